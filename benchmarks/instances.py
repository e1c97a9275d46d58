"""The benchmark's instances: the two real ones, and families that aim at our weak points."""

import gzip
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from random import Random

import numpy as np

from mkcp_lib import Instance, Order, Slab, load
from mkcp_lib.datasets import fetch
from mkcp_lib.generate import generate
from mkcp_lib.io import write_instance

SEEDS = (1, 2, 3, 4, 5)
SEED = SEEDS[0]  # the one that the other solvers run too


def identical_slabs(seed: int = SEED) -> Instance:
    """Every order fits every slab, so each plan has a vast number of mirror images."""
    orders = generate("mkc", seed=seed, orders=90).orders
    return Instance(orders, [Slab(f"S{j}", "31.37") for j in range(1, 31)], synthetic=True)


def few_colours(seed: int = SEED) -> Instance:
    """With three colours the limit seldom binds, and the natural formulation is nearly tight."""
    base, dice = generate("mkc7", seed=seed, slabs=20, orders=200), Random(seed)
    color = {name: f"R{int(3 * dice.random())}" for name in base.color_names}
    orders = [Order(o.name, o.weight, color[o.color], o.profit) for o in base.orders]
    return base.replace(orders=orders)


def three_a_slab(seed: int = SEED) -> Instance:
    """K = 3 gives the pricer many more sets of colours to choose from."""
    return generate("mkc7", seed=seed, slabs=20, orders=600, max_colors=3)


def fine_weights(seed: int = SEED) -> Instance:
    """Five decimals make a knapsack table a hundred times as long."""
    base, dice = generate("mkc7", seed=seed, slabs=20, orders=600), Random(seed)
    weights = [o.weight + Decimal(int(100 * dice.random())) / 10**5 for o in base.orders]
    return base.replace(orders=[Order(o.name, w, o.color) for o, w in zip(base.orders, weights)])


def multiple_knapsack(seed: int) -> Instance:
    """The classic problem: one colour, no costs, and slabs that hold half the orders' weight."""
    dice = Random(seed)
    weights = [10 + int(991 * dice.random()) for _ in range(60)]
    orders = [Order(f"O{i}", w, "any", w + int(100 * dice.random())) for i, w in enumerate(weights)]
    sizes = [int(sum(weights) * (0.04 + 0.02 * dice.random())) for _ in range(10)]
    return Instance(orders, [Slab(f"S{j}", size, 0) for j, size in enumerate(sizes)])


def large(orders: int, slabs: int, colors: int, candidates: int | None = None) -> Instance:
    """Random weights, and profits near twice the weight. By default every order fits every slab."""
    dice = np.random.default_rng(SEED)
    weight, color = dice.integers(1000, 9000, orders), dice.integers(colors, size=orders)
    profit = 2 * weight + dice.integers(-300, 300, orders)
    rows = enumerate(zip(weight.tolist(), color.tolist(), profit.tolist()))
    return Instance(
        [Order(f"O{i}", w, f"R{c}", p) for i, (w, c, p) in rows],
        [Slab(f"S{j}", w) for j, w in enumerate(dice.integers(15_000, 30_000, slabs).tolist())],
        None if candidates is None else list(dice.integers(orders, size=(slabs, candidates))),
    )


def toys(copies: int, loners: int = 0) -> Instance:
    """Copies of the toy, and slabs with two orders each, none of which shares anything."""
    toy = load("toy")
    orders: list[Order] = []
    slabs: list[Slab] = []
    candidates = []
    for k in range(copies):
        candidates += [listed + len(orders) for listed in toy.candidates]
        orders += [Order(f"{o.name}{k}", o.weight, o.color, o.profit) for o in toy.orders]
        slabs += [Slab(f"{slab.name}-{k}", slab.weight, slab.cost) for slab in toy.slabs]
    for k in range(loners):
        candidates.append(np.arange(2) + len(orders))
        orders += [Order(f"x{k}", 5, "x"), Order(f"y{k}", 4 + k % 3, "y")]
        slabs.append(Slab(f"T{k}", 10))
    return Instance(orders, slabs, candidates)


REAL = ("mkc", "mkc7")
FAMILIES: dict[str, Callable[..., Instance]] = {
    "identical-slabs": identical_slabs,
    "few-colours": few_colours,
    "three-a-slab": three_a_slab,
    "fine-weights": fine_weights,
}
NAMES = (*REAL, *FAMILIES)


def write_model(name: str, folder: Path) -> Path:
    """A plain MPS file, since not every solver reads gzip. A real one is otherwise untouched."""
    path = folder / f"{name}.mps"
    if name in REAL:
        path.write_bytes(gzip.decompress(fetch(name).read_bytes()))
    else:
        write_instance(FAMILIES[name](), path)
    return path
