"""The contracts of state sets, boundaries, rules and schemes."""

import contextlib
import itertools
import random
from collections.abc import Callable, Iterable, Mapping

import attrs
import numpy as np

from carev._base.errors import CarevError, InputError
from carev._base.integers import Array
from carev._base.limits import Limits
from carev._base.text import quote
from carev._checking.stock import STANDARD_BOUNDARIES
from carev._checking.trial import MismatchError, Trial, expect, refuses
from carev._checking.truth import (
    MOST_CONFIGURATIONS,
    Graph,
    as_cells,
    check_pattern,
    same_map,
    small_sizes,
    some_words,
    spelt,
    stepped,
)
from carev._model import tables
from carev._model.boundaries import NULL, PERIODIC, TwistedRing
from carev._model.boundary import Boundary, cell_and_twist, check_overrides, declared
from carev._model.rule import ExpressionRule, Rule, core_of, decisions, outputs_of
from carev._model.rule.forms import fits
from carev._model.scheme import (
    Chain,
    Scheme,
    Step,
    check_step,
    gives,
    layers_of,
    own_size,
    stages_of,
)
from carev._model.states import Integers, Ring, StateSet, check_labels
from carev._model.vector import RuleVector, distinct_rules
from carev._model.wiring import Wiring
from carev._questions.reversibility import at_size

_REACH = 6  # A boundary is asked for this many cells beyond each end.
# Up to this many windows of a rule, or choices of states for an axiom, are all tried.
_LISTED = 1 << 16
_SAMPLED = 1 << 12  # Where there are more, this many are drawn.
_OWN_TABLE = 1 << 22  # A table that a rule makes by its own method may have this many entries.
# Up to this many configurations of a lattice are each stepped. Of more, a few are.
_ALL_STEPPED = 32
# A few configurations of this many cells are stepped too, though they cannot all be listed.
_LONG = 24
_REPEATED = (2, 3)  # At these sizes a scheme is asked twice for its layers.
# A scheme's lattice has at most this many configurations, unless it is null or a ring.
_ON_RARE_BOUNDARIES = 1 << 8


def _is_the_cores(thing: object) -> bool:
    return type(thing).__module__.startswith("carev.")


def _axioms(ring: Ring) -> dict[str, Callable[..., tuple[Array, Array]]]:
    """The two sides of each axiom of a commutative ring, as functions of arrays of states."""

    def closed(operation: Callable[..., Array]) -> Callable[..., Array]:
        def checked(*operands: Array) -> Array:
            found = np.asarray(operation(*operands))
            expect(found.shape, operands[0].shape, "the shape of a result", "its input")
            if (stray := (found < 0) | (found >= ring.size)).any():
                given = ", ".join(str(each[stray.argmax()]) for each in operands)
                raise MismatchError(f"{found[stray][0]} is no state, but it comes from {given}")
            return found.astype(ring.dtype)

        return checked

    plus, times, minus = closed(ring.add), closed(ring.multiply), closed(ring.negate)
    return {
        "a + 0 = a": lambda a: (plus(a, 0 * a), a),
        "1a = a": lambda a: (times(0 * a + 1, a), a),
        "a + (-a) = 0": lambda a: (plus(a, minus(a)), 0 * a),
        "a + b = b + a": lambda a, b: (plus(a, b), plus(b, a)),
        "ab = ba": lambda a, b: (times(a, b), times(b, a)),
        "(a + b) + c = a + (b + c)": lambda a, b, c: (plus(plus(a, b), c), plus(a, plus(b, c))),
        "(ab)c = a(bc)": lambda a, b, c: (times(times(a, b), c), times(a, times(b, c))),
        "a(b + c) = ab + ac": lambda a, b, c: (
            times(a, plus(b, c)),
            plus(times(a, b), times(a, c)),
        ),
    }


def _check_inverses(ring: Ring) -> None:
    """In a field a^(q - 1) is 1 for every a but 0, and then a^(q - 2) is the inverse of a."""
    q = ring.size
    drawn = some_words(ring, 1, _SAMPLED)[0]
    states = np.concatenate([np.arange(1, min(q, _LISTED)).astype(ring.dtype), drawn[drawn != 0]])
    if ring.dtype == object:
        states = states[:256]  # Python's own integers are multiplied one at a time.
    power = states
    for bit in f"{q - 1:b}"[1:]:
        power = np.asarray(ring.multiply(power, power), ring.dtype)
        if bit == "1":
            power = np.asarray(ring.multiply(power, states), ring.dtype)
    if not (suspects := states[power != 1]).size:
        return
    for state in suspects if q <= _LISTED else ():
        if 1 not in ring.multiply(state, np.arange(q).astype(ring.dtype)):
            raise MismatchError(f"it says that it is a field, but {state} has no inverse")
    raise MismatchError(f"it says that it is a field, but {suspects[0]}^(q - 1) is not 1")


def check_states(trial: Trial, states: StateSet, subject: str) -> None:
    """Labels differ and have their numbers. A ring keeps the axioms, and is what it says."""
    faults = len(trial.faults)
    with trial.case("labels", subject):
        check_labels(states)
        if states.size < 2:
            raise MismatchError("there must be two states or more")
        if not isinstance(states, Ring):
            expect(states.size, len(states.labels), "size", "len(labels)")
        for number in range(min(states.size, 1000)):
            label = states.labels[number]
            expect(states.index(label), number, f"index({quote(label)})", "its place in labels")
    if len(trial.faults) > faults or not isinstance(states, Ring):
        return
    for axiom, sides in _axioms(states).items():
        with trial.case(f"the axiom {axiom}", subject):
            count = sides.__code__.co_argcount
            values = some_words(states, count, _LISTED if states.size <= 256 else _SAMPLED)
            left, right = sides(*values)
            if (differs := left != right).any():
                place = differs.argmax()
                named = zip("abc", values[:, place], strict=False)
                given = ", ".join(f"{letter} = {value}" for letter, value in named)
                raise MismatchError(f"with {given} the sides are {left[place]} and {right[place]}")
    with trial.case("is_field", subject):
        if states.is_field:
            _check_inverses(states)


def check_boundary(trial: Trial, boundary: Boundary, subject: str) -> None:
    """Each outside cell is declared, the same way each time, and lies on every small lattice."""
    for beyond in (side * distance for distance in range(1, _REACH + 1) for side in (-1, 1)):
        call = f"{'left' if beyond < 0 else 'right'}({abs(beyond)})"
        with trial.case("the declaration", f"{subject}, {call}", refuses):
            first = declared(boundary, beyond)
            for _ in range(8):
                expect(declared(boundary, beyond), first, "a later answer", "the first call")
        for size in () if "the declaration" in trial.faults else range(1, 13):
            position = beyond if beyond < 0 else size + beyond - 1
            with trial.case("outside cells", f"{subject}, cell {position}, n = {size}", refuses):
                first_cell = cell_and_twist(boundary, position, size)
                again = cell_and_twist(boundary, position, size)
                expect(again, first_cell, "a later answer", "the first call")
    for radii in () if trial.faults else itertools.product(range(4), repeat=2):
        with trial.case("source and wraps", f"{subject}, radii {radii}", refuses):
            check_overrides(boundary, *radii)


def _windows(rule: Rule) -> Array:
    """Every window of a narrow rule. Of a wide one a sample, and one that tracing points to."""
    states, offsets = rule.states, rule.offsets
    if _is_the_cores(rule):
        return some_words(states, len(offsets), 32)
    if fits(states.size, len(offsets), _LISTED):
        return some_words(states, len(offsets), _LISTED)
    windows = some_words(states, len(offsets), min(_SAMPLED, max(32, 2**19 // len(offsets))))
    if type(rule).as_expression is not Rule.as_expression:
        with contextlib.suppress(Exception):  # What fails here fails again in its own case.
            both = rule.as_expression(), Rule.as_expression(rule)
            rare = decisions.differing_window(*(core_of(ExpressionRule(states, e)) for e in both))
            if rare is not None:
                windows[:, -1] = [rare.get(offset, 0) for offset in offsets]
    return windows


def check_rule(trial: Trial, rule: Rule, subject: str) -> None:
    """Every form of a rule gives the outputs of its `apply`."""
    faults, outputs = len(trial.faults), None
    with trial.case("apply", subject):
        check_step(rule)
        windows = _windows(rule)
        outputs = Rule.apply_many(rule, list(windows))
    if outputs is None:
        return
    states, offsets, truth = rule.states, tuple(rule.offsets), outputs
    cells: Mapping[int, Array] = dict(zip(offsets, windows, strict=True))

    def by_rule(other: Rule) -> Array:
        # A cell that the rule itself does not have takes any states, which must not matter.
        held = [cells.get(offset, np.roll(windows[-1], 1)) for offset in other.offsets]
        return outputs_of(other, held)

    def by_table() -> Array:
        with attrs.evolve(Limits.current(), entries=_OWN_TABLE if is_own("tabulate") else _LISTED):
            length = tables.entries(states.size, len(offsets))
            table = np.asarray(rule.tabulate())
        expect(table.shape, (length,), "its shape", "the number of windows")
        return np.asarray(table[tables.values(windows, states.size)])

    def by_factors() -> Array:
        factors = rule.as_composition()
        return truth if factors is None else by_rule(factors[0] @ factors[1])

    def is_own(method: str) -> bool:
        return getattr(type(rule), method) is not getattr(Rule, method)

    ways: dict[str, Callable[[], Array]] = {
        "apply": lambda: Rule.apply_many(rule, list(windows[:, ::-1]))[::-1],
        "apply_many": lambda: by_rule(rule),
        "tabulate": by_table,
        "as_expression": lambda: by_rule(ExpressionRule(states, rule.as_expression())),
        "reduced": lambda: by_rule(rule.reduced()),
        "as_linear": lambda: by_rule(rule.as_linear() or rule),
        "as_composition": by_factors,
    }
    for method, way in ways.items():
        # An inherited method is built on the others, and would only repeat their faults.
        if is_own(method) or len(trial.faults) == faults:
            with trial.case(method, subject):
                found = way()
                place = int((found != truth).argmax())
                window = tuple(states.labels[number] for number in windows[:, place].tolist())
                source = "an earlier call" if method == "apply" else "apply"
                expect(found[place], truth[place], f"the output for the window {window}", source)
    if not isinstance(states, Integers):
        check_states(trial, states, f"the states of {subject}")


def _check_step(
    trial: Trial, scheme: Scheme, method: str, ends: Boundary, start: Array, end: Array, on: str
) -> None:
    with trial.case(method, f"{on}, from {spelt(start)}", refuses):
        found = as_cells(getattr(scheme, method)(start.copy(), ends), scheme.states, len(start))
        expect(spelt(found), spelt(end), "the result", "going through the layers")


def _check_lattice(
    trial: Trial, scheme: Scheme, boundary: Boundary, size: int, subject: str
) -> Graph | None:
    """Try a scheme on one lattice, and return the map of its layers if it has sound ones."""
    graph = None
    with trial.case("layers", subject, refuses):
        first = Graph(scheme, boundary, size)
        if size in _REPEATED and (first.images != Graph(scheme, boundary, size).images).any():
            raise MismatchError("two calls give layers that act differently")
        graph = first
    if graph is None:
        return None
    count, chance = len(graph.images), random.Random(subject)
    starts = (
        range(count) if count <= _ALL_STEPPED else [0, count - 1, *chance.sample(range(count), 4)]
    )
    pairs = {"step": [(start, graph.images[start]) for start in starts]}
    if graph.is_bijection:
        pairs["step_back"] = [(image, start) for start, image in pairs["step"]]
    for method in (method for method in pairs if gives(scheme, method)):
        for start, end in () if method in trial.faults else pairs[method]:
            _check_step(
                trial, scheme, method, boundary, graph.cells(start), graph.cells(end), subject
            )
    return graph


def _own_methods(scheme: Scheme) -> list[str]:
    return [method for method in ("step", "step_back", "pattern") if gives(scheme, method)]


def _check_long_lattice(
    trial: Trial, scheme: Scheme, boundary: Boundary, subject: str
) -> dict[int, bool]:
    """Try a scheme beyond brute force, and return R there as engines find it for the layers."""
    starts = some_words(scheme.states, _LONG, 8)[:, -2:]
    pairs = list(zip(starts.T, stepped(scheme, boundary, starts).T, strict=True))
    for start, end in pairs if gives(scheme, "step") else ():
        _check_step(trial, scheme, "step", boundary, start, end, subject)
    layers = layers_of(scheme, _LONG, boundary)
    holds = all(at_size(layer, boundary, _LONG)(_LONG) for layer in layers)
    for start, end in pairs if holds and gives(scheme, "step_back") else ():
        _check_step(trial, scheme, "step_back", boundary, end, start, subject)
    return {_LONG: holds}


def _check_on_boundary(
    trial: Trial, scheme: Scheme, boundary: Boundary, most: int, subject: str
) -> None:
    """Try a scheme on the lattices with at most so many configurations."""
    subject, truth = f"{subject}, boundary {boundary}", {}
    for size in small_sizes(scheme, most):
        if graph := _check_lattice(trial, scheme, boundary, size, f"{subject}, n = {size}"):
            truth[size] = graph.is_bijection
    if _own_methods(scheme) and not trial.faults:
        with trial.case("layers", long := f"{subject}, n = {_LONG}", refuses):
            truth |= _check_long_lattice(trial, scheme, boundary, long)
    if truth and gives(scheme, "pattern"):
        with trial.case("pattern", subject, refuses):
            if (pattern := scheme.pattern(boundary)) is not None:
                check_pattern(pattern, truth)


def suits(boundary: Boundary, states: StateSet) -> bool:
    """Whether a boundary can stand beside these states, as far as any small rule reads."""
    try:
        wiring = Wiring(boundary, states.size, 1)
        for position in range(-_REACH, _REACH + 1):
            wiring.held(position)
    except InputError:
        return False
    return True


def _check_scheme(trial: Trial, scheme: Scheme, subject: str, more: Iterable[Boundary]) -> None:
    cases, faults = trial.cases, len(trial.faults)
    with trial.case("states", subject):
        check_step(scheme)
    if len(trial.faults) > faults:
        return
    q = scheme.states.size
    twists = [TwistedRing(), TwistedRing((*range(1, q), 0))] if 2 < q <= 256 else [TwistedRing()]
    for boundary in (*STANDARD_BOUNDARIES, *twists, *more):
        if suits(boundary, scheme.states):
            most = MOST_CONFIGURATIONS if boundary in (NULL, PERIODIC) else _ON_RARE_BOUNDARIES
            most = min(max(most, q**4), MOST_CONFIGURATIONS)
            trial.within_time(subject, _check_on_boundary, trial, scheme, boundary, most, subject)
    if trial.cases == cases + 1:
        trial.note(f"{subject} refused every lattice")
    if "layers" not in trial.faults:
        with contextlib.suppress(CarevError):
            _check_parts(trial, scheme, subject, more)


def _check_parts(trial: Trial, scheme: Scheme, subject: str, more: Iterable[Boundary]) -> None:
    """Check one of each class of the rules and the schemes among a scheme's layers."""

    def has_own_code(inner: Scheme) -> bool:
        return inner is not scheme and bool(_own_methods(inner))

    parts: dict[type, Step] = {}
    for stage in stages_of(scheme, own_size(scheme) or 4, NULL, has_own_code):
        held = [stage] if isinstance(stage, Scheme) else distinct_rules(stage)
        parts |= {type(part): part for part in held}
    for part in parts.values():
        kind = "scheme" if isinstance(part, Scheme) else "rule"
        check_any_step(trial, part, f"a {kind} in {subject}", more)


def check_any_step(
    trial: Trial, step: Step, subject: str, boundaries: Iterable[Boundary] = ()
) -> None:
    """Check a rule, a vector or a scheme. A scheme meets these boundaries and the standard ones."""
    if isinstance(step, Rule):
        trial.within_time(subject, check_rule, trial, step, subject)
    elif isinstance(step, RuleVector):
        rules = distinct_rules(step)
        for rule in [*rules[:8], *{type(rule): rule for rule in rules[8:]}.values()]:
            check_any_step(trial, rule, f"a rule in {subject}")
        if step.factors:
            with trial.case("factors", subject):
                if not same_map(step, RuleVector(step.rules)):
                    raise MismatchError("the factors do not act as the vector's own rules do")
    elif type(step) is Chain:
        for place, part in enumerate(step.steps, 1):
            check_any_step(trial, part, f"step {place} of {subject}", boundaries)
    else:
        _check_scheme(trial, step, subject, boundaries)
