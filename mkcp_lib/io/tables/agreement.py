"""The orders and the slabs must agree on their columns, decimal marks and units."""

from __future__ import annotations

from collections.abc import Mapping

from mkcp_lib.instance import MAX_PAIRS, InputError, check_size
from mkcp_lib.io.files import blame
from mkcp_lib.io.tables import cells
from mkcp_lib.io.tables.headings import ATTRIBUTES, LAYOUTS, heading
from mkcp_lib.io.tables.items import NUMERIC, Items
from mkcp_lib.io.tables.sheets import Sheet, Table


def read_items(tables: Mapping[str, Table], name: str) -> tuple[Items, Items]:
    """The orders and the slabs, without their totals and remarks."""
    stock = Items("slab", Sheet(tables["slabs"], LAYOUTS["slabs"]))
    if "compatibility" not in tables and not ATTRIBUTES.keys() & stock.cells.keys():
        # Refuse too many pairs before the orders are read, allowing for totals among them.
        n, m = tables["orders"].size, len(stock.numbers) - len(stock.doubtful)
        m -= sum(cells.flag(x) is False for x in stock.cells.get("quantity", ()))
        with blame(name):
            check_size("order-slab pairs", n * m if (n - 100) * m > MAX_PAIRS else 0, MAX_PAIRS)
    sheets = [Sheet(tables[kind], LAYOUTS[kind]) for kind in ("orders", "slabs")]
    for one, other in (sheets, sheets[::-1]):  # a length is to be cut from a length
        word, words = (
            heading(one.header[one.columns["weight"]])[0],
            [heading(str(x))[0] for x in other.header],
        )
        if word in ("length", "width", "volume", "area") and word in words:
            other.columns["weight"] = words.index(word)
            other.columns.pop(word, None)
    for column in ATTRIBUTES:
        if "compatibility" in tables or not all(column in sheet.columns for sheet in sheets):
            for sheet in sheets:
                if sheet.columns.pop(column, None) is not None and "compatibility" not in tables:
                    sheet.note(f"the {column} decides what fits only if both tables give it")

    orders, slabs = Items("order", sheets[0]), Items("slab", sheets[1])
    proven = orders.marks or slabs.marks
    orders.marks, slabs.marks = proven or {orders.usual}, slabs.marks or proven or {slabs.usual}
    for items in (orders, slabs):
        items.settle()
    if not proven:
        _note_thousands(orders, slabs)
    for ours, theirs in (
        ("profit", "cost"),
        *((column, column) for column in ("weight", *ATTRIBUTES)),
    ):
        a, b = orders.unit(ours).partition("/")[0], slabs.unit(theirs).partition("/")[0]
        if a and b and a != b:
            raise InputError(
                f"{slabs.sheet.place}: the {theirs} is in {b}, but the orders' {ours} is in {a}; "
                "units are not converted, so give both in the same one"
            )
    return orders, slabs


def _note_thousands(*both: Items) -> None:
    """Nothing proves what 4.500 means. Say so, unless the delimiter and the other numbers agree."""
    found = [m[0] for items in both for x in items.distinct(*NUMERIC) if (m := cells.measure(x))]
    whole = [int(text) for text in (x.removesuffix(".0") for x in found) if text.isdecimal()]
    for items in both:
        texts = [
            m[0] for x in items.distinct(*NUMERIC) if isinstance(x, str) and (m := cells.measure(x))
        ]
        doubtful = sorted(filter(cells.AMBIGUOUS.fullmatch, texts))
        mixed = whole and (max(whole) >= 100 or any(x[-1] == "0" for x in doubtful))
        if doubtful and (mixed or items.sheet.table.delimiter not in (",", ";")):
            items.sheet.note(
                f"{doubtful[0]} is read as a decimal; if that is a thousands mark, remove the marks"
            )
