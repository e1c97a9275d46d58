"""Which order fits which slab: by a list of pairs, by a matrix, or by grade and dimensions."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import Any

import numpy as np

from mkcp_lib.instance import MAX_PAIRS, InputError, Ints, check_size
from mkcp_lib.io.files import blame
from mkcp_lib.io.notice import some
from mkcp_lib.io.numbers import denoised
from mkcp_lib.io.tables import cells
from mkcp_lib.io.tables.headings import ATTRIBUTES, LAYOUTS
from mkcp_lib.io.tables.items import Items
from mkcp_lib.io.tables.sheets import Sheet, Table

_NEGATIVE = re.compile(
    r"(?<![a-z])(not(?!e)|non|cannot|can't|un(suit|fit|avail|us)|in(comp|feas|elig|valid)"
    r"|forbid|prohib|exclu|ban(?![dk])|barred|block|disall|conflict|reject)",
    re.IGNORECASE,
)


def candidates_of_copies(
    orders: Items, slabs: Items, fits: list[Ints] | None, copies: list[list[int]], name: str
) -> list[Ints] | None:
    """For each copy of a slab, the copies of orders that fit it. `fits` is by rows."""
    if attributes := [c for c in ATTRIBUTES if c in orders.cells or c in slabs.cells]:
        needs, offers = ([_attribute(items, c) for c in attributes] for items in (orders, slabs))
        with blame(name):
            fits = _fitting(needs, offers)
    if "slab" in orders.cells:
        known = cells.lookup(slabs.names)
        free = {x for word in ("", "-", "*", "any", "all") for x in (word, word.title())} - {*known}
        try:
            ties = orders.read("slab", lambda x, _: [] if x in free else _find(x, "slab", known))
        except InputError:
            orders.sheet.note(
                "its slab column ties no order to a slab: not all its names are slabs"
            )
            del orders.sheet.columns["slab"]
        else:
            orders.sheet.note("an order that names a slab may be cut only from that slab")
            with blame(name):
                check_size(
                    "order-slab pairs", 0 if fits else len(ties) * len(slabs.names), MAX_PAIRS
                )
            every = fits or [np.arange(len(ties))] * len(slabs.names)
            fits = [
                x[[not ties[i] or j in ties[i] for i in x.tolist()]] for j, x in enumerate(every)
            ]
    counts = np.array(copies[0])
    sizes = [counts.sum()] * len(slabs.names) if fits is None else [counts[x].sum() for x in fits]
    with blame(name):
        check_size("order-slab pairs", int(np.dot(sizes, copies[1])), MAX_PAIRS)
    if fits is None:
        return None
    ends, candidates = counts.cumsum(), []
    for rows, count in zip(fits, copies[1]):
        n = counts[rows] * (count > 0)
        candidates += [np.repeat(ends[rows] - n.cumsum(), n) + np.arange(n.sum())] * count
    return candidates


def _attribute(items: Items, column: str) -> list[Decimal]:
    try:
        return items.read(column, lambda cell, what: denoised(items.number(cell, what)))
    except InputError as error:
        hint = "; without numeric grades, use a compatibility table" * (column == "grade")
        raise InputError(f"{error}{hint}") from None


def _fitting(needs: list[list[Decimal]], offers: list[list[Decimal]]) -> list[Ints]:
    """An order fits a slab that is at least as good, thick and wide. One list an attribute."""
    rank = {x: k for k, x in enumerate(sorted(set(chain(*needs, *offers))))}
    need, offer = (np.array([[rank[x] for x in xs] for xs in side]) for side in (needs, offers))
    candidates, pairs = [], 0
    for limits in offer.T:
        candidates.append(np.flatnonzero((need <= limits[:, None]).all(axis=0)))
        check_size("or more order-slab pairs", pairs := pairs + len(candidates[-1]), MAX_PAIRS)
    return candidates


def _find(cell: object, kind: str, known: dict[str, int]) -> list[int]:
    """The positions of the name in a cell, or of the several names that it lists."""
    name = cells.name(cell, f"the {kind}")
    for names in ([name], re.split(r"\s*[,;|]\s*", name), name.split()):
        if names and all(x in known for x in names):
            return [known[x] for x in names]
    raise InputError(f"unknown {kind} {name!r}: it is not in the {kind}s table")


def listed(table: Table, order_names: list[str], slab_names: list[str]) -> list[Ints]:
    """Each slab's orders, by a compatibility table."""
    known = {"order": cells.lookup(order_names), "slab": cells.lookup(slab_names)}
    sheet = Sheet(table, LAYOUTS["compatibility"], known["order"].keys() | known["slab"].keys())
    is_pairs = {"order", "slab"} <= sheet.columns.keys()
    said = {answer: [array("i") for _ in slab_names] for answer in (True, False)}
    negative, marks = is_pairs and _find_answers(sheet), set()
    for number, order, slab, cell in _pairs(sheet) if is_pairs else _matrix(sheet, known):
        try:
            if (answer := cells.flag(cell)) is None:
                raise InputError(f"{cell!r} is neither yes nor no")
            marks.add(cell)
            orders = _find(order, "order", known["order"])
            for j in _find(slab, "slab", known["slab"]):
                said[answer != negative][j].extend(orders)
        except InputError as error:
            raise InputError(f"{sheet.place}: row {number}: {error}") from None
    if marks & {"x", "X"} and any(cells.flag(x) for x in marks - {"x", "X"}):
        sheet.note("an x is read as yes; if it is a cross, write no")
    titles = [*sheet.titles, *sheet.header[: not is_pairs]]
    if not negative and (title := next(filter(_NEGATIVE.search, map(str, titles)), "")):
        sheet.note(f"despite {title!r}, the pairs that it lists or marks are the allowed ones")
    yes, no = ([np.unique(np.array(x, np.int64)) for x in said[k]] for k in (True, False))
    for slab, allowed, barred in zip(slab_names, yes, no):
        for i in np.intersect1d(allowed, barred):
            raise InputError(f"{sheet.place}: it says yes and no to {order_names[i]!r} on {slab!r}")
    silent = len(order_names) * len(slab_names) - sum(map(len, yes + no))
    if silent and is_pairs and any(map(len, no)) and not any(map(len, yes)):
        sheet.note(f"it only bars pairs, so the {silent:,} that it does not list are allowed")
        return [np.setdiff1d(np.arange(len(order_names)), barred) for barred in no]
    if silent and (any(map(len, no)) or not is_pairs):
        sheet.note(f"the {silent:,} pairs that it does not list are not allowed")
    return yes


def _find_answers(sheet: Sheet) -> bool:
    """Find the column that holds only yes and no, and tell whether its yes bars a pair."""
    top = list(islice(sheet.rows, 1000))
    sheet.rows = chain(top, sheet.rows)
    if "compatible" not in sheet.columns:
        others = [
            k for k, x in enumerate(sheet.header) if x != "" and k not in sheet.columns.values()
        ]
        seen = {
            k: {cells.flag(x) for _, row in top for x in row[k : k + 1] if x != ""} for k in others
        }
        if len(flags := [k for k in others if seen[k] and None not in seen[k]]) > 1:
            titles = some([sheet.header[k] for k in flags])
            raise InputError(f"{sheet.place}: call the one of {titles} that decides 'compatible'")
        sheet.columns.update(zip(["compatible"], flags))
    title = str(sheet.header[sheet.columns["compatible"]]) if "compatible" in sheet.columns else ""
    if negative := bool(_NEGATIVE.search(title)):
        sheet.note(f"a yes under {title!r} bars the pair")
    return negative


def _pairs(sheet: Sheet) -> Iterator[tuple[int, Any, Any, Any]]:
    return ((k, row["order"], row["slab"], row.get("compatible", 1)) for k, row in sheet.records())


def _matrix(sheet: Sheet, known: dict[str, dict[str, int]]) -> Iterator[tuple[int, Any, Any, Any]]:
    """A row for each order and a column for each slab, or the other way round."""
    places = [k for k, cell in enumerate(sheet.header) if cell != ""]
    names = {k: cells.name(sheet.header[k], "a heading") for k in places}
    hits = {kind: sum(names[k] in known[kind] for k in places if k) for kind in known}
    turned = hits["order"] > hits["slab"] or (
        hits["order"] == hits["slab"] and "slab" in sheet.columns
    )
    across, down = ("order", "slab") if turned else ("slab", "order")
    if hits["order"] == hits["slab"]:
        sheet.note(f"its rows are read as {down}s, and its columns as {across}s")
    first = min(k for k in places if k and names[k] in known[across])
    corner = sheet.columns.get(down, places[0] if places[0] < first else first - 1)
    if ignored := [k for k in places if k != corner and names[k] not in known[across]]:
        sheet.note(f"ignored {some([names[k] for k in ignored])}: there is no such {across}")
    places = sorted(set(places) - {corner, *ignored})
    sheet.columns = {down: places[-1]}  # a row must reach this far
    for number, row, fault in sheet:
        if str(row[corner]) not in known[down] and cells.TOTAL.fullmatch(str(row[corner])):
            sheet.note(f"skipped row {number}, as a total")
            continue
        if fault:
            raise InputError(f"{sheet.place}: row {number}: {fault}")
        for k in places:
            order, slab = (sheet.header[k], row[corner])[:: 1 if turned else -1]
            yield number, order, slab, row[k]
