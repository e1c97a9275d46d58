"""One slab's pricing problem, (8)-(11): a knapsack that takes only so many colours.

Dynamic programming solves it, one colour after another, in a layer for each number of colours.
The LP bound decides first which orders are worth putting through the tables.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from mkcp_lib.budget import Budget
from mkcp_lib.instance import Floats, Ints
from mkcp_lib.pricing.tables import MAX_ENTRIES, Lists, Tables

FREE = -1  # the colour of orders that take up none of the slots
MAX_WORK = 1 << 30  # table entries for one slab; past it, the LP bound stands in
SMALL_WORK = 1 << 20  # below this, the LP bound costs more than it saves
FEW_CHOICES = 200  # up to this many, listing them all is quicker than any table


class Knapsack(NamedTuple):
    """Orders with positive gains (profit less price), and how many colours may be chosen."""

    weight: Ints
    gain: Ints
    color: Ints
    slots: int

    def subset(self, keep: Ints) -> Knapsack:
        return Knapsack(self.weight[keep], self.gain[keep], self.color[keep], self.slots)


class Fill(NamedTuple):
    """The best choice found, and a ceiling on every choice: its own gain, if it is optimal."""

    chosen: list[int]
    ceiling: int
    rate: float = 0.0


def best_fills(knapsack: Knapsack, rooms: list[int], budget: Budget) -> list[Fill]:
    """Solve the knapsack for each of these capacities."""
    n = len(knapsack.weight)
    if n <= 16 and len(rooms) == 1 and (fill := _by_listing(knapsack, rooms[0])):
        return [fill]
    if is_small(knapsack, max(rooms)):
        choices, _ = _program(knapsack, rooms, budget, MAX_ENTRIES)
        return [Fill(chosen, sum(map(knapsack.gain.item, chosen))) for chosen in choices]
    fills = {room: list(shortlists(knapsack, room, budget, MAX_ENTRIES))[-1] for room in set(rooms)}
    return [fills[room] for room in rooms]


def is_small(knapsack: Knapsack, room: int) -> bool:
    """Whether it is quicker to put every order through the tables than to shortlist them."""
    return len(knapsack.weight) <= 16 or len(knapsack.weight) * room <= SMALL_WORK


def potentials(knapsack: Knapsack, room: int) -> tuple[float, float, Floats]:
    """The LP bound, the rate that gives it, and a bound on the choices that hold each order.

    Charge any `rate` for weight in place of the capacity. A colour then earns its orders' positive
    surpluses, so the room's worth at that rate plus the best colours' earnings is a bound.
    """
    weight, gain, color, slots = knapsack
    present = np.bincount(color + 1, minlength=1) > 0
    present[0] = True
    index, n = present.cumsum()[color + 1] - 1, int(present.sum())  # FREE is 0
    kth = max(n - 1 - slots, 0)

    def best_colors(rate: float) -> tuple[Any, Any, Any]:
        surplus = gain - rate * weight
        earned = np.bincount(index, np.maximum(surplus, 0), n).astype(float)
        return surplus, earned, 1 + earned[1:].argsort()[kth:]

    def fits(rate: float) -> bool:
        best = best_colors(rate)[2]
        load = np.bincount(index, weight * (ratio > rate), n)
        return load[0] + load[best].sum() <= room

    ratio = gain / weight
    rates = np.sort(np.append(ratio, 0.0))
    rate = float(rates[bisect_left(rates, True, key=fits)])
    surplus, earned, best = best_colors(rate)
    bound = (rate * room + earned[0] + earned[best].sum()) * (1 + 1e-12)  # covers float error
    displaced = np.maximum(earned[best].min(initial=np.inf) - earned, 0)
    displaced[0] = 0
    return bound, rate, bound - displaced[index] + np.minimum(surplus, 0)


def _by_listing(knapsack: Knapsack, room: int) -> Fill | None:
    """The best of all the choices, or None if there are too many to list."""
    choices: list[tuple[int, int, frozenset[int], list[int]]] = [(0, 0, frozenset([FREE]), [])]
    orders = zip(knapsack.weight.tolist(), knapsack.gain.tolist(), knapsack.color.tolist())
    for i, (weight, gain, color) in enumerate(orders):
        choices += [
            (g + gain, w + weight, colors | {color}, [*chosen, i])
            for g, w, colors, chosen in choices
            if w + weight <= room and (color in colors or len(colors) <= knapsack.slots)
        ]
        if len(choices) > FEW_CHOICES:
            return None
    gain, _, _, chosen = max(choices, key=itemgetter(0))
    return Fill(chosen, gain)


def shortlists(knapsack: Knapsack, room: int, budget: Budget, entries: int) -> Iterator[Fill]:
    """Solve on the most promising orders, and on more until none left out could do better.

    The first fill is empty, with the LP bound for its ceiling. The last is the best.
    """
    bound, rate, potential = potentials(knapsack, room)
    yield Fill([], int(bound), rate)
    bulk = np.bincount(knapsack.color + 1, knapsack.weight)[knapsack.color + 1]
    ranking = np.lexsort((-bulk, -potential))  # among equals, colours with much to choose from
    ranking = ranking[knapsack.weight[ranking] <= room]
    size, most = 32, MAX_WORK // min(room + 1, MAX_ENTRIES)
    while True:
        shortlist = ranking[:size]
        (chosen,), exact = _program(knapsack.subset(shortlist), [room], budget, entries)
        chosen = shortlist[chosen].tolist()
        gain = sum(map(knapsack.gain.item, chosen))
        ceiling = potential[ranking[size:]].max(initial=gain) if exact else bound
        yield Fill(chosen, int(ceiling), rate)
        needed = int(np.count_nonzero(potential[ranking] >= gain + 1))
        if not exact or size >= min(needed, most):
            return
        size = min(needed, 4 * size, most)


def _program(
    knapsack: Knapsack, rooms: list[int], budget: Budget, entries: int
) -> tuple[list[list[int]], bool]:
    """The best choice for each room, and whether they are sure to be the best."""
    classes: dict[int, list[int]] = {}
    for i, color in enumerate(knapsack.color.tolist()):
        classes.setdefault(color, []).append(i)
    free, colors = classes.pop(FREE, []), sorted(classes.values(), key=len, reverse=True)
    slots = knapsack.slots
    if len(colors) <= slots:
        free, colors, slots = list(range(len(knapsack.weight))), [], 0
    step = int(np.gcd.reduce(knapsack.weight)) or 1
    top = min(max(rooms), int(knapsack.weight.sum())) // step
    dense = top < min(MAX_ENTRIES, 4096 << min(len(knapsack.weight), 8))
    data = knapsack.weight // step, knapsack.gain, top, budget
    method: Any = Tables(*data) if dense else Lists(*data, entries)

    # layers[k] is the best with at most k of the colours so far. The two largest colours go first
    # and last, where they enter one layer only.
    layers = [method.extend(method.empty, free)] * (slots + 1)
    if colors:
        layers[1:] = [method.extend(layers[0], colors[0])] * slots
        for members in colors[2:]:
            for k in range(slots, 0, -1):
                layers[k] = method.better(layers[k], method.extend(layers[k - 1], members))
        layers[-1] = method.better(layers[-1], method.extend(layers[-2], colors[1]))
    return [method.choice(layers[-1], min(room // step, top)) for room in rooms], method.exact
