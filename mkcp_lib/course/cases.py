"""Small seeded instances to try answers on, and brute force to judge them by."""

from collections.abc import Iterator
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np

from mkcp_lib.instance import Floats, Instance, Order, Pattern, Slab
from mkcp_lib.patterns import slab_patterns


class Case(NamedTuple):
    instance: Instance
    prices: Floats
    rng: Random


def cases() -> Iterator[Case]:
    """The same cases every time, smallest first."""
    for n, m, seed in product(range(1, 9), (1, 2, 3), range(8)):
        rng = Random(1000 * n + 100 * m + seed)
        colors = ["blue", "green", "orange", "pink"]
        weights = [rng.randint(1, 8) for _ in range(n)]
        profits = [2 * w + seed % 2 * rng.randint(0, 6) for w in weights]  # not always 2 x weight
        orders = [Order(str(i), weights[i], rng.choice(colors), profits[i]) for i in range(n)]
        slabs = [Slab(str(j), rng.randint(4, 15)) for j in range(m)]
        candidates = [[i for i in range(n) if rng.random() < 0.85] for _ in slabs]
        instance = Instance(orders, slabs, candidates, rng.choice([1, 2, 2, 3]), name="example")
        prices = np.array([rng.randint(0, int(p) + 2) * rng.randint(0, 1) for p in instance.profit])
        yield Case(instance, prices.astype(float), rng)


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
