"""What the questions about one lattice share: its size, and whether its map is a bijection."""

from carev._base.errors import InputError
from carev._base.integers import Array, brief
from carev._base.limits import Limits
from carev._dispatch.bids import EngineLike, named_engine
from carev._input.configuration import Configuration, to_cells
from carev._input.sizes import as_size
from carev._model.boundary import Boundary
from carev._model.rule import LinearRule, Rule
from carev._model.vector import RuleVector, check_size, kinds_of
from carev._questions.reversibility import Reversibility, at_size

_FEW = 1 << 16  # configurations, which are listed sooner than an engine finds the whole of R


def size_for(rule: Rule | RuleVector, size: int | None) -> int:
    """The size that was given, or else the one that a vector fixes."""
    if size is None:
        if isinstance(rule, Rule):
            raise InputError("say how many cells the lattice has, as in --size 8")
        return len(rule)
    check_size(rule, size := as_size(size))
    return size


def one_rule(rule: Rule | RuleVector) -> Rule | RuleVector:
    """The one rule of a vector that has no other, as a machine word of rotations does."""
    return rule.rules[0] if isinstance(rule, RuleVector) and len(kinds_of(rule)[0]) == 1 else rule


def for_stepping(rule: Rule, updates: int) -> Rule:
    """The rule to step with. Reducing pays when it has fewer windows than there are updates."""
    windows = rule.states.size ** min(len(rule.offsets), 64)
    pays = windows <= min(max(updates, 1 << 10), Limits.current().entries)
    return rule.reduced() if pays or isinstance(rule, LinearRule) else rule


def cells_for(rule: Rule | RuleVector, configuration: Configuration, size: int | None) -> Array:
    """A configuration for this rule, on the number of cells that it or the user has fixed."""
    if size is not None or isinstance(rule, RuleVector):
        size = size_for(rule, size)
    cells = to_cells(configuration, rule.states, size)
    check_size(rule, len(cells))
    if size not in (None, len(cells)):
        given = f"{len(cells):,} cell{'s' * (len(cells) != 1)}"
        raise InputError(f"the configuration has {given}, not {brief(size or 0)}")
    return cells


def bijection_at(
    rule: Rule | RuleVector, boundary: Boundary, size: int, engine: EngineLike
) -> Reversibility:
    """R, for the sake of one size."""
    if not named_engine(engine) and size <= 16 and rule.states.size**size <= _FEW:
        engine = "brute"
    return at_size(rule, boundary, size, engine)
