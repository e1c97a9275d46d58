"""Twins: orders or slabs that could swap places in any plan. Together they are one *kind*."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from mkcp_lib.instance import Instance, Ints, Pattern
from mkcp_lib.master import TINY
from mkcp_lib.search.questions import SearchRules

# Counting pays if the orders or the slabs have this many copies on average. With fewer, the plain
# master is hardly larger, and its capped prices suit unlike slabs better.
MIN_COPIES = 2
# Counting needs a knapsack table for each list of candidates, where the plain pricer has short
# cuts. So the tables must be small in all, or else the copies many.
SMALL_TABLES, MANY_COPIES = 1 << 21, 8
# With more kinds of order to a slab than this, and more orders than fit, most rows never bind.
RICH_CHOICE = 10
# Every kind of order has a row from the start. With more kinds, rows on demand are quicker.
MAX_KINDS = 1500
# Past these, one pass over the orders, over a table of slab kinds by order kinds, or over the
# orders of every list of candidates takes too long between two looks at the clock.
MAX_ORDERS, MAX_KIND_PAIRS, MAX_LISTED = 100_000, 1_000_000, 20_000_000


class Kinds(NamedTuple):
    """A number for each order and each slab, which twins share.

    Slabs of one `family` have the same candidates.
    """

    order: list[int]
    slab: list[int]
    family: list[int]


def kinds_worth_counting(instance: Instance, family: list[int]) -> Kinds | None:
    """The instance's kinds, or None if too few of its orders and slabs are twins."""
    if not family or not 0 < instance.n_orders <= min(MAX_ORDERS, MAX_LISTED // (max(family) + 1)):
        return None
    slab = _numbered(instance.capacity, instance.cost_units, np.array(family))
    # Two orders that each have a colour to themselves can swap places too.
    alone = np.bincount(instance.color)[instance.color] == 1
    unlimited = len(instance.color_names) <= instance.max_colors
    color = np.where(alone | unlimited, -1, instance.color)
    most = min(MAX_KINDS, MAX_KIND_PAIRS // (slab.max() + 1))
    if (slab.max() + 1) * MIN_COPIES > instance.n_slabs:
        most = min(most, instance.n_orders // MIN_COPIES)
    if len(np.unique(instance.weight)) > most:
        return None
    order = _numbered(instance.weight, instance.profit_units, color)
    for j in dict(zip(family, range(len(family)))).values():
        if (n := order.max() + 1) > most:
            return None
        order[instance.candidates[j]] += n
        order = (np.cumsum(np.bincount(order) > 0) - 1)[order]
    n_kinds = int(order.max()) + 1
    if n_kinds > most or not _tables_pay(instance, n_kinds, max(family) + 1):
        return None
    return Kinds(order.tolist(), slab.tolist(), family)


def _tables_pay(instance: Instance, n_kinds: int, n_families: int) -> bool:
    width = int(instance.capacity.max() // np.gcd.reduce(instance.weight))
    rich = n_kinds > RICH_CHOICE * instance.n_slabs
    rich &= bool(instance.weight.sum() > instance.capacity.sum())
    return (
        n_families * n_kinds * width <= SMALL_TABLES
        or instance.n_orders >= MANY_COPIES * n_kinds
        or (instance.n_slabs >= MANY_COPIES * n_families and not rich)
    )


def _numbered(*columns: Ints) -> Ints:
    """0, 1, 2, ... for the distinct rows of this table."""
    number = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        rank = np.unique(column, return_inverse=True)[1]
        number = np.unique(number * len(rank) + rank, return_inverse=True)[1]
    return number


class Twins:
    """The kinds at one node, divided further wherever its rules tell their members apart.

    The rules may reserve a colour on a slab only by forcing an order onto it.

    `orders` and `slabs` list the sets of twins that are still free. A pattern stands for all those
    with twins in its orders' and its slab's places. The master's patterns name the last of each
    set, and cuts and answers take the first, so most patterns stay valid from node to node.
    """

    def __init__(self, kinds: Kinds, rules: SearchRules):
        self.kinds, self.rules = kinds, rules
        slabs: dict[object, list[int]] = {}
        counted = dict.fromkeys(rules.open_slabs, 0)
        for bit, in_row in enumerate(dict.fromkeys(row.slabs for row in rules.rows)):
            for j in in_row.intersection(counted):
                counted[j] |= 1 << bit
        for j, rows in counted.items():
            slabs.setdefault((kinds.slab[j], rules.slabs[j], rows), []).append(j)
        self.slabs = list(slabs.values())
        self.slab_set = {j: k for k, members in enumerate(self.slabs) for j in members}

        marks: dict[int, tuple[int, ...]] = dict.fromkeys(rules.served, (-1,))
        for k, members in enumerate(self.slabs):
            for i in rules.slabs[members[0]].banned:
                marks[i] = (*marks.get(i, ()), k)
        orders: dict[object, list[int]] = {}
        self._spare: dict[int, list[int]] = {}  # the free orders of each kind
        taken = rules.taken
        for i, kind in enumerate(kinds.order):
            if i not in taken:
                orders.setdefault((kind, marks.get(i)), []).append(i)
                self._spare.setdefault(kind, []).append(i)
        self.orders = list(orders.values())
        self.last = np.array([members[-1] for members in self.orders], np.int64)
        self.order_set = {i: k for k, members in enumerate(self.orders) for i in members}

    def one_color(self, k: int) -> bool:
        """Whether any number of these twin orders take up no more colours than one of them."""
        instance, members = self.rules.instance, self.orders[k]
        unlimited = len(instance.color_names) <= instance.max_colors
        return unlimited or instance.color.item(members[0]) == instance.color.item(members[-1])

    def odd_sets(self) -> list[int]:
        """The sets of 3, 5, 7, ... twin orders of which two could share a slab."""
        instance = self.rules.instance
        room = max((self.rules.room(slabs[0]) for slabs in self.slabs), default=0)
        return [
            k
            for k, members in enumerate(self.orders)
            if len(members) % 2 and len(members) > 1 and self.one_color(k)
            if 2 * instance.weight.item(members[0]) <= room
        ]

    def adapted(self, patterns: list[Pattern]) -> Iterable[tuple[Pattern, Pattern]]:
        """Another node's patterns, each paired with its likenesses that are allowed here."""
        kinds, rules, free = self.kinds, self.rules, self.order_set.keys()
        stocked = {j for j, _ in patterns}
        bare: dict[int, list[int]] = {}  # sets of slabs that no pattern names, by kind
        for members in self.slabs:
            if stocked.isdisjoint(members):
                bare.setdefault(kinds.slab[members[0]], []).append(members[-1])
        targets = {
            j: bare.get(kinds.slab[j], [])
            + ([self.slabs[self.slab_set[j]][-1]] if j in self.slab_set else [])
            for j in stocked
        }
        for pattern in patterns:
            for j in targets[pattern.slab]:
                rule, orders = rules.slabs[j], pattern.orders
                if rule.forced or not free >= set(orders):
                    orders = self._substituted(orders, rule.forced)
                if orders:
                    new = Pattern(j, orders)
                    if not (rule.banned or rule.colors) or rules.allows(new):
                        yield pattern, new

    def _substituted(self, orders: tuple[int, ...], forced: frozenset[int]) -> tuple[int, ...]:
        """The same kinds, as the forced orders and free ones; nothing if there are too few."""
        wanted, chosen = [self.kinds.order[i] for i in orders], list(forced)
        for i in forced:
            if self.kinds.order[i] not in wanted:
                return ()
            wanted.remove(self.kinds.order[i])
        copies: dict[int, int] = {}
        for kind in wanted:
            n = copies[kind] = copies.get(kind, 0) + 1
            if len(self._spare.get(kind, ())) < n:
                return ()
            chosen.append(self._spare[kind][-n])
        return tuple(sorted(chosen))

    def dealt(self, levels: Mapping[Pattern, float]) -> dict[Pattern, float]:
        """A master's solution on real slabs and orders.

        Whole copies of patterns share nothing. The fractions share what those leave, roughly.
        """
        stock = Stock(self)
        usage = dict.fromkeys(stock.take_whole_copies(levels), 1.0)
        filled = [0.0] * len(self.slabs)
        for pattern, level in levels.items():
            k = self.slab_set[pattern.slab]
            if (share := level - int(level + TINY)) > TINY and (left := stock.slabs[k]):
                slab = left[-1 - min(int(filled[k] + share / 2), len(left) - 1)]
                cut = Pattern(slab, stock.orders_for(pattern))
                usage[cut] = usage.get(cut, 0) + share
                filled[k] += share
        return usage


class Stock:
    """The twins that a plan in the making has not used yet. The next to go is the last listed."""

    def __init__(self, twins: Twins):
        self.twins = twins
        self.orders = [members[::-1] for members in twins.orders]
        self.slabs = [members[::-1] for members in twins.slabs]

    def orders_for(self, pattern: Pattern) -> tuple[int, ...]:
        """Twins of the pattern's orders, as far as there are any left."""
        chosen, copies = [], dict[int, int]()
        for i in pattern.orders:
            if (k := self.twins.order_set.get(i)) is None:
                chosen.append(i)  # it is forced onto this slab
            elif (n := copies.get(k, 0) + 1) <= len(self.orders[k]):
                copies[k] = n
                chosen.append(self.orders[k][-n])
        return tuple(sorted(chosen))

    def take_whole_copies(self, levels: Mapping[Pattern, float]) -> list[Pattern]:
        """Each pattern as often as its level, rounded down."""
        copies = (self.take(p) for p, level in levels.items() for _ in range(int(level + TINY)))
        return [copy for copy in copies if copy]

    def take(self, pattern: Pattern, whole: bool = False) -> Pattern | None:
        """One copy of the pattern; or of what is left of it, unless it must be `whole`."""
        slabs, orders = self.slabs[self.twins.slab_set[pattern.slab]], self.orders_for(pattern)
        if not slabs or (whole and len(orders) < len(pattern.orders)):
            return None
        for i in orders:
            if i in self.twins.order_set:
                self.orders[self.twins.order_set[i]].pop()
        return Pattern(slabs.pop(), orders)
