"""Surjectivity and injectivity on the infinite line (Sutner, 1991).

A rule is surjective exactly when no path of pairs leaves the diagonal and returns to it. It is
injective exactly when, besides, no cycle meets a pair off the diagonal. The first test costs a
sweep, and the second the search on rings.
"""

import numpy as np

from carev._base.integers import Array
from carev._engines.de_bruijn import graph_of
from carev._engines.pairs import probe
from carev._engines.pairs.graph import PairGraph
from carev._engines.pairs.rings import Rings
from carev._engines.pairs.routes import Route
from carev._engines.pairs.sweep import Sweep
from carev._model.vector import uniform
from carev._plugin_api.engine import LineVerdict, Problem


def _diamond(problem: Problem) -> Array | None:
    """Two words whose path leaves the diagonal and returns. A rule without one is surjective."""
    rule = uniform(problem.rule, "classify")
    if rule.is_permutive(rule.offsets[0]) or rule.is_permutive(rule.offsets[-1]):
        return None  # paths cannot both fork and merge
    pairs = PairGraph(graph_of(problem))
    anywhere = (np.ones(pairs.overlaps, bool),) * 2
    route = Route(pairs, anywhere, anywhere, apart=False)
    trail = probe.seek_merge(route) if pairs.overlaps >= probe.FROM_OVERLAPS else None
    if trail is None or trail.merge is None:
        for keep in (False, True):  # the trail takes memory, which only a "no" needs
            sweep = Sweep(route, keep=keep)
            sweep.run()
            if sweep.trail.merge is None:
                return None
        trail = sweep.trail
    words = trail.words_by_merge(int(trail.horizon))
    return words[:, int((words[0] != words[1]).argmax()) - pairs.span :]


def classify(problem: Problem, rings: Rings) -> LineVerdict:
    """The verdict, with its evidence. The problem's boundary is the ring."""
    if (words := _diamond(problem)) is not None:
        return LineVerdict(False, False, words=(words[0], words[1]))
    # In one dimension, a rule is injective on the line exactly when it is so on every ring.
    size = rings.small_failure() or rings.pattern().first_failure()
    if size is None:
        return LineVerdict(True, True)
    cycles = rings.collision(size)
    return LineVerdict(True, False, cycles=(cycles[0], cycles[1]))
