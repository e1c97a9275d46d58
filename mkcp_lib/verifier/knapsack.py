"""Deciding whether any pattern gains more than a certificate says."""

from bisect import bisect_left
from fractions import Fraction

import numpy as np

from mkcp_lib.instance import Ints
from mkcp_lib.solution import CheckError

Item = tuple[int, int]  # an order's weight and gain
Frontier = tuple[Ints, Ints]  # the weights and gains of the undominated choices

# A certificate may come from anyone, so checking it must not take all the memory there is.
MAX_CHOICES = 1 << 21  # in one frontier, and four times that in all: about 300 MB at worst


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise CheckError(complaint)


def at_most(
    limit: int, free: list[Item], classes: list[list[Item]], slots: int, room: int, rate: float
) -> bool:
    """Whether `limit` caps the gain of all that fits the room, from `free` and `slots` classes."""
    if room < 0 or slots < 0:
        return True
    groups = [[(w, g) for w, g in items if g > 0 and w <= room] for items in (free, *classes)]
    require(sum(g for items in groups for _, g in items) < 2**62, "the prices are too large")

    # Any rate >= 0 for weight gives a bound on the choices with a given item. Most items are ruled
    # out by that alone. The rate is only a hint: a poor one costs time, and cannot mislead.
    if rate == 0 and min(room, 2 ** min(sum(map(len, groups)), 30)) > 2**16:
        rate = good_rate(groups, slots, room)  # without one, the frontiers could grow large
    top, bottom = Fraction(max(rate, 0)).as_integer_ratio()
    earned = [sum(max(g * bottom - top * w, 0) for w, g in items) for items in groups]
    best = sorted(earned[1:], reverse=True)[:slots]
    spare = top * room + earned[0] + sum(best) - (limit + 1) * bottom
    for k, items in enumerate(groups):
        displaced = max(best[-1] - earned[k], 0) if k and best else 0
        groups[k] = [(w, g) for w, g in items if displaced + max(top * w - g * bottom, 0) <= spare]

    # layers[k] holds the best choices from at most k of the classes so far.
    nothing = np.zeros(1, np.int64), np.zeros(1, np.int64)
    classes = [items for items in groups[1:] if items and slots]
    layers = [with_items(nothing, groups[0], room)] * max(min(slots, len(classes)), 1)
    most = layers[0][1][-1]
    for items in classes:
        weights, gains = with_items(nothing, items, room)
        beside = layers[-1][0].searchsorted(room - weights, "right") - 1
        most = max(most, (gains + layers[-1][1][beside]).max())
        for k in range(len(layers) - 1, 0, -1):
            layers[k] = merged(layers[k], with_items(layers[k - 1], items, room))
            check_memory(sum(len(layer[0]) for layer in layers) // 4)
    return int(most) <= limit


def good_rate(groups: list[list[Item]], slots: int, room: int) -> float:
    """The least rate at which the items that pay it, in the best classes, fit the room."""

    def fits(rate: float) -> bool:
        paying = [[(w, g) for w, g in items if g / w > rate] for items in groups]
        best = sorted(paying[1:], key=lambda items: -sum(g - rate * w for w, g in items))[:slots]
        return sum(w for items in (paying[0], *best) for w, _ in items) <= room

    rates = sorted({0.0} | {g / w for items in groups for w, g in items})
    return rates[bisect_left(rates, True, key=fits)]


def check_memory(choices: int) -> None:
    require(
        choices <= MAX_CHOICES,
        "the proof cannot be checked within the verifier's memory limit; were its rates changed?",
    )


def with_items(frontier: Frontier, items: list[Item], room: int) -> Frontier:
    if room < min(500 * len(items), MAX_CHOICES):  # a table with every weight is then quicker
        table = frontier[1][frontier[0].searchsorted(np.arange(room + 1), "right") - 1]
        for w, g in items:
            table[w:] = np.maximum(table[w:], table[:-w] + g)
        weights = np.flatnonzero(np.diff(table, prepend=-1))
        return weights, table[weights]
    for w, g in items:
        fits = frontier[0] + w <= room
        frontier = merged(frontier, (frontier[0][fits] + w, frontier[1][fits] + g))
    return frontier


def merged(a: Frontier, b: Frontier) -> Frontier:
    check_memory((len(a[0]) + len(b[0])) // 2)
    weights, gains = np.append(a[0], b[0]), np.append(a[1], b[1])
    order = weights.argsort(kind="stable")
    weights, gains = weights[order], gains[order]
    del order
    np.maximum.accumulate(gains, out=gains)
    rises = np.append(True, gains[1:] > gains[:-1])
    return weights[rises], gains[rises]
