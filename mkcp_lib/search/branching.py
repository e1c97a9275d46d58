"""Choosing the question to branch on."""

from collections import defaultdict

import numpy as np

from mkcp_lib.colgen import Round
from mkcp_lib.master import TINY
from mkcp_lib.rules import Branch
from mkcp_lib.search.questions import SearchRules


def choose_branch(rules: SearchRules, last: Round) -> Branch | None:
    """A question that the LP answers both ways, the broadest kind first. None if none is left."""
    branch = (
        _slab_used(rules, last)
        or _color_on_slab(rules, last)
        or _order_served(rules, last)
        or _order_on_slab(rules, last)
        or _anything_open(rules)
    )
    if branch is None:
        return None
    slabs = rules.twins[branch.slabs[0]] if branch.slabs else ()
    orders = _twin_orders(rules, branch.orders[0]) if branch.orders else ()
    return Branch(slabs, orders, branch.color)


def _most_split(shares: dict[Branch, float], size: dict[Branch, float]) -> Branch | None:
    split = {b: min(x, 1 - x) * size[b] for b, x in shares.items() if 10 * TINY < x < 1 - 10 * TINY}
    return max(split, key=split.__getitem__, default=None)


def _slab_used(rules: SearchRules, last: Round) -> Branch | None:
    shares: dict[Branch, float] = defaultdict(float)
    for (j, _), u in last.usage.items():
        if rules.instance.cost[j] > 0 and not rules.slabs[j].used:
            shares[Branch((j,))] += u
    return _most_split(shares, {b: rules.instance.cost[b.slabs[0]] for b in shares})


def _order_served(rules: SearchRules, last: Round) -> Branch | None:
    shares: dict[Branch, float] = defaultdict(float)
    for (_, orders), u in last.usage.items():
        for i in set(orders) - rules.served:
            shares[Branch(orders=(i,))] += u
    return _most_split(shares, {b: rules.instance.weight[b.orders[0]] for b in shares})


def _color_on_slab(rules: SearchRules, last: Round) -> Branch | None:
    """Only where "yes" takes a slot that some pattern in use needs for another colour.

    Which twin has a pattern is arbitrary, so twins are counted together: a colour on one and a
    half of them is worth asking about, and a colour on half of each of two is not.
    """
    instance = rules.instance
    shares: dict[Branch, float] = defaultdict(float)
    paid: dict[Branch, float] = defaultdict(lambda: TINY)
    full: dict[int, list[set[int]]] = defaultdict(list)
    for (j, orders), u in last.usage.items():
        j = rules.twins[j][0]
        colors = set(instance.color[list(orders)].tolist())
        for color in colors - rules.slabs[j].colors:
            shares[Branch((j,), color=color)] += u
        for i in orders:
            paid[Branch((j,), color=instance.color.item(i))] += u * last.prices[i]
        if len(colors := colors | rules.slabs[j].colors) == instance.max_colors:
            full[j].append(colors)
    useful = [b for b in shares if any(b.color not in c for c in full[b.slabs[0]])]
    branch = _most_split({b: shares[b] % 1 for b in useful}, paid)
    if branch and len(rules.twins[branch.slabs[0]]) > 1:
        return _anchor(rules, last, branch)
    return branch


def _anchor(rules: SearchRules, last: Round, branch: Branch) -> Branch:
    """Ask about one order of the colour, since some twin can always spare a slot for nothing."""
    instance, twins = rules.instance, rules.twins[branch.slabs[0]]
    shares: dict[int, float] = defaultdict(float)
    for (j, orders), u in last.usage.items():
        if j not in twins:
            continue
        for i in orders:
            if instance.color[i] == branch.color:
                shares[i] += u * (2 - u)  # more for an order that is spread over patterns
    return Branch(branch.slabs, (max(shares, key=shares.__getitem__),))


def _order_on_slab(rules: SearchRules, last: Round) -> Branch | None:
    shares: dict[Branch, float] = defaultdict(float)
    for (j, orders), u in last.usage.items():
        for i in set(orders) - rules.taken:
            shares[Branch((j,), (i,))] += u
    weight, capacity = rules.instance.weight, rules.room
    return _most_split(shares, {b: weight[b.orders[0]] / capacity(b.slabs[0]) for b in shares})


def _anything_open(rules: SearchRules) -> Branch | None:
    """For when the LP is whole, yet rounding or a rough ceiling keeps the bound above it."""
    for j in rules.open_slabs:
        for i in rules.instance.candidates[j].tolist():
            if i not in rules.taken and i not in rules.slabs[j].banned:
                return Branch((j,), (i,))
    return None


def _twin_orders(rules: SearchRules, order: int) -> tuple[int, ...]:
    """The order, then the others that neither the data nor the rules tell apart from it."""
    instance = rules.instance
    alike = np.flatnonzero(
        (instance.weight == instance.weight[order])
        & (instance.profit_units == instance.profit_units[order])
        & (instance.color == instance.color[order])
    )
    twins = [i for i in alike.tolist() if i != order and i not in rules.taken]
    twins = [i for i in twins if (i in rules.served) == (order in rules.served)]
    for j in rules.open_slabs:
        if twins:
            allowed = set(instance.candidates[j].tolist()) - rules.slabs[j].banned
            twins = [i for i in twins if (i in allowed) == (order in allowed)]
    return (order, *twins)
