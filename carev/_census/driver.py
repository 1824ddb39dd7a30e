"""One census from start to end: take its checkpoint, refuse it or run it, and write the list."""

import functools
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from carev._base import progress
from carev._base.errors import InputError, InputWarning
from carev._base.files import writable
from carev._base.integers import is_whole
from carev._base.kernels import cores
from carev._base.limits import Limits, require
from carev._base.text import quote
from carev._census.conditions import ALWAYS
from carev._census.families.generation import names_of
from carev._census.request import SECONDS, Request
from carev._census.results import Census, FunctionClass
from carev._census.running import listing, scheduling
from carev._census.spaces.space import symmetry_names
from carev._census.work import Job, Query
from carev._dispatch.processes import processes
from carev._plugin_api.encoding import Reading

if TYPE_CHECKING:
    from carev._census.running.checkpoint import Checkpoint

_BYTES_A_KEPT_NUMBER = 60  # This holds a Python integer and its place in a tuple, without digits.
_BYTES_A_KEPT_RULE = 1000  # This holds a `Rule` with a short table.


def _check_workers(workers: int | None, scheduler: Any) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("--workers counts threads on this machine, so drop it with --scheduler")
    if workers is not None and not (is_whole(workers) and 1 <= workers <= 1024):
        raise InputError(f"--workers is a whole number from 1 to 1024, not {quote(workers)}")


def _workers(
    request: Request, query: Query, job: Job
) -> AbstractContextManager[scheduling.Workers]:
    if request.scheduler is not None:
        from carev._census.running.cluster import cluster

        return cluster(request.scheduler, query)
    count = int(request.workers or cores())
    if job.holds_the_interpreter and count > 1:
        return processes(job, functools.partial(scheduling.job_for, query), count)
    return scheduling.threads(job, count)


@contextmanager
def _spool(
    request: Request,
    query: Query,
    saved: "Checkpoint | None",
    tally: scheduling.Tally,
) -> Iterator[listing.Spool]:
    width = listing.record_width(query)
    if saved is not None:
        with saved.spool(tally, width) as spool:
            yield spool
        return
    # The file goes beside the output, since the system's own folder is often small, or in memory.
    folder = None if request.output is None else writable(request.output).parent
    with tempfile.TemporaryFile(dir=folder) as stream:
        yield listing.Spool(stream, width, folder)


def run(request: Request) -> Census:
    """Answer a request."""
    _check_workers(request.workers, request.scheduler)
    if request.output is not None:
        listing.output_format(request.output)
    query, saved = request.query(), None
    if request.output is not None and query.members is not None:
        listing.check_columns(query.members, query.compared)
    with ExitStack() as files:
        if request.checkpoint is not None:
            # This is imported late, because filelock takes a while to load.
            from carev._census.running.checkpoint import Checkpoint

            saved = Checkpoint(request.checkpoint, query, request.title)
            files.enter_context(saved.locked())
            if saved.predates_generator():
                query = request.query(may_generate=False)
                saved = Checkpoint(request.checkpoint, query, request.title)
        target = None if request.output is None else writable(request.output)
        if saved is not None and target == saved.path:
            raise InputError("the checkpoint and the output are one file; give each its own name")
        if query.members is None and Limits.current().timeout is not None:
            warnings.warn(
                "the timeout bounds each member that is asked about alone, and this census has"
                " none; Ctrl-C stops it, and --checkpoint keeps its work",
                InputWarning,
                stacklevel=3,
            )
        query = query.remaining()
        job = scheduling.interruptibly("preparing", lambda: scheduling.job_for(query))
        tally = scheduling.Tally((job.first,)) if saved is None else saved.load(job)
        work = _estimated_work(request, job, tally)
        with _workers(request, query, job) as workers:
            spool = None
            if request.listing:
                spool = files.enter_context(_spool(request, query, saved, tally))
            save = (lambda _: None) if saved is None else saved.save
            tally = scheduling.finish(job, tally, work, workers, spool, save)
        rules = None if spool is None else _list(request, query, tally, spool)
    return _result(request, query, tally, rules)


def _estimated_work(request: Request, job: Job, tally: scheduling.Tally) -> float:
    """The work that is left. A census that has not begun is refused if that is hopeless."""
    if request.force or tally.pending != (job.first,):
        return scheduling.interruptibly("preparing", lambda: job.work(tally.pending))
    found = scheduling.interruptibly("preparing", lambda: job.estimate(tally.pending, SECONDS))
    request.check_estimate(found)
    return found.work


def _list(
    request: Request,
    query: Query,
    tally: scheduling.Tally,
    spool: listing.Spool,
) -> tuple[Any, ...] | None:
    """Write the output, and give the rules if they are to be kept."""
    functions = list(tally.groups) if request.by_function else None
    undecided, members = tally.undecided.count, query.members
    if request.output is not None and members is None:
        listing.write(request.output, spool, query, tally.count, functions)
    elif request.output is not None:
        count = tally.count + undecided
        listing.write_members(request.output, spool, query, count, functions, bool(undecided))
    if not request.keep_rules:
        return None
    each = _BYTES_A_KEPT_NUMBER if request.members is None else _BYTES_A_KEPT_RULE
    require(
        "memory",
        tally.count * (each + spool.width),
        "keeping the rules, which `output` would stream,",
    )
    kept: list[Any] = []
    for places, kinds, _ in spool.rules(query):
        if undecided:
            places = [p for p, kind in zip(places, kinds, strict=True) if kind != listing.UNDECIDED]
        if request.members is None or members is None:
            kept += places
            continue
        for place in places:
            progress.report("keeping the rules", len(kept), tally.count)
            with members.naming(place):
                kept.append(members.rule(place))
    return tuple(kept)


def _result(
    request: Request,
    query: Query,
    tally: scheduling.Tally,
    rules: tuple[Any, ...] | None,
) -> Census:
    family = request.members
    shown = int if family is None else family.text
    groups = sorted(tally.groups.items(), key=lambda item: (-item[1].count, item[1].examples))
    classes = [FunctionClass(*R, g.count, tuple(map(shown, g.examples))) for R, g in groups]
    symmetries = None if query.symmetric is None else symmetry_names(query.symmetric)
    if query.symmetries is not None:
        symmetries = names_of(query.symmetries)
    return Census(
        states=request.reading.states,
        offsets=request.reading.offsets,
        boundary=request.boundary if request.on_lattices else None,
        where=None if request.condition == ALWAYS else str(request.condition),
        size=request.size,
        count=tally.count,
        classes=tuple(classes) if request.by_function else None,
        symmetries=symmetries,
        rules=rules,
        family=None if family is None else family.title,
        members=None if family is None else family.count,
        undecided=tally.undecided.count,
        undecided_examples=tuple(
            (str(shown(place)), why) for place, why in tally.undecided.examples
        ),
        has_own_cells=family is not None
        and (family.offer is None or bool(family.names))
        and request.reading == Reading(),
    )
