"""Branching among twins: on counts first, and only then on who shares a slab with whom."""

from collections import defaultdict
from collections.abc import Mapping
from math import ceil, inf
from typing import TypeVar

from mkcp_lib.master import TINY
from mkcp_lib.rules import Branch
from mkcp_lib.search.questions import Question, Served, Total
from mkcp_lib.search.relaxation import Counts

Key = TypeVar("Key")
WHOLE = 100 * TINY  # a count this near a whole number is one


def count_question(counts: Counts, step: int) -> Question | None:
    """A count that the LP leaves fractional. `step` is the distance between plans' values."""
    return _slabs_used(counts, step) or _orders_served(counts)


def _slabs_used(counts: Counts, step: int) -> Question | None:
    """How many slabs are used: in all, or else of one kind."""
    twins, levels, _ = counts
    rules, kind, cost = twins.rules, twins.kinds.slab, twins.rules.instance.cost_units
    used: dict[int, float] = defaultdict(float)
    for (j, _), level in levels.items():
        if cost[j] > 0:
            used[kind[j]] += level
    paid = [j for j in rules.open_slabs if cost[j] > 0]
    kinds: dict[int, list[int]] = defaultdict(list)
    for j in paid:
        kinds[kind[j]].append(j)
    if len(kinds) == 1 and cost[paid[0]] == step and _all_served(counts):
        return None  # rounding the bound down has the same effect, and leaves the LP its guidance
    options = {tuple(kinds[k]): n for k, n in used.items()}
    size = {slabs: float(cost[slabs[0]]) for slabs in options}
    options[tuple(paid)], size[tuple(paid)] = sum(used.values()), inf
    for row in rules.rows:  # the LP has paid a fine to miss this row; asking again would not help
        if row.sign * (options.get(slabs := tuple(sorted(row.slabs)), row.limit) - row.limit) < 0:
            del options[slabs]
    if (chosen := _most_fractional(options, size)) is None:
        return None
    return Total(chosen, "count", ceil(options[chosen]))


def _served(counts: Counts) -> dict[int, float]:
    """How many of each set of twin orders the LP serves, unless it must serve them all."""
    twins, levels, _ = counts
    served = {
        k: 0.0 for k, members in enumerate(twins.orders) if members[0] not in twins.rules.served
    }
    for (_, orders), level in levels.items():
        for k in map(twins.order_set.get, orders):
            if k in served:
                served[k] += level
    return {k: min(n, len(twins.orders[k])) for k, n in served.items()}


def _all_served(counts: Counts) -> bool:
    return all(n > len(counts.twins.orders[k]) - WHOLE for k, n in _served(counts).items())


def _orders_served(counts: Counts) -> Question | None:
    twins, served = counts.twins, _served(counts)
    profit = twins.rules.instance.profit
    k = _most_fractional(served, {k: abs(profit[twins.orders[k][0]]) + TINY for k in served})
    return None if k is None else Served(tuple(twins.orders[k]), ceil(served[k]))


def placing_question(counts: Counts) -> Question | None:
    """Is one of these orders on one of these slabs?

    A "yes" sets that slab apart from its twins, with the order on it. Asking next what else it
    holds amounts to Ryan and Foster's rule: are two orders together?
    """
    twins, levels, _ = counts
    rules, weight = twins.rules, twins.rules.instance.weight
    share: dict[tuple[int, int], float] = defaultdict(float)  # of a lone slab that holds the kind
    spread: dict[tuple[int, int], float] = defaultdict(float)  # over patterns cut fractionally
    for (j, orders), level in levels.items():
        s, fraction = twins.slab_set[j], min(level % 1, -level % 1)
        for k in {twins.order_set[i] for i in orders if i in twins.order_set}:
            if len(twins.slabs[s]) == 1:
                share[s, k] += level
            if fraction > WHOLE:
                spread[s, k] += fraction
    # A heavy order settles much of its slab, and one with few twins leaves the LP no way round.
    size = {
        (s, k): weight.item(twins.last[k]) / rules.room(twins.slabs[s][0]) / len(twins.orders[k])
        for s, k in share | spread
    }
    chosen = _most_fractional(share, size) or max(
        spread, key=lambda key: spread[key] * size[key], default=None
    )
    if chosen is None:
        return _anything_open(counts)
    return Branch(tuple(twins.slabs[chosen[0]]), tuple(twins.orders[chosen[1]]))


def _anything_open(counts: Counts) -> Branch | None:
    """For when the LP is whole, yet rounding or a fine keeps the bound above it."""
    twins, rules = counts.twins, counts.twins.rules
    for slabs in twins.slabs:
        for i in rules.instance.candidates[slabs[0]].tolist():
            if i in twins.order_set and i not in rules.slabs[slabs[0]].banned:
                return Branch(tuple(slabs), tuple(twins.orders[twins.order_set[i]]))
    return None


def _most_fractional(counts: Mapping[Key, float], size: Mapping[Key, float]) -> Key | None:
    fractions = {key: min(n % 1, -n % 1) for key, n in counts.items()}
    split = {key: fraction * size[key] for key, fraction in fractions.items() if fraction > WHOLE}
    return max(split, key=split.__getitem__, default=None)
