"""Three public packing sets, read as MKCPs.

steel   the steel mill slab problem (CSPLib 38): least unused weight, two colours a slab
ccbpp   class-constrained bin packing: fewest bins, each with at most K classes
bpp     BPPLIB's classic bin packing sets: fewest bins

Every item must be packed. An order's profit is the dearest slab's cost + 1, so it always pays to
serve it, and each size has as many slabs as the cost of a first-fit plan would buy.
"""

import csv
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from mkcp_lib import Instance, Order, Slab


@dataclass(frozen=True)
class Packing:
    """Items as (weight, class), bins as size -> cost, and the most classes in a bin."""

    items: list[tuple[int, int]]
    costs: dict[int, int]
    max_colors: int

    @cached_property
    def first_fit_cost(self) -> int:
        """First-fit decreasing into the largest size; then each bin shrinks to the cheapest."""
        loads: list[int] = []
        classes: list[set[int]] = []
        largest = max(self.costs)
        for weight, color in sorted(self.items, key=lambda item: -item[0]):
            for k, load in enumerate(loads):
                if load + weight <= largest and len(classes[k] | {color}) <= self.max_colors:
                    loads[k] += weight
                    classes[k].add(color)
                    break
            else:
                loads.append(weight)
                classes.append({color})
        return sum(min(c for size, c in self.costs.items() if size >= load) for load in loads)

    @property
    def profit(self) -> int:
        return max(self.costs.values()) + 1

    def value(self, cost: int) -> int:
        """What a plan that packs everything at this cost is worth as an MKCP."""
        return self.profit * len(self.items) - cost

    def instance(self, name: str) -> Instance:
        orders = [Order(f"O{i}", w, f"C{c}", self.profit) for i, (w, c) in enumerate(self.items)]
        slabs = [
            Slab(f"S{size}-{copy}", size, cost)
            for size, cost in self.costs.items()
            for copy in range(self.first_fit_cost // cost)
        ]
        return Instance(orders, slabs, max_colors=self.max_colors, name=name)


class Case(NamedTuple):
    """An instance with its best value, and first-fit decreasing's, both as MKCP values."""

    name: str
    set: str
    instance: Instance
    optimum: int
    published_seconds: float | None
    first_fit: int


def read(path: Path, kind: str) -> Packing:
    """A file of the set `kind`."""
    if kind == "steel":
        data = json.loads(path.read_text())
        items = list(zip(data["ordSize"], data["ordCol"], strict=True))
        return Packing(items, {size: size for size in data["sizes"] if size}, 2)
    n, *numbers = map(int, path.read_text().split())
    if kind == "bpp":
        capacity, *weights = numbers
        items, max_colors = [(weight, 0) for weight in weights], 1
    else:
        _, capacity, max_colors, *pairs = numbers
        items = list(zip(pairs[::2], pairs[1::2], strict=True))
    if len(items) != n:
        raise ValueError(f"{path} announces {n} items and holds {len(items)}")
    return Packing(items, {capacity: 1}, max_colors)


def cases(folder: Path) -> Iterator[Case]:
    """The instances that the folder's optima.csv lists."""
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        path, kind = folder / row["file"], row["set"]
        packing, cost = read(path, kind), int(row["optimum"])
        if kind == "steel":  # its optimum is the unused weight
            cost += sum(weight for weight, _ in packing.items)
        seconds = float(row["published_seconds"]) if row["published_seconds"] else None
        optimum, first_fit = packing.value(cost), packing.value(packing.first_fit_cost)
        yield Case(path.stem, kind, packing.instance(path.stem), optimum, seconds, first_fit)


def cut_lists() -> Iterator[tuple[Instance, int]]:
    """Three cut lists of a few sizes and many copies, with the optima of a MIP over counts."""
    lists = {
        "all-same": ({7: 600}, {50: 100}, 4100),
        "mm-stock": ({710: 21, 750: 17, 820: 7, 1270: 7}, {5000: 21, 6000: 17, 1525: 7}, 42055),
        "rolls-1300": ({15: 210, 30: 390, 37: 600, 44: 100}, {100: 480}, 38126),
    }
    for name, (pieces, stock, optimum) in lists.items():
        orders = [Order(f"O{w}-{k}", w, "any") for w, n in pieces.items() for k in range(n)]
        slabs = [Slab(f"S{w}-{k}", w) for w, n in stock.items() for k in range(n)]
        yield Instance(orders, slabs, name=name), optimum
