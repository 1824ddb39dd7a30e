"""Censuses of rule spaces and families. Only the call and its result load with carev.

`request` turns the arguments into a `Query`, and `driver` runs it. `spaces` searches or groups a
whole space, and `families` asks members one by one. Both cut their work into the units of `work`,
which `running` hands to threads, processes or a cluster, and saves in a checkpoint.
"""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from carev._base.errors import InputError
from carev._census.results import Census, FunctionClass
from carev._input.names import BoundaryLike, StatesLike, boundary_over
from carev._input.rules import RuleLike, boundary_for, reading_for
from carev._input.sizes import as_sizes
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._plugin_api.family import Family

__all__ = ["Census", "FunctionClass", "census"]


def census(
    family: str | Family | Iterable[RuleLike] | None = None,
    *,
    template: str | None = None,
    vary: Mapping[str, Any] | Iterable[str] | str | None = None,
    size: int | str | None = None,
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
    boundary: BoundaryLike | None = None,
    where: str = "strict",
    by_function: bool = False,
    up_to_symmetry: bool = False,
    output: str | os.PathLike[str] | None = None,
    keep_rules: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    force: bool = False,
) -> Census:
    """Count or list the rules that meet a condition, or group them by R.

    The rules are a family, or a template's, or else every table on the given cells.

    Args:
        family: `NAME:TEXT` such as "degree:2", a `Family`, or any sequence of rules or texts.
        template: The text of a rule in any encoding, with placeholders such as `{a}`.
        vary: The values of each placeholder: {"a": range(1, 9), "s": "0,1,-"}, or ["a=1-8"].
        size: The number of cells of a family of vectors, and of the lattice on which properties
            such as `period` are taken.
        states: The states, as for `parse`.
        radius: The neighbourhood, 1 unless this or `offsets` is given or the members fix it.
        offsets: A neighbourhood with gaps.
        boundary: The boundary: null, unless the members' notation has another. The
            infinite line has none.
        where: "strict", "size=N", on the line "injective" or "surjective", a property, or a
            comparison such as "period>=100"; or several of those,
            joined by `and`, `or`, `not` and brackets.
        by_function: Group the rules by their exact R: all of them if `where` is "strict".
            In a whole space, any other `where` must name a property or join conditions.
        up_to_symmetry: Keep only the least rule of each class under the symmetries of the
            space and its boundary. The result names them. Not with a family, nor with a
            property unless it names symmetries of its own, as "conserving" does.
        output: A .csv or .jsonl file for the rules, in order. Memory stays flat.
        keep_rules: Put the Wolfram numbers, or a family's members, in the result's `rules`.
        checkpoint: A file that saves the progress, and from which the same call goes on.
        workers: How many cores to use. All unless given.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`, to work there.
        force: Start even if the census looks hopeless.

    Returns:
        The count. A member that hits a limit has not failed: see the result's `undecided`.

    Raises:
        InputError: An argument is bad, the checkpoint is another census's, or a member or a
            property raises. The member is named.
        LimitError: The census looks hopeless, or its own search hits a limit.
        EngineError: The cluster fails.

    Examples:
        >>> census(keep_rules=True).rules
        (51, 60, 102, 153, 195, 204)
        >>> census("degree:2", radius=(0, 2), boundary="ring", where="size=5 and not affine")
        <Census: 8 of 128 members meet the condition 'size=5 and not affine'.>
        >>> census(template="x0 + (1 + x1)*x{b}", vary={"b": range(2, 6)}, where="surjective").count
        4
        >>> census("vectors:90,150", size=5, where="maximal").count
        12
    """
    from carev._census import driver, request
    from carev._census.families import members, templates

    reading, given = reading_for(states, radius, offsets), None
    is_family = template is not None or family is not None
    condition = request.read_where(where, by_function, is_family=is_family)
    if template is not None and family is not None:
        raise InputError("give a --family or a --template, not both")
    if template is None and vary:
        raise InputError("--vary fills the placeholders of a --template, so give one")
    if len(sizes := as_sizes(size)) > 1:
        raise InputError("a census has one --size")
    cells, has_lattice = next(iter(sizes), None), bool(request.lattice_users(condition, "size"))
    source = family if template is None else templates.Template(template, vary or ())
    if sizes and not has_lattice and not isinstance(source, str | Family):
        raise InputError(
            "--size is for a family of vectors, or a property such as period; for the rules that"
            " are reversible at one size, say --where size=N"
        )
    if is_family:
        given = members.members_of(source, reading, cells, needs_size=not has_lattice)
    first = None if given is None else given.first
    if first is None:
        ends = boundary_over(reading.states, "null" if boundary is None else boundary)
    else:
        ends = boundary_for(first, boundary)
    asked = request.Request(
        members=given,
        reading=reading,
        boundary=ends,
        size=cells if has_lattice else None,
        condition=condition,
        by_function=bool(by_function),
        up_to_symmetry=bool(up_to_symmetry),
        output=output,
        keep_rules=keep_rules,
        checkpoint=checkpoint,
        workers=workers,
        scheduler=scheduler,
        force=force,
    )
    if given is not None and first is not None and boundary is None and asked.on_lattices:
        asked = attrs.evolve(asked, members=attrs.evolve(given, default_boundary=ends))
    return driver.run(asked)
