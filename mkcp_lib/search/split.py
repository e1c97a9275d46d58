"""Splitting the slabs into groups that lose nothing by being bounded apart.

Let each group have all the orders to itself. Together they can only do better than one plan, so
the sum of their bounds is a bound. Each of those is rounded down on its own, and their trees add
up where one tree would multiply.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from heapq import heapify, heappop, heappush

import numpy as np

from mkcp_lib.instance import Pattern
from mkcp_lib.master import TINY
from mkcp_lib.search.group import Group
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.relaxation import FEW_CANDIDATES, Relaxation, lagrangian_bound, resolve

# Slabs with next to no gap go as one group if there are more than this. Apart, each is rounded
# down on its own, but each costs an LP and a leaf of the certificate.
MANY = 30


def split(
    pricer: SearchPricer, lp: Relaxation, tolerance: float, allowance: int = 0
) -> list[tuple[Group, Relaxation]]:
    """Groups of slabs with their own LPs, none worth more than its share of `lp`; or no groups.

    A group may exceed its share by the fraction `tolerance`. It may exceed it by `allowance` units
    more, to keep the slabs with few candidates, whose trees are cheap, apart from the others.
    """
    market = _Market(pricer, lp, tolerance, allowance)
    partition, solved = market.partition, {}
    waiting = [(len(slabs), name) for name, slabs in partition.members.items()]
    heapify(waiting)
    while waiting and len(partition.members) > 1:
        size, name = heappop(waiting)
        if len(partition.members.get(name, ())) != size:  # it has been joined to another since
            continue
        group = Group(pricer, partition.members[name])
        share = market.share(group)
        alone = _solved(group, market.start(group), share)
        excess, rivals = alone.last.best.units - share, set()
        if excess > 0:  # it has helped itself to orders that other slabs were paying for
            rivals = market.rivals(group.outward(alone.last.usage)) - {name}
        if excess <= allowance:
            rivals = {
                other for other in rivals if market.is_scarce(other) == market.is_scarce(name)
            }
            if not rivals:
                solved[name] = group, alone
                continue
        if not rivals:
            return []
        name = partition.join([name, *rivals])
        heappush(waiting, (len(partition.members[name]), name))
    if len(partition.members) <= 1:
        return []
    return sorted((solved[name] for name in partition.members), key=lambda part: part[0].slabs[0])


def _solved(group: Group, start: Relaxation, share: int) -> Relaxation:
    """A group's own LP. A master is dear, so first see whether the prices at hand will do."""
    if start.last.best.units <= share:
        return start
    if len(group.slabs) > MANY:
        priced = lagrangian_bound(group.pricer, group.rules, start)
        if priced.last.best.units <= share:
            return priced
    return resolve(group.pricer, group.rules, start, share, precision=0.5)


class _Partition:
    """Disjoint sets of slabs (union-find). Each is named after one of its members."""

    def __init__(self, n: int):
        self.name = list(range(n))
        self.members = {j: [j] for j in range(n)}

    def join(self, slabs: Iterable[int]) -> int:
        names = {self.name[j] for j in slabs}
        largest = max(names, key=lambda name: len(self.members[name]))
        for name in names - {largest}:
            for j in self.members[name]:
                self.name[j] = largest
            self.members[largest] += self.members.pop(name)
        return largest


class _Market:
    """Who pays for which order in the root LP. Slabs that pay for the same one start together."""

    def __init__(self, pricer: SearchPricer, lp: Relaxation, tolerance: float, allowance: int):
        instance, usage = pricer.instance, lp.last.usage
        self.lp, self.tolerance = lp, tolerance
        self.prices = np.zeros(instance.n_orders, np.int64)
        self.prices[lp.last.best.orders] = lp.last.best.order_prices
        self.partition = partition = _Partition(instance.n_slabs)
        self.buyer: dict[int, int] = {}  # one of the slabs that make a claim
        self.value: dict[int, float] = defaultdict(float)
        self.columns: dict[int, list[Pattern]] = defaultdict(list)
        self.used: dict[int, list[Pattern]] = defaultdict(list)

        if pricer.kinds:  # the LP uses only some of the twins, but the others could stand in
            first: dict[int, int] = {}
            for j, family in enumerate(pricer.kinds.family):
                partition.join([first.setdefault(family, j), j])

        priced = lp.last.prices > tolerance * instance.profit + 1 / pricer.ticks.scale
        self.cheap = lp.last.prices * instance.value_scale < (allowance or -np.inf)
        self.scarce = scarce = {
            j for j, c in enumerate(instance.candidates) if len(c) <= FEW_CANDIDATES
        }
        paying = set()
        # A slab with little choice is sure to want any priced order that it can take.
        for j, orders in [*usage, *((j, instance.candidates[j].tolist()) for j in sorted(scarce))]:
            pricer.budget.check()
            if buyers := [
                self.buyer.setdefault(self.claim(j, i), j) for i in orders if priced.item(i)
            ]:
                paying.add(j)
                if len(partition.members[partition.join([j, *buyers])]) == instance.n_slabs:
                    return
        for pattern, u in usage.items():
            pricer.budget.check()
            self.value[pattern.slab] += u * instance.units(pattern)
            self.used[pattern.slab].append(pattern)
        for pattern in lp.columns:
            self.columns[pattern.slab].append(pattern)

        # Slabs with plenty of choice that pay for nothing have next to no gap.
        easy = set(self.value) - paying - scarce
        # Slabs whose LP is a plan have none. They are safe together if no price is a stranger's.
        owner = np.full(instance.n_orders, -1)
        for claim, j in self.buyer.items():
            owner[max(claim, ~claim)] = partition.name[j]
        settled = []
        for name, slabs in partition.members.items():
            pricer.budget.check()
            whole = all(usage[pattern] > 1 - TINY for j in slabs for pattern in self.used[j])
            wanted = (instance.candidates[j] for j in slabs)
            if whole and not any(self.prices[c[owner[c] != name]].any() for c in wanted):
                settled += slabs
        for gapless in (easy, set(settled) - easy):
            if len(gapless) > MANY:
                partition.join(gapless)

    def claim(self, j: int, i: int) -> int:
        """Slabs with the same claim compete. On a cheap order, scarce slabs have a claim apart."""
        return ~i if self.cheap.item(i) and j in self.scarce else i

    def rivals(self, patterns: list[Pattern]) -> set[int]:
        claims = {self.claim(j, i) for j, orders in patterns for i in orders}
        return {self.partition.name[self.buyer[claim]] for claim in claims & self.buyer.keys()}

    def is_scarce(self, name: int) -> bool:
        return self.scarce.issuperset(self.partition.members[name])

    def share(self, group: Group) -> int:
        """The most that the group may be worth alone, in units of 1 / value_scale."""
        return int(sum(self.value[j] for j in group.slabs) * (1 + self.tolerance) + 0.01)

    def start(self, group: Group) -> Relaxation:
        """The root's prices, and those of its columns that take nothing from another group."""
        names, last = self.partition.name, self.lp.last
        ours, columns = names[group.slabs[0]], []
        usage: dict[Pattern, float] = {}
        for j in group.slabs:
            group.pricer.budget.check()
            columns += group.inward(
                pattern
                for pattern in self.columns[j]
                if all(names[self.buyer.get(self.claim(j, i), j)] == ours for i in pattern.orders)
            )
            usage.update(zip(group.inward(self.used[j]), map(last.usage.__getitem__, self.used[j])))
        best = group.share_of(last.best, self.prices)
        prices, slab_prices = last.prices[group.orders], last.slab_prices[group.slabs]
        value = sum(self.value[j] for j in group.slabs) / group.pricer.instance.value_scale
        own = replace(
            last, value=value, usage=usage, prices=prices, slab_prices=slab_prices, best=best
        )
        return Relaxation(own, columns)
