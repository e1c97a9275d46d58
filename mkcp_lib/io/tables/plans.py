"""plan.csv: a plan as a planner reads it, one row an order."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from mkcp_lib.instance import MAX_ORDERS, Instance, Pattern
from mkcp_lib.io.files import AnyPath, blame, write_atomically
from mkcp_lib.io.notice import noticing
from mkcp_lib.io.tables import cells
from mkcp_lib.io.tables.headings import Layout
from mkcp_lib.io.tables.sheets import Sheet, csv_bytes, csv_table
from mkcp_lib.solution import CheckError, Solution

_COLUMNS = ("order", "slab", "weight", "color", "reason")
_LAYOUT = Layout({column: column for column in _COLUMNS[:2]}, _COLUMNS[:2], MAX_ORDERS)


def unassigned(solution: Solution) -> dict[str, str]:
    """Order name -> why it is not served."""
    instance, served = solution.instance, solution.assignment
    heaviest = np.full(instance.n_orders, -1)
    for candidates, capacity in zip(instance.candidates, instance.capacity):
        heaviest[candidates] = np.maximum(heaviest[candidates], capacity)
    reasons = ("not chosen", "heavier than every compatible slab", "no compatible slab")
    causes = (heaviest < instance.weight).astype(int) + (heaviest < 0)
    return {o.name: reasons[k] for o, k in zip(instance.orders, causes) if o.name not in served}


def write_plan(solution: Solution, path: AnyPath) -> None:
    slabs, reasons = solution.assignment, unassigned(solution)
    rows: list[list[object]] = [list(_COLUMNS)]
    for order in solution.instance.orders:
        slab = cells.protect(slabs[order.name]) if order.name in slabs else ""
        name, color = cells.protect(order.name), cells.protect(order.color)
        rows.append([name, slab, order.weight, color, reasons.get(order.name, "")])
    with blame(path):
        data = csv_bytes(rows)
    write_atomically(path, data)


def read_plan(instance: Instance, path: AnyPath) -> Solution:
    """The plan in the order and slab columns, checked against the instance."""
    orders = cells.lookup(order.name for order in instance.orders)
    slabs = cells.lookup(slab.name for slab in instance.slabs)
    seen: dict[int, int] = {}
    patterns: dict[int, list[int]] = {}
    with noticing(path):  # of the encoding; that the other columns are ignored is no news
        table = csv_table(Path(path), _LAYOUT)
    for number, row in Sheet(table, _LAYOUT).records():
        place = f"{path}: row {number}"
        order, slab = (row[key] and cells.name(row[key], key) for key in ("order", "slab"))
        if order not in orders:
            raise CheckError(f"{place}: {instance.name} has no order called {order!r}")
        if (first := seen.setdefault(orders[order], number)) != number:
            raise CheckError(f"{place}: order {order!r} is listed twice, also in row {first}")
        if slab and slab not in slabs:
            raise CheckError(f"{place}: {instance.name} has no slab called {slab!r}")
        if slab:
            patterns.setdefault(slabs[slab], []).append(orders[order])
    try:
        return Solution(instance, [Pattern(j, tuple(on)) for j, on in patterns.items()])
    except CheckError as error:
        raise CheckError(f"{path}: {error}") from None
