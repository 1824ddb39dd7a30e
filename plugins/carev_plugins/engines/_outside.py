"""The constant cells outside a lattice, as the engines among the plugins read them."""

import carev


def checked_state(state: int, boundary: carev.Boundary, states: carev.StateSet) -> int:
    """A constant of the boundary. Raises `InputError` unless it is one of the rule's states."""
    if state >= states.size:
        raise carev.InputError(
            f"the boundary {boundary} holds the state {state},"
            f" but the rule's states are 0 to {states.size - 1}"
        )
    return state
