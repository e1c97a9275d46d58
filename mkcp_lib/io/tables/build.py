"""Make an instance from tables of orders, slabs and compatibility."""

from __future__ import annotations

import warnings
from array import array
from collections.abc import Mapping
from decimal import Decimal
from typing import Any
from unicodedata import normalize

import numpy as np

from mkcp_lib.instance import (
    MAX_ORDERS,
    MAX_PAIRS,
    MAX_SLABS,
    InputError,
    Instance,
    Ints,
    Order,
    Slab,
    check_size,
)
from mkcp_lib.io.files import blame
from mkcp_lib.io.tables import cells
from mkcp_lib.io.tables.sheets import Layout, Sheet, python_sheet

ATTRIBUTES = ("grade", "thickness", "width")
LAYOUTS = {
    "orders": Layout(("order", "weight", "color"), ("profit", *ATTRIBUTES), MAX_ORDERS),
    "slabs": Layout(("slab", "weight"), ("cost", *ATTRIBUTES), MAX_SLABS),
    "compatibility": Layout(("order", "slab"), (), MAX_PAIRS),
    "settings": Layout(("setting", "value"), (), 100),
}


def from_tables(
    orders: Any, slabs: Any, compatibility: Any = None, max_colors: int = 2, name: str = "instance"
) -> Instance:
    """An instance from DataFrames, dicts of columns, or lists of dicts or tuples.

    Tuples are (order, weight, color[, profit]), (slab, weight[, cost]) and (order, slab).
    """
    tables = {"orders": orders, "slabs": slabs}
    if compatibility is not None:
        tables["compatibility"] = compatibility
    sheets = {kind: python_sheet(kind, table, LAYOUTS[kind]) for kind, table in tables.items()}
    return from_sheets(sheets, name, max_colors)


def from_sheets(sheets: Mapping[str, Sheet], name: str, max_colors: int = 2) -> Instance:
    attributes = [] if "compatibility" in sheets else _attributes(sheets["orders"], sheets["slabs"])
    for column in ("weight", *attributes):
        a, b = sheets["orders"].units[column], sheets["slabs"].units[column]
        if a and b and a != b:
            place = sheets["slabs"].place
            raise InputError(f"{place}: the {column} is in {b}, but the orders' is in {a}")
    orders = _Items("order", sheets["orders"], attributes)
    slabs = _Items("slab", sheets["slabs"], attributes)
    order_list, needs = orders.read(orders.marks or slabs.marks)
    slab_list, offers = slabs.read(slabs.marks or orders.marks)
    _warn_of_lookalikes(sheets["orders"], order_list)

    candidates: list[Any] | None = None
    if "compatibility" in sheets:
        candidates = _listed(sheets["compatibility"], list(orders.index), list(slabs.index))
    settings = _settings(sheets["settings"]) if "settings" in sheets else {}
    with blame(name):
        if attributes:
            candidates = _fitting(needs, offers)
        arguments: dict[str, Any] = {"max_colors": max_colors, "name": name} | settings
        return Instance(order_list, slab_list, candidates, **arguments)


def _warn_of_lookalikes(sheet: Sheet, orders: list[Order]) -> None:
    seen: dict[str, str] = {}
    for color in dict.fromkeys(order.color for order in orders):
        if (twin := seen.setdefault(normalize("NFKC", color).casefold(), color)) != color:
            message = f"{sheet.place}: {twin!r} and {color!r} count as different colours"
            return warnings.warn(message, stacklevel=1)


def _attributes(orders: Sheet, slabs: Sheet) -> list[str]:
    for column in ATTRIBUTES:
        for has, lacks in ((orders, slabs), (slabs, orders)):
            if column in has.columns and column not in lacks.columns:
                raise InputError(
                    f"{lacks.place}: there is no {column} column, but {has.place} has one; "
                    "give it in both tables or in neither"
                )
    return [column for column in ATTRIBUTES if column in orders.columns]


class _Items:
    """The rows of the orders or the slabs, held until both tables have shown their decimal mark."""

    def __init__(self, kind: str, sheet: Sheet, attributes: list[str]):
        self.kind, self.sheet, self.attributes, self.rows = kind, sheet, attributes, list(sheet)
        if not self.rows:
            raise InputError(f"{sheet.place}: there are no {kind}s below the header")
        self.money = "profit" if kind == "order" else "cost"
        numeric = ("weight", self.money, *attributes)
        self.marks = cells.decimal_marks(row.get(c) for _, row in self.rows for c in numeric)
        self.index: dict[str, int] = {}

    def read(self, marks: set[str]) -> tuple[list[Any], list[list[Decimal]]]:
        """The orders or slabs, and the attributes of each."""
        marks = marks or {self.sheet.mark}
        items, attributes = [], []
        for number, row in self.rows:
            try:
                items.append(self._item(row, marks))
                attributes.append([_attribute(row[c], c, marks) for c in self.attributes])
            except InputError as error:
                raise InputError(f"{self.sheet.place}: row {number}: {error}") from None
        *others, last = items
        total = sum(item.weight for item in others)
        if last.name.lower().rstrip("s:") in ("total", "sum") and last.weight == total:
            raise InputError(f"{self.sheet.place}: row {number}: this is a total; remove the row")
        return items, attributes

    def _item(self, row: dict[str, Any], marks: set[str]) -> Order | Slab:
        name = cells.name(row[self.kind], f"the {self.kind}'s name")
        if name in self.index:
            first = self.rows[self.index[name]][0]
            raise InputError(f"duplicate name: {self.kind} {name!r} is also in row {first}")
        self.index[name] = len(self.index)
        of = f"of {self.kind} {name!r}"
        weight = cells.number(row["weight"], f"the weight {of}", marks)
        cell = row.get(self.money, "")
        money = None if cell == "" else cells.number(cell, f"the {self.money} {of}", marks)
        if self.kind == "slab":
            return Slab(name, weight, money)
        return Order(name, weight, cells.name(row["color"], f"the colour {of}"), money)


def _attribute(cell: object, column: str, marks: set[str]) -> Decimal:
    try:
        return cells.number(cell, f"the {column}", marks)
    except InputError as error:
        if column != "grade":
            raise
        raise InputError(f"{error}; without numeric grades, use a compatibility table") from None


def _fitting(needs: list[list[Decimal]], offers: list[list[Decimal]]) -> list[Ints]:
    """An order fits a slab that is at least as good, as thick and as wide."""
    rank = {x: k for k, x in enumerate(sorted({x for row in needs + offers for x in row}))}
    need, offer = (np.array([[rank[x] for x in row] for row in rows]) for rows in (needs, offers))
    need, candidates, pairs = need.T.copy(), [], 0
    for limits in offer:
        candidates.append(np.flatnonzero((need <= limits[:, None]).all(axis=0)))
        check_size("or more order-slab pairs", pairs := pairs + len(candidates[-1]), MAX_PAIRS)
    return candidates


def _listed(sheet: Sheet, order_names: list[str], slab_names: list[str]) -> list[Ints]:
    orders, slabs = cells.lookup(order_names), cells.lookup(slab_names)
    candidates = [array("i") for _ in slab_names]
    for number, row in sheet:
        try:
            order, slab = cells.name(row["order"], "the order"), cells.name(row["slab"], "the slab")
            for kind, name, known in (("order", order, orders), ("slab", slab, slabs)):
                if name not in known:
                    raise InputError(f"unknown {kind} {name!r}: it is not in the {kind}s table")
        except InputError as error:
            raise InputError(f"{sheet.place}: row {number}: {error}") from None
        candidates[slabs[slab]].append(orders[order])
    return [np.array(indices, np.int64) for indices in candidates]


def _settings(sheet: Sheet) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for number, row in sheet:
        key = str(row["setting"]).lower().replace("colour", "color").replace(" ", "_")
        value = str(row["value"]).lower()
        with blame(f"{sheet.place}: row {number}"):
            if key in settings:
                raise InputError(f"{key} is set twice")
            if key == "max_colors":
                limit = cells.number(row["value"], key, set())
                if limit < 1 or limit % 1:
                    raise InputError(f"max_colors is {value}; it must be a whole number, 1 or more")
                settings[key] = int(limit)
            elif key == "synthetic" and value in ("yes", "no", "true", "false"):
                settings[key] = value in ("yes", "true")
            else:
                raise InputError("the settings are max_colors (a number) and synthetic (yes or no)")
    return settings
