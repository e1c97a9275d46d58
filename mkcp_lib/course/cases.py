"""Small seeded instances to try answers on, and brute force to judge them by."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise, product
from random import Random
from typing import NamedTuple

import numpy as np

from mkcp_lib.datasets import load
from mkcp_lib.instance import Floats, Instance, Order, Pattern, Slab
from mkcp_lib.patterns import slab_patterns


class Case(NamedTuple):
    instance: Instance
    prices: Floats
    rng: Random


def cases() -> Iterator[Case]:
    """The same cases every time, smallest first.

    Each size starts with the toy's conventions, and then drops them: a profit is not twice a
    weight, a cost is not a weight, and a price is not whole. All are multiples of a quarter, which
    floats add exactly, so an answer needs no tolerance to tell a tie.
    """
    for n, m, seed in product(range(1, 9), (1, 2, 3), range(8)):
        rng = Random(1000 * n + 100 * m + seed)
        colors = ["blue", "green", "orange", "pink"]
        step = 1 if seed < 4 else 0.25
        weights = [rng.randint(1, 8) for _ in range(n)]
        profits = [2 * w + seed % 2 * step * rng.randint(0, int(6 / step)) for w in weights]
        orders = [Order(str(i), weights[i], rng.choice(colors), profits[i]) for i in range(n)]
        sizes = [rng.randint(4, 15) for _ in range(m)]
        costs = [step * rng.randint(1, int(w / step)) if seed % 4 > 1 else w for w in sizes]
        slabs = [Slab(str(j), sizes[j], costs[j]) for j in range(m)]
        candidates = [[i for i in range(n) if rng.random() < 0.85] for _ in slabs]
        instance = Instance(orders, slabs, candidates, rng.choice([1, 2, 2, 3]), name="example")
        yield Case(instance, _prices(instance, rng, step), rng)
    for max_colors in (1, 2, 3):  # few random instances have the toy's gap between LP and plan
        toy, rng = load("toy").replace(max_colors=max_colors), Random(max_colors)
        yield Case(toy, _prices(toy, rng, 1), rng)


def _prices(instance: Instance, rng: Random, step: float) -> Floats:
    """Half the orders are free, and some of the others cost more than they bring."""
    steps = [rng.randint(0, int(1.5 * p / step)) * rng.randint(0, 1) for p in instance.profit]
    return step * np.array(steps, float)


def spelled_out(instance: Instance) -> str:
    orders = [
        f"order {i}: weight {o.weight}, {o.color}, profit {o.profit}"
        for i, o in enumerate(instance.orders)
    ]
    slabs = [
        f"slab {j}: weight {s.weight}, cost {s.cost}, candidates {instance.candidates[j].tolist()}"
        for j, s in enumerate(instance.slabs)
    ]
    return "\n    ".join(["", f"max_colors = {instance.max_colors}", *orders, *slabs])


def patterns_of(instance: Instance, slab: int) -> list[Pattern]:
    """The slab's patterns, the empty one included."""
    return [Pattern(slab, ()), *slab_patterns(instance, slab)]


def earns(instance: Instance, pattern: Pattern, prices: Floats) -> float:
    return instance.value(pattern) - float(sum(prices[i] for i in pattern.orders))


def most_earned(instance: Instance, slab: int, prices: Floats) -> float:
    return max(earns(instance, pattern, prices) for pattern in patterns_of(instance, slab))


def bound_at(instance: Instance, prices: Floats) -> float:
    slabs = range(instance.n_slabs)
    return float(prices.sum()) + sum(max(most_earned(instance, j, prices), 0) for j in slabs)


def random_plan(instance: Instance, rng: Random) -> list[Pattern]:
    """A feasible plan, with its slabs in any order."""
    plan: list[Pattern] = []
    for j in rng.sample(range(instance.n_slabs), instance.n_slabs):
        served = {i for pattern in plan for i in pattern.orders}
        free = [p for p in slab_patterns(instance, j) if served.isdisjoint(p.orders)]
        if free and rng.random() < 0.9:
            plan.append(rng.choice(sorted(free)))
    return plan


def random_usage(instance: Instance, rng: Random) -> dict[Pattern, float]:
    """A feasible solution of the pattern LP, in no order: a mixture of a few plans."""
    cuts = sorted(rng.sample(range(1, 16), rng.randint(1, 4)))
    usage: dict[Pattern, float] = {}
    for start, end in pairwise([0, *cuts, 16]):
        for pattern in random_plan(instance, rng):
            usage[pattern] = usage.get(pattern, 0) + (end - start) / 16
    return dict(rng.sample(list(usage.items()), len(usage)))


def without_twins(instance: Instance) -> Instance:
    """A copy in which no two orders have the same profit, and no two slabs the same cost.

    The library's master lets twins share their patterns and a student's own does not, so with
    twins the same columns could mean two different LPs.
    """

    def apart(values: list[Decimal]) -> list[Decimal]:
        for k in range(len(values)):
            while values[k] in values[:k]:
                values[k] += 1
        return values

    profits = apart([order.profit for order in instance.orders])
    costs = apart([slab.cost for slab in instance.slabs])
    return instance.replace(
        orders=[Order(o.name, o.weight, o.color, p) for o, p in zip(instance.orders, profits)],
        slabs=[Slab(slab.name, slab.weight, cost) for slab, cost in zip(instance.slabs, costs)],
    )
