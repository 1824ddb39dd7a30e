"""The inner loop of the search: fill a table, and back out as soon as a path opens.

Every vertex keeps the origins that reach it from a start, and those that go on from it to an
end. Both only grow as entries are decided, so a step costs what it changes, and a trail of old
values undoes it. An edge that would join the two must stay shut: its entries *differ*.

Entries known to have one output share a *label*. The labels below q are the outputs themselves.
With two states, the labels 2c and 2c + 1 are opposite, so entries that differ are tied together
before either is decided. With more, each entry keeps a list of what it differs from.
"""

from typing import NamedTuple

import numpy as np

from carev._base.integers import Array

ENTRY, OUTPUT, LAST = 0, 1, 2  # A path's columns hold a choice, and the last output to try there.
FINISHED = -1
_FACTS = 1 << 13  # Facts only prune sooner, so any that do not fit are dropped.


class Adjacency(NamedTuple):
    """A graph as the search reads it. Slot 2v is vertex v forwards, and 2v + 1 is v backwards.

    Each `*_first` array says where the rows of one key begin in the array after it.

    Attributes:
        seeds: The origins of each slot before any edge is open.
        links: For each slot, rows of (next slot, entry, entry).
        pair_edges: For each two entries, rows of (the slot before the edge, the slot after it).
        groups: For each entry, the sets that hold it and in which the outputs must balance.
        members: For each such set, its entries.
        shuffles: The symmetries, as permutations of the entries.
    """

    seeds: Array
    link_first: Array
    links: Array
    pair_first: Array
    pair_edges: Array
    group_first: Array
    groups: Array
    member_first: Array
    members: Array
    shuffles: Array


def explore(
    q: int, adjacency: Adjacency, changes: int, path: Array, given: int, budget: int, leaves: Array
) -> tuple[int, int, int, int, int, int]:
    """Search depth first from the node that the first `given` rows of `path` lead to.

    It finds one table of each class under the shuffles and relabellings of the outputs, and
    stops when `budget` is spent or `leaves`, if it has rows, is full. `changes` bounds how
    often slots can change. Returns the length of the path to go on from, or FINISHED; the
    classes; the tables in them up to relabelled outputs; the work; and, at the node where it
    stopped, the labels that are open and the slots that are reached.
    """
    seeds, link_first, links, pair_first, pair_edges = adjacency[:5]
    group_first, groups, member_first, members, shuffles = adjacency[5:]
    entries = shuffles.shape[1]
    items = entries + q  # Each output is an item too, so that an entry can differ from it.
    # All that must be undone is in one array, which starts with the slots.
    label = len(seeds)
    size = label + items
    tally = size + 2 * items
    choices = tally + (len(member_first) - 1) * q
    apart = choices + entries
    state = np.zeros(apart + (entries * items if q > 2 else 0), np.int64)
    room = changes + 2 * entries * items + len(groups)
    places, olds = np.empty(room, np.int32), np.empty(room, np.int64)
    marks = np.zeros(entries + 1, np.int64)
    queue, facts = np.empty(changes, np.int32), np.empty((_FACTS, 2), np.int64)
    holders, names = np.empty((2 * items, entries), np.int64), np.empty((2, q), np.int64)
    top = head = tail = known = depth = classes = tables = work = 0

    def put(place: int, value: int) -> None:
        nonlocal top
        places[top], olds[top] = place, state[place]
        top += 1
        state[place] = value

    def spread(slot: int, origins: int) -> None:
        nonlocal tail
        if origins & ~state[slot]:
            put(slot, state[slot] | origins)
            queue[tail] = slot
            tail += 1

    def differ(i: int, j: int) -> None:
        nonlocal known
        if known < _FACTS:
            facts[known, 0], facts[known, 1] = i, j
            known += 1

    def open_edges(i: int, joined: int) -> bool:
        """Open the edges between an entry and those with a label. False if a path opens."""
        for place in range(state[size + joined]):
            pair = i * entries + holders[joined, place]
            for edge in range(pair_first[pair], pair_first[pair + 1]):
                before, after = pair_edges[edge, 0], pair_edges[edge, 1]
                if state[before] & state[after]:
                    return False
                spread(after - 1, state[before])
                spread(before + 1, state[after])
        return True

    def balance(i: int, output: int) -> bool:
        """Count a decided entry in its groups. False if an output has more than its share."""
        for place in range(group_first[i], group_first[i + 1]):
            group = groups[place]
            first, last = member_first[group], member_first[group + 1]
            count = state[tally + group * q + output] + 1
            put(tally + group * q + output, count)
            if count * q > last - first:
                return False
            if count * q == last - first:
                for member in range(first, last):
                    if state[label + members[member]] >= q:
                        differ(members[member], entries + output)
        return True

    def merge(old: int, new: int) -> bool:
        """Give one label's entries another. False if that cannot lead to a rule."""
        nonlocal work
        moving, there = state[size + old], state[size + new]
        work += moving * there * len(pair_edges) // len(pair_first)
        for place in range(moving):
            put(label + holders[old, place], new)
            holders[new, there + place] = holders[old, place]
        for place in range(moving):
            i = holders[old, place]
            if q > 2 and state[apart + i * items + entries + new]:
                return False
            if (new < q and not balance(i, new)) or not open_edges(i, new):
                return False
            for j in range(entries if q > 2 else 0):
                if state[apart + i * items + j]:
                    differ(j, entries + new)
        put(size + new, there + moving)
        return True

    def follow(slot: int) -> bool:
        """Pass a slot's origins along its open edges. False if a path opens."""
        origins = state[slot]
        for link in range(link_first[slot], link_first[slot + 1]):
            onward, i, j = links[link, 0], links[link, 1], links[link, 2]
            unlike = state[label + i] ^ state[label + j]
            if origins & state[onward ^ 1]:
                if not unlike:
                    return False
                if unlike > 1 or q > 2:
                    differ(i, j)
            elif not unlike:
                spread(onward, origins)
        return True

    def set_apart(i: int, j: int) -> int:
        """Note that the open entry i differs from j. Returns its output if just one is left."""
        j = j if state[label + j] >= q else entries + state[label + j]
        if state[apart + i * items + j]:
            return -1
        put(apart + i * items + j, 1)
        if j < entries:
            put(apart + j * items + i, 1)
            return -1
        put(choices + i, state[choices + i] - 1)
        for output in range(q if state[choices + i] == 1 else 0):
            if not state[apart + i * items + entries + output]:
                return output
        return -1

    def keeping() -> int:
        """How many shuffles keep the table, or 0 if one is known to make a lesser table."""
        count = 1
        for shuffle in range(1, len(shuffles)):
            names[:] = -1  # Outputs are compared by the order in which they first appear.
            named = 0
            for i in range(entries):
                own, other = state[label + i], state[label + shuffles[shuffle, i]]
                if own >= q or other >= q:
                    break
                own_name = named if names[0, own] < 0 else names[0, own]
                other_name = named if names[1, other] < 0 else names[1, other]
                if own_name > other_name:
                    return 0
                if own_name < other_name:
                    break
                names[0, own] = names[1, other] = own_name
                named += own_name == named
                count += i == entries - 1
        return count

    for slot in range(len(seeds)):
        spread(slot, seeds[slot])
    for i in range(entries):
        own = 2 * (q + i)
        state[label + i], state[size + own], holders[own, 0], state[choices + i] = own, 1, i, q
    for output in range(q):
        state[label + entries + output] = output

    old = new = -1
    while True:
        # Draw every consequence of the last choice, which gives the label `old` the label `new`.
        alive = old == new or old >= q
        while alive:
            if old != new:
                for side in range(2 if q == 2 else 1):
                    alive = alive and merge(old ^ side, new ^ side)
                old = new
            elif head < tail:
                alive = follow(queue[head])
                head += 1
            elif known:
                known -= 1
                i, j = facts[known, 0], facts[known, 1]
                if state[label + i] < state[label + j]:
                    i, j = j, i
                own, other = state[label + i], state[label + j]
                alive = own != other
                if q == 2:
                    old, new = own, other ^ 1
                elif alive and own >= q:
                    output = set_apart(i, j)
                    if output >= 0:
                        old, new = own, output
            else:
                break
        work += 4 * tail + 8 + len(shuffles)
        head = tail = known = 0

        if alive and depth < given:
            marks[depth] = top
            old, new = state[label + path[depth, ENTRY]], path[depth, OUTPUT]
            depth += 1
            work = 0  # Retracing the path is free, so that every call gets somewhere.
            continue
        given = 0
        kept_by = keeping() if alive else 0
        i = 0
        while kept_by and i < entries and state[label + i] < q:
            i += 1
        if kept_by and i < entries:
            # Unused outputs are all alike, so only the first of them is tried.
            last = 0
            while last < q - 1 and state[size + last]:
                last += 1
            marks[depth], path[depth, ENTRY], path[depth, LAST] = top, i, last
            path[depth, OUTPUT] = -1
            depth += 1
        elif kept_by:
            for i in range(entries if len(leaves) else 0):
                leaves[classes, i] = state[label + i]
            classes += 1
            tables += len(shuffles) // kept_by

        while depth and path[depth - 1, OUTPUT] == path[depth - 1, LAST]:
            depth -= 1
        if not depth:
            return FINISHED, classes, tables, work, 0, 0
        path[depth - 1, OUTPUT] += 1
        if work >= budget or 0 < len(leaves) == classes:
            open_labels = 0
            for i in range(entries):
                open_labels += state[label + i] == 2 * (q + i)
            return depth, classes, tables, work, open_labels, int(np.count_nonzero(state[:label]))
        while top > marks[depth - 1]:
            top -= 1
            state[places[top]] = olds[top]
        old, new = state[label + path[depth - 1, ENTRY]], path[depth - 1, OUTPUT]
