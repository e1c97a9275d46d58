"""Heuristic pricing: fill a slab by gain per tonne, once for every pair of colours.

The paper mentions only "various heuristics". This one is in its authors' public code (COIN-OR's
Bcp, Applications/Mkc). It finds good patterns quickly, but finding none proves nothing.
"""

from functools import lru_cache
from itertools import combinations
from math import comb

import numpy as np

from mkcp_lib.instance import Instance, Ints, Pattern

MAX_TEAMS = 50_000  # sets of K colours tried on one slab: more may find better patterns, but slowly


def greedy_patterns(instance: Instance, slab: int, gain: Ints, to_beat: float) -> list[Pattern]:
    """Every greedy filling that gains more than `to_beat` and than all those tried before it.

    A team is a set of K colours. The least promising teams go first, so the best pattern is last.
    """
    capacity, orders = instance.capacity.item(slab), instance.candidates[slab]
    orders = orders[(gain[orders] > 0) & (instance.weight[orders] <= capacity)]
    if not len(orders):
        return []
    orders = orders[np.argsort(-gain[orders] / instance.weight[orders], kind="stable")]
    _, first, color = np.unique(instance.color[orders], return_index=True, return_inverse=True)
    color = first.argsort().argsort()[color]  # renumbered: colour 0 has the best order
    size = min(instance.max_colors, len(first))
    n_colors = next(n for n in range(len(first), 0, -1) if comb(n, size) <= MAX_TEAMS)
    orders, color = orders[color < n_colors], color[color < n_colors]
    teams, teams_with = _teams(n_colors, size)

    # All the teams fill their own copy of the slab at once: each takes every order that fits.
    room, total = np.full(len(teams), capacity), np.zeros(len(teams), np.int64)
    too_heavy = [capacity + 1] * n_colors  # for every team with this colour
    for w, g, c in zip(instance.weight[orders].tolist(), gain[orders].tolist(), color.tolist()):
        if w < too_heavy[c]:
            members = teams_with[c]
            takers = members[room[members] >= w]
            if len(takers):
                room[takers] -= w
                total[takers] += g
            else:
                too_heavy[c] = w

    best_before = np.maximum.accumulate(np.append(0, total))[:-1]
    records = teams[(total > best_before) & (total > to_beat)]
    return [_filled(instance, slab, orders[np.isin(color, team)]) for team in records]


@lru_cache(maxsize=256)
def _teams(n_colors: int, size: int) -> tuple[Ints, Ints]:
    """The teams, those of the highest-numbered colours first; and which teams hold each colour."""
    teams = np.array(list(combinations(range(n_colors), size)))[::-1]
    return teams, (teams.ravel().argsort(kind="stable") // size).reshape(n_colors, -1)


def _filled(instance: Instance, slab: int, orders: Ints) -> Pattern:
    room, chosen = instance.capacity.item(slab), []
    for i, weight in zip(orders.tolist(), instance.weight[orders].tolist()):
        if weight <= room:
            room -= weight
            chosen.append(i)
    return Pattern(slab, tuple(sorted(chosen)))
