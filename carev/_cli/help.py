"""What `carev COMMAND --help` lists, and in which order. Every command accepts every limit."""

from collections.abc import Sequence
from typing import Any

_FIRST = ("--boundary", "--sizes", "--size", "--steps", "--states", "--radius")
_RARE = (
    *("--offsets", "--engine", "--cross-check", "--dimacs", "--algorithm", "--cut"),
    *("--workers", "--scheduler", "--force", "--plugin", "--timeout", "--verbose", "--help"),
)
_OF_A_RULE = "memory nodes entries characters radius nesting terms digits"
# The limits that a command can reach, beside those of reading and reducing a rule.
_OF_A_COMMAND = {
    "check": "time steps seconds witness sizes",
    "classify": "time steps orphan witness",
    "preimages": "time",
    "orphans": "time steps",
    "evolve": "time steps",
    "inverse": "time steps seconds orphan witness",
    "cycles": "time steps seconds",
    "sbox": "time",
    "census": "time steps seconds",
    "draw": "time steps seconds witness sizes",
}


def _place(parameter: Any) -> int:
    """Options that the command requires come first, and then the commonest."""
    common = (place for place, name in enumerate(_FIRST) if name in parameter.opts)
    return -1 if parameter.required else next(common, len(_FIRST))


def sections(command: str, parameters: Sequence[Any]) -> dict[str, list[Any]]:
    """A command's arguments and options under their headings."""
    reached = "" if command == "plugins" else f"{_OF_A_COMMAND.get(command, '')} {_OF_A_RULE}"
    limits = {each.opts[0]: each for each in parameters if each.opts[0].startswith("--max-")}
    arguments = [each for each in parameters if each.param_type_name == "argument"]
    options = [each for each in parameters if each not in (*arguments, *limits.values())]
    rare = [each for each in options if any(name in _RARE for name in each.opts)]
    return {
        "Arguments": arguments,
        "Options": sorted((each for each in options if each not in rare), key=_place),
        "More options": rare,
        "Limits": [limits[f"--max-{name}"] for name in reached.split()],
    }
