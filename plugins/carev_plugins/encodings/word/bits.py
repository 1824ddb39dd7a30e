"""From steps on whole words to a formula for each bit of the result.

Bit i of a word that is moved left by k places is its bit i + k. Going back from the result gives
the bits of each step that are needed, and going forward gives their polynomials, so the cost is at
most the steps times the bits. With rotations alone, one bit's formula serves for all. A word
with arithmetic is left to `carries`, and knows its factors, since no engine can take a hash whole.
"""

import functools
from collections.abc import Iterable

import carev
from carev_plugins.encodings._shared.tables import placed
from carev_plugins.encodings.poly.algebra import Algebra, Polynomial
from carev_plugins.encodings.word import carries
from carev_plugins.encodings.word.steps import Operations, Step

_LONGEST_NAME = 80  # Every result repeats the text, if it has no more characters than this.


class _SizedWord(carev.RuleVector):
    """A vector that is called by the operation that it was read from."""

    __slots__ = ()

    def __str__(self) -> str:
        name = getattr(self.rules[0], "name", "word")
        return f"{name}, {len(self):,} bits, cell 0 most significant"


def _source(step: Step, bit: int, size: int | None) -> int | None:
    """The bit of its operands that a bit of a step reads, or None for a 0 that is shifted in."""
    if step.operator not in ("rotate", "shift"):
        return bit
    bit += step.number
    if size is None or 0 <= bit < size:
        return bit
    return bit % size if step.operator == "rotate" else None


def _needed(operations: Operations, wanted: Iterable[int]) -> dict[Step, set[int]]:
    """The bits of each step that the wanted bits of the result read."""
    needed: dict[Step, set[int]] = {step: set() for step in operations.steps}
    needed[operations.steps[-1]].update(wanted)
    total = 0
    for step in reversed(operations.steps):
        sources = (_source(step, bit, operations.size) for bit in needed[step])
        read = {bit for bit in sources if bit is not None}
        total += len(read) * len(step.operands)
        carev.Limits.current().require("terms", total, "the operation on the word")
        for operand in step.operands:
            needed[operand] |= read
    return needed


def _bit(step: Step, operands: list[Polynomial], algebra: Algebra) -> Polynomial:
    if step.operator == "not":
        return algebra.complement(operands[0])
    if step.operator == "and":
        return algebra.product(operands)
    if step.operator == "or":
        return algebra.disjunction(operands)
    return functools.reduce(algebra.add, operands, {})


def _formulas(operations: Operations, wanted: range) -> list[carev.Expression]:
    """The wanted bits of the result, in which a cell's number is that of a bit of the input."""
    algebra, size = Algebra(carev.Integers(2)), operations.size
    needed, terms = _needed(operations, wanted), 0
    values: dict[tuple[Step, int | None], Polynomial] = {}
    for done, step in enumerate(operations.steps):
        carev.report_progress("working out the word's bits", done, len(operations.steps))
        for bit in sorted(needed[step]):
            if step.operator == "input":
                value: Polynomial = {((bit, 1),): 1}
            elif step.operator == "constant":
                value = {(): 1} if size and step.number >> (size - 1 - bit) & 1 else {}
            else:
                source = _source(step, bit, size)
                # The operands are copied, since the algebra writes into them.
                value = _bit(
                    step, [{**values.get((o, source), {})} for o in step.operands], algebra
                )
            values[step, bit] = value
            terms += len(value)
            carev.Limits.current().require("terms", terms, "the operation on the word")
    return [algebra.expression(values[operations.steps[-1], bit]) for bit in wanted]


def _nearest(bits: tuple[int, ...], size: int) -> dict[int, carev.Expression]:
    """The cell of each bit on a ring, seen from bit 0, for the narrowest window."""
    ends = [*sorted({0, *bits}), size]
    cut = max(range(len(ends) - 1), key=lambda place: (ends[place + 1] - ends[place], place))
    return {bit: carev.Expression.cell(bit - size * (bit > ends[cut])) for bit in bits}


def _local_formulas(operations: Operations, size: int) -> list[carev.Expression]:
    """Each bit with its cells counted from its own. None reads past the ends of the word."""
    return [
        formula.substituted({b: carev.Expression.cell(b - bit) for b in formula.cells})
        for bit, formula in enumerate(_formulas(operations, range(size)))
    ]


def _factor(operations: Operations, size: int, notation: carev.Encoding) -> carev.RuleVector:
    if operations.has_carries:
        return carev.RuleVector(carries.rules_of(operations, "word operation", notation))
    formulas, states = _local_formulas(operations, size), carev.Integers(2)
    rules = {formula: carev.ExpressionRule(states, formula) for formula in set(formulas)}
    return carev.RuleVector([rules[formula] for formula in formulas])


def rule_of(
    operations: Operations, reading: carev.Reading, notation: carev.Encoding
) -> carev.Rule | carev.RuleVector:
    """One rule for rotations of any size, and a vector for a word of one size."""
    size, text = operations.size, operations.text
    name = f"word {text}" if len(text) <= _LONGEST_NAME and text.isprintable() else "word operation"

    def rule(formula: carev.Expression) -> carev.Rule:
        offsets = placed(formula.cells, reading, "the word")
        made = carev.ExpressionRule(reading.states, formula, name, written_in=notation)
        return made.over(offsets) if reading.given_offsets else made

    if size is None:
        return rule(_formulas(operations, range(1))[0])
    if operations.has_carries:
        rules = carries.rules_of(operations, name, notation)
        if reading.given_offsets:
            rules = [each.over(placed(each.offsets, reading, "the word")) for each in rules]
        parts = operations.factors()
        factors = [_factor(part, size, notation) for part in parts]
        return _SizedWord(rules, written_in=notation, factors=factors)
    if not any(step.number for step in operations.steps if step.operator != "rotate"):
        [formula] = _formulas(operations, range(1))
        rules = [rule(formula.substituted(_nearest(formula.cells, size)))] * size
    else:
        rules = [*map(rule, _local_formulas(operations, size))]
    return _SizedWord(rules, written_in=notation)
