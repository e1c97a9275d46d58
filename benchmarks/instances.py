"""The instances of the race: the two real ones, and four that aim at our weak points."""

import gzip
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from random import Random

from mkcp_lib import Instance, Order, Slab
from mkcp_lib.datasets import fetch
from mkcp_lib.generate import generate
from mkcp_lib.io import write_instance

SEED = 1


def identical_slabs() -> Instance:
    """Every order fits every slab, so each plan has a vast number of mirror images."""
    orders = generate("mkc", seed=SEED, orders=90).orders
    return Instance(orders, [Slab(f"S{j}", "31.37") for j in range(1, 31)], synthetic=True)


def few_colours() -> Instance:
    """With three colours the limit seldom binds, and the natural formulation is nearly tight."""
    base, dice = generate("mkc7", seed=SEED, slabs=20, orders=200), Random(SEED)
    color = {name: f"R{int(3 * dice.random())}" for name in base.color_names}
    orders = [Order(o.name, o.weight, color[o.color], o.profit) for o in base.orders]
    return base.replace(orders=orders)


def three_a_slab() -> Instance:
    """K = 3 gives the pricer many more sets of colours to choose from."""
    return generate("mkc7", seed=SEED, slabs=20, orders=600, max_colors=3)


def fine_weights() -> Instance:
    """Five decimals make a knapsack table a hundred times as long."""
    base, dice = generate("mkc7", seed=SEED, slabs=20, orders=600), Random(SEED)
    weights = [o.weight + Decimal(int(100 * dice.random())) / 10**5 for o in base.orders]
    return base.replace(orders=[Order(o.name, w, o.color) for o, w in zip(base.orders, weights)])


REAL = ("mkc", "mkc7")
FAMILIES: dict[str, Callable[[], Instance]] = {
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
