"""What all pictures share: colours that stay apart in grey, and words for states."""

from carev._base.text import printable, shorten
from carev._model.states import Ring, StateSet

INK = "#1a1a1a"
GREY = "#666666"
PALE = "#eeeeee"
BLUE = "#0b5394"
PALE_BLUE = "#d6e6f5"
RED = "#b34700"
PALE_RED = "#fde9d9"

FAILS = "✗"


def state_name(states: StateSet, number: int) -> str:
    """A state's number, with the user's label if it has one."""
    if isinstance(states, Ring):
        return str(number)
    return f"{number} = {printable(shorten(str(states.labels[number]), 40))}"


def state_notes(states: StateSet) -> list[str]:
    """The key from the numbers in a graph to the user's labels."""
    if isinstance(states, Ring):
        return []
    names = [state_name(states, number) for number in range(min(states.size, 16))]
    if states.size > len(names):
        names.append("…")
    return [f"States are written as numbers: {', '.join(names)}."]
