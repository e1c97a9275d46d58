"""Make an instance from tables of orders, slabs and compatibility."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any
from unicodedata import normalize

import numpy as np

from mkcp_lib.instance import MAX_ORDERS, MAX_SLABS, InputError, Instance, Order, Slab, check_size
from mkcp_lib.io.files import blame
from mkcp_lib.io.notice import note, noticing, some
from mkcp_lib.io.numbers import denoised, on_grid
from mkcp_lib.io.tables import cells
from mkcp_lib.io.tables.agreement import read_items
from mkcp_lib.io.tables.compatibility import candidates_of_copies, listed
from mkcp_lib.io.tables.headings import LAYOUTS, heading
from mkcp_lib.io.tables.items import Items
from mkcp_lib.io.tables.sheets import Sheet, Table, python_table


def from_tables(
    orders: Any, slabs: Any, compatibility: Any = None, max_colors: int = 2, name: str = "instance"
) -> Instance:
    """An instance from DataFrames, dicts of columns, or lists of dicts or tuples.

    Tuples are (order, weight[, color[, profit[, quantity]]]), (slab, weight[, cost[, quantity]])
    and (order, slab[, compatible]).
    """
    tables = {
        "orders": python_table("orders", orders, "order"),
        "slabs": python_table("slabs", slabs, "slab"),
    }
    if compatibility is not None:
        tables["compatibility"] = python_table("compatibility", compatibility, "pair")
    with noticing(name):
        return build(tables, name, max_colors)


def build(tables: Mapping[str, Table], name: str, max_colors: int = 2) -> Instance:
    orders, slabs = read_items(tables, name)
    copies = [items.read("quantity", items.quantity) for items in (orders, slabs)]
    with blame(name):
        check_size("orders", sum(copies[0]), MAX_ORDERS)
        check_size("slabs", sum(copies[1]), MAX_SLABS)
    fits = (
        listed(tables["compatibility"], orders.names, slabs.names)
        if "compatibility" in tables
        else None
    )
    fits = candidates_of_copies(orders, slabs, fits, copies, name)
    for items, counts in zip((orders, slabs), copies):
        if "" in items.distinct("quantity"):
            items.sheet.note("a blank quantity is read as 1")
        doubtful = filter(cells.AMBIGUOUS.fullmatch, map(str, items.distinct("quantity")))
        if cell := min(doubtful, default=""):
            count = items.quantity(cell, "")
            items.sheet.note(f"the quantity {cell} is read as {count}; avoid thousands marks")
        items.keep([count > 0 for count in counts])
        counts[:] = filter(None, counts)
    settings: dict[str, Any] = {"max_colors": max_colors} | _settings(tables.get("settings"), slabs)

    weights, capacities = on_grid(
        _weights(orders), _weights(slabs), "weights", copies[0] + copies[1]
    )
    profits = _money(orders, "profit", weights, slabs.unit("weight"))
    costs = _money(slabs, "cost", capacities, orders.unit("weight"))
    profits, costs = on_grid(profits, costs, "profits and costs", copies[0] + copies[1])
    colors = _colors(orders)
    orders.sheet.report()
    slabs.sheet.report()
    order_list = _expand(orders, copies[0], Order, weights, colors, profits)
    slab_list = _expand(slabs, copies[1], Slab, capacities, costs)
    with blame(name):
        instance = Instance(order_list, slab_list, fits, name=name, **settings)
    _note_surprises(instance, orders, slabs)
    return instance


def _weights(items: Items) -> list[Decimal]:
    def weight(cell: object, what: str) -> Decimal:
        value = items.number(cell, what)
        if items.kind == "order" and denoised(value) <= 0:
            raise InputError(f"{what} is {cell}; it must be positive, so correct or remove the row")
        return value

    if "/" in (unit := items.unit("weight")):
        raise InputError(f"{items.sheet.place}: the weight is a rate ({unit}); give it in full")
    return items.read("weight", weight)


def _money(items: Items, column: str, weights: list[Decimal], their_unit: str) -> list[Decimal]:
    """The profits or the costs, each for one whole copy."""
    given = items.read(column, lambda cell, what: None if cell == "" else items.number(cell, what))
    factor, default = (2, "twice the weight") if column == "profit" else (1, "the weight")
    if column in items.cells and None in given:
        blank = [name for name, x in zip(items.names, given) if x is None]
        items.sheet.note(f"the {column} of {some(blank)} is blank, so it is {default}")
    unit = items.unit(column)
    if per := unit.partition("/")[2] or "%" in unit or "per " in unit:
        title = items.sheet.header[items.sheet.columns[column]]
        if per != (items.unit("weight") or their_unit):
            raise InputError(
                f"{items.sheet.place}: {title!r} is a rate ({unit}), and the weights are not "
                f"marked with its unit; give the {column} of each whole {items.kind}"
            )
        items.sheet.note(f"{title!r} is a rate ({unit}), so it is multiplied by the weight")
    return [factor * w if x is None else x * w if per else x for x, w in zip(given, weights)]


def _colors(orders: Items) -> list[str]:
    if "color" not in orders.cells:
        return ["any"] * len(orders.names)
    colors = orders.read("color", cells.name)
    seen: dict[str, str] = {}
    for color in dict.fromkeys(colors):
        key = " ".join(re.sub("\u200b|_x000D_", "", normalize("NFKC", color)).casefold().split())
        if (twin := seen.setdefault(key, color)) != color:
            orders.sheet.note(f"{twin!r} and {color!r} count as different colours")
            break
    return colors


def _expand(items: Items, copies: list[int], make: Any, *columns: list[Any]) -> list[Any]:
    """The orders or the slabs. Three copies of A are A#1, A#2 and A#3."""
    mark, made = "#", []
    while max(copies, default=0) > 1 and any(mark in name for name in items.names):
        mark += "#"
    for i, (name, count, *data) in enumerate(zip(items.names, copies, *columns)):
        try:
            made += [
                make(f"{name}{mark}{k + 1}" if count > 1 else name, *data) for k in range(count)
            ]
        except InputError as error:
            raise items.error(i, error) from None
    return made


def _note_surprises(instance: Instance, orders: Items, slabs: Items) -> None:
    """Defaults and units that leave little or nothing worth cutting."""
    if not instance.n_pairs or instance.weight.min() > instance.capacity.max():
        return note("no order fits any slab, so the plan is empty; do the tables' units agree?")
    weight, capacity = (x / instance.weight_scale for x in (instance.weight, instance.capacity))
    most = np.minimum((instance.profit / weight).max() * capacity, instance.profit.clip(0).sum())
    hopeless = "; no slab can earn its cost, so the plan is empty" * bool(
        (most <= instance.cost).all()
    )
    if "profit" in orders.cells and "cost" not in slabs.cells:
        # Whoever writes of values and capacities may expect the bins to be free.
        foreign = {"profit", "weight"} & {*orders.sheet.renamed(), *slabs.sheet.renamed()}
        if hopeless or foreign or orders.unit("profit") or instance.profit.sum() <= weight.sum():
            slabs.sheet.note(
                f"each slab costs its weight{hopeless}; to change that, add a cost column"
            )
    elif "profit" not in orders.cells and (hopeless or slabs.unit("cost")):
        orders.sheet.note(
            f"each order earns twice its weight{hopeless}; to change that, add a profit column"
        )


def _settings(table: Table | None, slabs: Items) -> dict[str, Any]:
    def limit(cell: object, what: str) -> int:
        if (value := cells.number(cell, what, set())) < 1 or value % 1:
            raise InputError(f"{what} is {cell}; it must be a whole number, 1 or more")
        return int(value)

    settings: dict[str, Any] = {}
    for number, row in Sheet(table, LAYOUTS["settings"]).records() if table else ():
        key = heading(str(row["setting"]))[0] or str(row["setting"]).lower()
        with blame(f"{table and table.place}: row {number}"):
            if key in settings:
                raise InputError(f"{key} is set twice")
            if key == "max_colors":
                settings[key] = limit(row["value"], key)
            elif key == "synthetic" and cells.flag(row["value"]) is not None:
                settings[key] = cells.flag(row["value"])
            else:
                raise InputError("the settings are max_colors (a number) and synthetic (yes or no)")
    for i, value in enumerate(
        slabs.read("max_colors", limit) if "max_colors" in slabs.cells else ()
    ):
        if value != settings.setdefault("max_colors", value):
            raise slabs.error(
                i,
                f"its max_colors is {value}, not {settings['max_colors']}; "
                "all slabs share one colour limit, so make them equal or remove the column",
            )
        slabs.sheet.note(f"its max_colors column sets the colour limit to {value}")
    return settings
