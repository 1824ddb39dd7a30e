"""The linear equations of one lattice, which give its preimages and its evidence."""
