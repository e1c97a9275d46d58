"""Splitting the slabs into groups that lose nothing by being bounded apart.

Let each group have all the orders to itself. Together they can only do better than one plan, so
the sum of their bounds is a bound. Each of those is rounded down on its own, and their trees add
up where one tree would multiply.
"""

from collections import defaultdict

from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.questions import SearchRules
from mkcp_lib.search.relaxation import FEW_CANDIDATES, Relaxation, lagrangian_bound, resolve

Group = frozenset[int]
MANY = 30


def split(
    pricer: SearchPricer, lp: Relaxation, tolerance: float
) -> list[tuple[SearchRules, Relaxation]]:
    """Groups of slabs with their own LPs, none worth more than its share of `lp`; or no groups.

    A group may exceed its share by the fraction `tolerance`.
    """
    instance, root = pricer.instance, SearchRules.root(pricer.instance)
    share: dict[int, float] = defaultdict(float)
    buyers: dict[int, set[int]] = defaultdict(set)
    priced = lp.last.prices > tolerance * instance.profit + 1 / pricer.ticks.scale
    for pattern, u in lp.last.usage.items():
        share[pattern.slab] += u * instance.units(pattern)
    # A slab with little choice is sure to want any priced order that it can take.
    wants = [(j, c.tolist()) for j, c in enumerate(instance.candidates) if len(c) <= FEW_CANDIDATES]
    for j, orders in [*lp.last.usage, *wants]:
        for i in filter(priced.item, orders):
            buyers[i].add(j)

    def due(group: Group) -> int:
        return int(sum(share[j] for j in group) * (1 + tolerance) + 0.01)

    groups = {frozenset([j]) for j in root.open_slabs}
    # Slabs with plenty of choice that pay for nothing have next to no gap. If many, they go as one.
    paying = set[int]().union(*buyers.values())
    easy = {j for j in set(share) - paying if len(instance.candidates[j]) > FEW_CANDIDATES}
    if len(easy) > MANY:
        groups = _joined(groups, frozenset(easy))
    for slabs in set(map(frozenset, buyers.values())):
        groups = _joined(groups, slabs)
    solved: dict[Group, tuple[SearchRules, Relaxation]] = {}
    while len(groups) > 1 and (waiting := groups - solved.keys()):
        group = min(waiting, key=lambda slabs: (len(slabs), min(slabs)))
        rules = root.only(group)
        foreign = {i for i, slabs in buyers.items() if slabs and group.isdisjoint(slabs)}
        columns = [p for p in lp.columns if p.slab in group and foreign.isdisjoint(p.orders)]
        alone = _alone(pricer, rules, Relaxation(lp.last, columns), due(group))
        if alone.last.best.units <= due(group):
            solved[group] = rules, alone
        else:  # it has helped itself to orders that other slabs were paying for
            rivals = {j for _, orders in alone.last.usage for i in orders for j in buyers[i]}
            groups = _joined(groups, group | (rivals - group or set(root.open_slabs)))
    return [solved[group] for group in sorted(groups, key=min)] if len(groups) > 1 else []


def _alone(pricer: SearchPricer, rules: SearchRules, lp: Relaxation, due: int) -> Relaxation:
    """A group's own LP. A big master is dear, so first see whether the prices at hand will do."""
    if len(rules.open_slabs) > MANY:
        glance = lagrangian_bound(pricer, rules, lp)
        if glance.last.best.units <= due:
            return glance
    return resolve(pricer, rules, lp, due, precision=0.5)


def _joined(groups: set[Group], slabs: Group) -> set[Group]:
    touched = {group for group in groups if not group.isdisjoint(slabs)}
    return groups - touched | {frozenset().union(*touched)}
