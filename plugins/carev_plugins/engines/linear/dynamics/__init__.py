"""Many steps of a linear map on one lattice: its cycles, orbits and jumps."""
