"""Splitting the slabs into groups that lose nothing by being bounded apart.

Let each group have all the orders to itself. Together they can only do better than one plan, so
the sum of their bounds is a bound. Each of those is rounded down on its own, and their trees add
up where one tree would multiply.
"""

from collections import defaultdict

from mkcp_lib.pricing.fast import FastPricer
from mkcp_lib.relaxation import Relaxation, again
from mkcp_lib.rules import Rules


def split(pricer: FastPricer, lp: Relaxation) -> list[tuple[Rules, Relaxation]]:
    """Groups of slabs, each with its own LP, which is worth no more than its share of `lp`."""
    instance, root = pricer.instance, Rules.root(pricer.instance)
    share: dict[int, float] = defaultdict(float)
    buyers: dict[int, set[int]] = defaultdict(set)
    for pattern, u in lp.last.usage.items():
        share[pattern.slab] += u * instance.units(pattern)
        for i in pattern.orders:
            if lp.last.prices[i] * pricer.ticks.scale > 1:
                buyers[i].add(pattern.slab)

    groups = {frozenset([j]) for j in root.open_slabs}
    for slabs in buyers.values():
        groups = _joined(groups, slabs)
    solved: dict[frozenset[int], tuple[Rules, Relaxation]] = {}
    while len(groups) > 1 and (waiting := groups - solved.keys()):
        group = min(waiting, key=lambda slabs: (len(slabs), min(slabs)))
        rules, due = root.only(group), int(sum(share[j] for j in group) + 0.01)
        alone = again(pricer, rules, lp, due, precision=0.5)
        if alone.last.best.units <= due:
            solved[group] = rules, alone
        else:  # it has helped itself to orders that other slabs were paying for
            rivals = {j for _, orders in alone.last.usage for i in orders for j in buyers[i]}
            groups = _joined(groups, group | rivals if rivals - group else set(root.open_slabs))
    return [solved[group] for group in sorted(groups, key=min)] if len(groups) > 1 else []


def _joined(groups: set[frozenset[int]], slabs: set[int] | frozenset[int]) -> set[frozenset[int]]:
    touched = {group for group in groups if not group.isdisjoint(slabs)}
    return groups - touched | {frozenset().union(*touched)}
