"""A composition, such as (30) ∘ (landscape:*01): the texts of its rules, and the one they make."""

import re
import warnings
from collections.abc import Sequence

import attrs
import numpy as np

from carev._base import progress
from carev._base.errors import InputError, InputWarning
from carev._base.text import quote, shorten
from carev._model.boundary import Boundary
from carev._model.expression import Expression
from carev._model.lattice import Lattice
from carev._model.rule import ExpressionRule, Rule, composed_at_once, name_of
from carev._model.scheme import Chain, Scheme, Step
from carev._model.vector import RuleVector

_AFTER = r"[∘○◦]|\\circ(?![a-z])"
# ∘ is compared with `then` on lattices of up to this many configurations.
_TRIED = 1 << 12
_DEEPEST = 50  # Compositions inside one another must fit Python's stack.
# Once so many rules in a row have widened a composition, and more than a few wait, those are joined
# to it at once. Each search for idle cells would take longer, and put off the limit on its size.
_WIDENINGS, _FEW = 4, 16


@attrs.frozen(eq=False, repr=False)
class _Composed(ExpressionRule):
    """A rule that was written with ∘. The last of its `factors` acts first."""

    factors: tuple[Rule, ...]


def _closing(text: str) -> int:
    """Where the bracket at the start of a text is closed, or -1."""
    depth = 0
    for mark in re.finditer(r"[()\[\]]", text) if text.startswith(("(", "[")) else ():
        depth += 1 if mark[0] in "([" else -1
        if not depth:
            return mark.start()
    return -1


def _unbracketed(factor: str, what: str) -> str:
    if factor and _closing(factor) == len(factor) - 1:
        return factor[1:-1]
    if re.fullmatch(r"\w+|\{.*\}", factor):  # A text such as 30 or 37R needs no brackets.
        return factor
    raise InputError(f"put brackets round each {what}, unlike {quote(factor)}")


def has_composition_sign(text: str) -> bool:
    """Whether a text holds ∘, in any of its spellings."""
    return bool(re.search(_AFTER, text))


def factors_of(text: str) -> list[str]:
    """The rules of a composition, of which the last acts first.

    Examples:
        >>> factors_of("(x0 + (1 + x1)*x2) ∘ 30")
        ['x0 + (1 + x1)*x2', '30']
    """
    return operands(text, _AFTER, "rule of a composition, as in (30) ∘ (x0 + x1)")


def operands(text: str, sign: str, what: str) -> list[str]:
    """The texts between the signs that stand outside all brackets, each without its own."""
    factors, depth, start = [], 0, 0
    for mark in re.finditer(rf"[()\[\]{{}}]|{sign}", text):
        if mark[0] in "()[]{}":
            depth += 1 if mark[0] in "([{" else -1
        elif depth > _DEEPEST:
            raise InputError(f"a composition lies at most {_DEEPEST} brackets deep")
        elif not depth:
            factors.append(text[start : mark.start()])
            start = mark.end()
    return [_unbracketed(factor.strip(), what) for factor in [*factors, text[start:]]]


def _on_lattice(rule: Rule | RuleVector, size: int) -> list[Expression]:
    """The output of each cell, with the cells numbered from 0, where no boundary is in doubt."""
    is_ring = getattr(getattr(rule, "written_in", None), "default_boundary", None) == "ring"
    outputs = []
    for cell, part in enumerate(rule.rules if isinstance(rule, RuleVector) else [rule] * size):
        local = part.as_expression()
        if not is_ring and not all(0 <= cell + offset < size for offset in local.cells):
            raise InputError(
                "a composition with a vector depends on the boundary where a rule reads past the"
                " ends; join the steps by `then`, with the one that acts first on the left"
            )
        outputs.append(
            local.substituted({o: Expression.cell((cell + o) % size) for o in local.cells})
        )
    return outputs


def _composed_vector(rules: Sequence[Rule | RuleVector], notation: object) -> RuleVector:
    size, *others = {len(rule) for rule in rules if isinstance(rule, RuleVector)}
    if others or any(rule.states != rules[0].states for rule in rules):
        raise InputError("the rules of a composition must have the same states, and the same size")
    outputs = [Expression.cell(cell) for cell in range(size)]
    for rule in reversed(rules):
        before = dict(enumerate(outputs))
        outputs = [output.substituted(before) for output in _on_lattice(rule, size)]
    local = (
        output.substituted({other: Expression.cell(other - cell) for other in output.cells})
        for cell, output in enumerate(outputs)
    )
    cells = [ExpressionRule(rules[0].states, each, "composition") for each in local]
    # Where one operand is too hard to take whole, so is the composition.
    vectors = [rule for rule in reversed(rules) if isinstance(rule, RuleVector)]
    keeps_factors = len(vectors) == len(rules) and any(vector.factors for vector in vectors)
    return RuleVector(cells, written_in=notation, factors=vectors if keeps_factors else ())


def _composed_rule(rules: Sequence[Rule]) -> Rule:
    """The composition, reduced after each rule for as long as that may keep it narrow."""
    if len(rules) > _FEW and all(rule.is_affine() for rule in rules):
        # These just multiply, and in pairs few of the products are wide.
        while len(rules) > _FEW:
            progress.report("rules left to compose", len(rules))
            pairs = (rules[start : start + 2] for start in range(0, len(rules), 2))
            rules = [*map(_composed_rule, pairs)]
    *waiting, whole = rules
    width = widenings = 0
    while waiting and (widenings < _WIDENINGS or len(waiting) <= _FEW):
        progress.report("rules composed", len(rules) - len(waiting), len(rules))
        whole = waiting.pop() @ whole
        if whole.as_composition():
            before, width = width, len(whole.reduced().offsets) if waiting else 0
            widenings = widenings + 1 if width > before else 0
    return composed_at_once([*waiting, whole]) if waiting else whole


def composed(steps: Sequence[Step]) -> Rule | RuleVector:
    """The rule for the last of these, and so on to the first, named after them.

    It takes the first notation that any of them is `written_in`, so words still make a ring.
    """
    rules = [step for step in steps if not isinstance(step, Scheme)]
    if len(rules) < len(steps):
        raise InputError(
            "∘ composes rules on the line, and a scheme is a step on a lattice; join the steps by"
            " `then`, with the one that acts first on the left"
        )
    vectors_first = sorted(rules, key=lambda rule: isinstance(rule, Rule))
    notation = next(filter(None, (getattr(r, "written_in", None) for r in vectors_first)), None)
    uniform = [rule for rule in rules if isinstance(rule, Rule)]
    if len(uniform) < len(rules):
        return _composed_vector(rules, notation)
    name = shorten(" after ".join(f"({name_of(rule)})" for rule in uniform), 200)
    whole = _composed_rule(uniform)
    core = getattr(whole, "core", whole)
    if not isinstance(core, ExpressionRule):
        core = ExpressionRule(core.states, core.as_expression())
    # Building the rule again from its expression would forget how it splits in two.
    found = _Composed(core.states, core.offsets, name, notation, core._form, tuple(uniform))
    return found.over(whole.offsets)


def _steps_agree(whole: Rule, factors: Sequence[Rule], boundary: Boundary) -> bool:
    """Whether a composition is known to be a step of each factor, on every lattice."""
    left, right = (sum(side) for side in zip(*(rule.radii() for rule in factors), strict=True))
    if boundary.wraps(left, right) or all(rule.radii() == (0, 0) for rule in factors[:-1]):
        return True
    # A longer lattice than this shows nothing new at its ends.
    q, longest = whole.states.size, 2 * (left + right)
    if longest > 12 or q**longest > _TRIED:
        return False
    chain = Chain(factors[::-1])
    for size in range(1, longest + 1):
        values = np.arange(q**size)
        a, b = (Lattice(each, boundary, size).step_values(values) for each in (whole, chain))
        if not np.array_equal(a, b):
            return False
    return True


def warn_if_unlike_then(rule: Step, boundary: Boundary) -> None:
    """Say so where a composition on the line can be another map than one step after another."""
    for step in rule.steps if isinstance(rule, Chain) else ():
        warn_if_unlike_then(step, boundary)
    core = getattr(rule, "core", rule)
    if isinstance(core, _Composed) and not _steps_agree(core, core.factors, boundary):
        warnings.warn(
            f"∘ composes rules on the line, so the boundary {boundary} is applied once, and not"
            " between the steps; for one step after another write `then`, as in (g) then (f)"
            " for (f) ∘ (g)",
            InputWarning,
            stacklevel=2,
        )
