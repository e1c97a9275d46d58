"""Quick ways to a plan: the paper's rounding, greedy filling, and the master as a MIP."""

from collections.abc import Iterable, Mapping

import numpy as np

from mkcp_lib.instance import Floats, Instance, Pattern
from mkcp_lib.master import TINY, Master
from mkcp_lib.pricing.fast import FastPricer
from mkcp_lib.rules import Rules
from mkcp_lib.solution import Solution


def rounding(instance: Instance, usage: Mapping[Pattern, float], steps: int = 10_000) -> Solution:
    """The paper's section 3.3: take the patterns above 0.5, and enumerate what fits beside them.

    The paper's remainder was always small. Should it not be, the best after `steps` steps is kept.
    """
    return Solution(instance, rounded(instance, usage, steps))


def greedy(instance: Instance, prices: Floats | None = None) -> Solution:
    """Give each slab its best pattern of the orders still free, slabs with few candidates first."""
    return Solution(instance, fill(FastPricer(instance), Rules.root(instance), prices))


def integer_master(instance: Instance, patterns: Iterable[Pattern], nodes: int = 1000) -> Solution:
    """The best plan that HiGHS makes of these patterns within `nodes` nodes."""
    master = Master(Rules.root(instance))
    return Solution(instance, master.solve_integer(nodes) if master.add(patterns) else [])


def worth(instance: Instance, patterns: Iterable[Pattern]) -> int:
    """The value of a plan's patterns, in units of 1 / value_scale."""
    return sum(map(instance.units, patterns))


def rounded(instance: Instance, usage: Mapping[Pattern, float], steps: int) -> list[Pattern]:
    plan: list[Pattern] = []
    taken: set[int] = set()  # the rows in use: order i is i, and slab j is ~j
    rest = []
    for pattern in sorted(usage, key=usage.__getitem__, reverse=True):
        rows = {~pattern.slab, *pattern.orders}
        if taken.isdisjoint(rows):
            if (value := instance.units(pattern)) <= 0:
                continue
            if usage[pattern] > 0.5 + TINY:
                plan.append(pattern)
                taken |= rows
            else:
                rest.append((pattern, rows, value))

    # Depth first, so the first plan completed is the greedy one.
    best: tuple[int, list[Pattern]] = (0, [])
    stack = [(rest, *best)]
    for _ in range(steps):
        if not stack:
            break
        options, value, chosen = stack.pop()
        best = max(best, (value, chosen))
        if options and value + sum(option[2] for option in options) > best[0]:
            (pattern, rows, more), *others = options
            beside = [option for option in others if rows.isdisjoint(option[1])]
            stack += [(others, value, chosen), (beside, value + more, [*chosen, pattern])]
    return plan + best[1]


def fill(
    pricer: FastPricer, rules: Rules, prices: Floats | None = None, **options: int
) -> list[Pattern]:
    """Greedy filling of the open slabs. Prices steer it away from orders that others need."""
    instance = pricer.instance
    ticks = pricer.ticks.of_prices(np.zeros(instance.n_orders) if prices is None else prices)
    gain, plan = pricer.gains(ticks, rules), []
    size = {j: (len(instance.candidates[j]), instance.capacity[j]) for j in rules.open_slabs}
    for j in sorted(size, key=size.__getitem__):
        ((pattern, _, _),) = pricer.offers([j], ticks, gain, rules, **options)
        if instance.units(pattern) > 0:
            plan.append(pattern)
            gain[list(pattern.orders)] = 0
    return plan
