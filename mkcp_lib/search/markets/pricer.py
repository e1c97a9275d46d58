"""Pricing under value rows and weight ranges. Both leave a slab's problem a knapsack.

A value row's multiplier scales the slab's profits and cost. A range keeps part of a colour's table.
"""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mkcp_lib.instance import MAX_TOTAL, Ints, Pattern
from mkcp_lib.pricing.base import Offer
from mkcp_lib.pricing.knapsack import FREE, Knapsack, potentials
from mkcp_lib.rules import SlabRules
from mkcp_lib.search.knapsack import near_fills
from mkcp_lib.search.markets.tables import NONE, NOTHING, ColorTables, Frontier
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.questions import Range, SearchRules

NO_PATTERN = -MAX_TOTAL  # the ceiling of a slab whose ranges no pattern meets
MOST_WEIGHT = 1 << 16  # a longer table for each colour costs more than sharing it saves
STALE_RATE = 80  # colours tried at one rate. A fresh rate rules out more, and takes time to find

ColorClass = tuple[Ints, int, int]  # a colour's orders, and the least and the most weight to take
Found = tuple[list[list[int]], int, float]  # some choices, the best last; its gain; the rate


class Options(NamedTuple):
    """What a slab is free to choose at one node. `orders` holds those of `classes`, in turn."""

    orders: Ints
    starts: Ints
    classes: list[ColorClass]
    reserved: list[ColorClass]  # the colours that have a slot already
    room: int


class MarketPricer:
    """Exact offers. With K <= 2 and coarse weights it works by colour, and `takes_ranges`."""

    def __init__(self, plain: SearchPricer):
        instance = self.instance = plain.instance
        self.plain, self.ticks, self.budget = plain, plain.ticks, plain.budget
        self.takes_ranges = instance.max_colors <= 2 and instance.capacity.max() <= MOST_WEIGHT
        self.tables = ColorTables(instance)
        self._rate: dict[int, float] = {}
        self._tried: Counter[int] = Counter()
        self._last: dict[int, tuple[object, list[Offer]]] = {}
        self._options = lru_cache(20 * instance.n_slabs)(self._new_options)

    def offers(self, j: int, prices: Ints, per_unit: int, rules: SearchRules) -> list[Offer]:
        """A good pattern or two, the best last, at `per_unit` ticks for each unit of value."""
        instance, rule = self.instance, rules.slabs[j]
        self.budget.check()
        state = j, rule, rules.taken, tuple(limits for limits in rules.ranges if limits.slab == j)
        asked = state, per_unit, prices[instance.candidates[j]].tobytes()
        if j not in self._last or self._last[j][0] != asked:
            if self.takes_ranges:
                choices, gain, rate = self._by_colors(j, self._options(*state), prices, per_unit)
            else:
                choices, gain, rate = self._by_knapsack(j, rules, prices, per_unit)
            forced = Pattern(j, tuple(rule.forced))
            gain += per_unit * instance.units(forced) - sum(map(prices.item, forced.orders))
            patterns = [Pattern(j, tuple(sorted(rule.forced.union(c)))) for c in choices]
            offers = [Offer(pattern, gain, rate) for pattern in patterns]
            self._last[j] = asked, offers or [Offer(forced, NO_PATTERN, rate)]
        return self._last[j][1]

    def _by_knapsack(self, j: int, rules: SearchRules, prices: Ints, per_unit: int) -> Found:
        gain = per_unit * self.instance.profit_units - prices
        gain[list(rules.taken)] = 0
        orders, knapsack = self.plain.knapsack(j, rules.room(j), gain, rules)
        (fill,) = near_fills(knapsack, [rules.room(j)], self.budget, 0)
        return [orders[fill.chosen].tolist()], fill.ceiling, fill.rate

    def _by_colors(self, j: int, options: Options, prices: Ints, per_unit: int) -> Found:
        """Try the colours in order of promise, each beside the best of those before it."""
        instance, room = self.instance, options.room
        slots, rate = (
            instance.max_colors - len(options.reserved),
            self._rate_of(j, options, prices, per_unit),
        )

        def frontier(orders: Ints, least: int, most: int) -> Frontier:
            return self.tables.frontier(orders, prices, per_unit, least, most).within(room)

        reserved = [frontier(*color) for color in options.reserved]
        if not all(len(f.weight) for f in reserved):
            return [], 0, rate
        first = reserved.pop(0) if reserved and instance.max_colors == 2 else NOTHING
        pairs = Pairs(first, room, rate)
        pairs.try_second(reserved[0] if reserved else NOTHING)
        if slots and options.classes:
            # At this rate for weight, a colour adds at most its orders' positive surpluses.
            surplus = per_unit * instance.profit_units[options.orders] - prices[options.orders]
            surplus = surplus - rate * instance.weight[options.orders]
            promise = np.add.reduceat(np.maximum(surplus, 0), options.starts)
            promise += np.minimum(np.maximum.reduceat(surplus, options.starts), 0)
            promise += 1e-12 * rate * room  # covers float error
            for c in np.argsort(-promise, kind="stable").tolist():
                if rate * room + pairs.lead + promise[c] < pairs.best + 0.5:
                    break
                pairs.try_second(f := frontier(*options.classes[c]))
                if slots == 2 and rate * room + 2 * max(promise[c], 0) >= pairs.best + 0.5:
                    pairs.add_first(f)
                self._tried[j] += 1
        return pairs.choices(), pairs.best, rate

    def _rate_of(self, j: int, options: Options, prices: Ints, per_unit: int) -> float:
        """A charge for weight that gave the slab's LP bound not long ago. Any is valid."""
        if j not in self._rate or self._tried[j] > STALE_RATE:
            instance, self._tried[j] = self.instance, 0
            orders = np.concatenate([options.orders, *(color[0] for color in options.reserved)])
            gain = per_unit * instance.profit_units[orders] - prices[orders]
            color, slots = instance.color[orders], instance.max_colors - len(options.reserved)
            color[len(options.orders) :] = FREE
            knapsack = Knapsack(instance.weight[orders], gain, color, slots)
            rate = potentials(knapsack.subset(np.flatnonzero(gain > 0)), options.room)[1]
            self._rate[j] = rate / max(per_unit, 1)
        return self._rate[j] * max(per_unit, 1)

    def _new_options(
        self, j: int, rule: SlabRules, taken: frozenset[int], ranges: tuple[Range, ...]
    ) -> Options:
        instance, forced = self.instance, list(rule.forced)
        orders = instance.candidates[j]
        orders = orders[~np.isin(orders, list(taken | rule.banned))]
        orders = orders[np.argsort(instance.color[orders], kind="stable")]
        colors = instance.color[orders]

        def limited(color: int, members: Ints) -> ColorClass:
            load = sum(instance.weight.item(i) for i in forced if instance.color[i] == color)
            own = [r for r in ranges if r.color == color]
            least = max((r.least - load for r in own), default=0)
            return members, least, min((r.most - load for r in own), default=MOST_WEIGHT)

        reserved = [limited(c, orders[colors == c]) for c in sorted(rule.colors)]
        orders = orders[~np.isin(colors, [*rule.colors, *(r.color for r in ranges if not r.most)])]
        present, starts = np.unique(instance.color[orders], return_index=True)
        classes = list(map(limited, present.tolist(), np.split(orders, starts[1:])))
        room = instance.capacity.item(j) - int(instance.weight[forced].sum())
        return Options(orders, starts, classes, reserved, room)


class Pairs:
    """The best choice from a first colour and a second. `lead` caps a first colour's surplus."""

    def __init__(self, first: Frontier, room: int, rate: float):
        self.room, self.rate, self.best = room, rate, NONE // 2
        self.firsts, self.by_room, self.lead = [first], first.by_room(room), self._surplus(first)
        self._records: list[tuple[Frontier, int, int]] = []

    def add_first(self, first: Frontier) -> None:
        self.firsts.append(first)
        np.maximum(self.by_room, first.by_room(self.room), out=self.by_room)
        self.lead = max(self.lead, self._surplus(first))

    def try_second(self, second: Frontier) -> None:
        totals = second.gain + self.by_room[self.room - second.weight]
        if totals[k := totals.argmax()] > self.best:
            self.best = totals.item(k)
            self._records.append((second, second.weight.item(k), self.best - second.gain.item(k)))

    def choices(self) -> list[list[int]]:
        """The orders of the last two records; the runner-up is a useful column too."""
        choices = []
        for second, weight, rest in self._records[-2:]:
            for first in self.firsts:
                k = first.weight.searchsorted(self.room - weight, "right") - 1
                if k >= 0 and first.gain[k] == rest:
                    orders = first.table.choice(first.weight.item(k))
                    choices.append(orders + second.table.choice(weight))
                    break
        return choices

    def _surplus(self, frontier: Frontier) -> float:
        return float((frontier.gain - self.rate * frontier.weight).max())
