"""The rows of the orders or of the slabs, told apart from the totals and remarks around them."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from itertools import compress
from typing import Any, TypeVar

import numpy as np

from mkcp_lib.instance import InputError
from mkcp_lib.io.notice import some
from mkcp_lib.io.tables import cells
from mkcp_lib.io.tables.headings import unit
from mkcp_lib.io.tables.sheets import Sheet

T = TypeVar("T")

NUMERIC = ("weight", "profit", "cost", "grade", "thickness", "width")
_SERIAL = re.compile(r"[\d.]+$|\b[A-Z]$")
_FIGURE = re.compile(r"\b(average|avg|mean|median|count|rows|records)\b", re.I)
_SUMMARY = re.compile(rf"{_FIGURE.pattern}|(min|max)(imum)?|page|version|.*:", re.I)


class Items:
    """A table's cells by column, held until both tables have shown their decimal mark."""

    def __init__(self, kind: str, sheet: Sheet):
        self.kind, self.sheet, self.numbers = kind, sheet, array("i")
        if kind not in sheet.columns and 0 not in sheet.columns.values() and sheet.header[0] != "":
            sheet.columns[kind] = 0
        self.cells: dict[str, list[Any]] = {column: [] for column in sheet.columns}
        self.doubtful: dict[int, tuple[list[Any], str]] = {}  # rows that may be no item
        at, weight, shared = sheet.columns.get(kind), sheet.columns["weight"], {"": ""}
        for number, row, fault in sheet:
            label = self._label(row)
            odd = not label or cells.TOTAL.search(label) or _SUMMARY.fullmatch(label)
            if odd or fault or not cells.measure(row[weight]):
                self.doubtful[len(self.numbers)] = row, fault
            self.numbers.append(number)
            for column, k in sheet.columns.items():
                repeats = k != at and type(row[k]) is str  # one copy of each saves memory
                self.cells[column].append(shared.setdefault(row[k], row[k]) if repeats else row[k])
        for column in sorted(set(self.cells) - {"weight"}):
            if self.cells[column].count("") == len(self.numbers):
                del self.cells[column]
                sheet.note(f"the {column} column is empty, so it is ignored")
        if self.cells.get("quantity") and all(unit(str(x)) for x in self.distinct("quantity")):
            del self.cells["quantity"], sheet.columns["quantity"]  # "Units" that are kg
        # Spreadsheets switch to semicolons where the comma is the decimal mark.
        self.usual = "," if sheet.table.delimiter == ";" else "."
        self.marks = cells.decimal_marks(self.distinct(*NUMERIC), self.usual)
        self.names: list[str] = []

    def _label(self, row: list[Any]) -> str:
        """The row's name; but a total may have a count or nothing there, and its label beside."""
        name = str(row[self.sheet.columns.get(self.kind, 0)])
        beside = row if not name else row[:1] if name.removesuffix(".0").isdecimal() else ()
        return next(filter(cells.TOTAL.search, map(str, beside)), name)

    def distinct(self, *columns: str) -> set[Any]:
        return {cell for column in columns for cell in self.cells.get(column, ())}

    def error(self, i: int, text: object) -> InputError:
        return InputError(f"{self.sheet.place}: row {self.numbers[i]}: {text}")

    def read(self, column: str, parse: Callable[[Any, str], T]) -> list[T]:
        """A column's values. `parse` takes a cell, and what to call it in an error."""
        known: dict[Any, T] = {}
        values, word = [], "colour" if column == "color" else column
        for i, cell in enumerate(self.cells.get(column) or [""] * len(self.numbers)):
            if (key := (type(cell), cell)) not in known:
                of = f"the {word} of {self.kind} {self.names[i]!r}" if self.names else "the name"
                if len(known) > 1 << 16:
                    known.clear()
                try:
                    known[key] = parse(cell, of)
                except InputError as error:
                    raise self.error(i, error) from None
            values.append(known[key])
        return values

    def number(self, cell: object, what: str) -> Decimal:
        return cells.number(cell, what, self.marks)

    def quantity(self, cell: object, what: str) -> int:
        if not (found := cells.measure(cell)) and cells.flag(cell) is not None:  # "available: yes"
            return int(cell == "" or bool(cells.flag(cell)))
        # A count has no decimals, so 1,000 is a thousand; but 2.000 may be a formatted two.
        grouping = ",," if self.usual == "." else ".."
        count = (
            cells.number(cell, what, {self.usual, grouping})
            if found or type(cell) is not str
            else -1
        )
        if count < 0 or count % 1 or (found and found[1]):
            raise InputError(f"{what} is {cell}; it must be a whole number of copies, 0 or more")
        return int(count)

    def unit(self, column: str) -> str:
        """The one unit that the heading and the cells of a column give, or "" for none."""
        if column not in self.cells:
            return ""
        found = {measure[1] for cell in self.distinct(column) if (measure := cells.measure(cell))}
        found.add(self.sheet.unit(column))
        sides = [{unit.partition("/")[k] for unit in found} - {""} for k in (0, 2)]
        rates = {"/" in unit for unit in found - {self.sheet.unit(column)} if unit}
        if max(*map(len, sides), len(rates)) > 1:
            units = " and ".join(sorted(found - {""}))
            raise InputError(f"{self.sheet.place}: the {column} is in {units}; use one unit")
        return "/".join("".join(side) for side in sides).rstrip("/")

    def keep(self, wanted: list[bool]) -> None:
        self.numbers, self.names = (
            array("i", compress(self.numbers, wanted)),
            list(compress(self.names, wanted)),
        )
        self.cells = {column: list(compress(x, wanted)) for column, x in self.cells.items()}

    def settle(self) -> None:
        """Drop the rows that are no items, and name the others."""
        if self.doubtful and (skipped := self._not_items()):
            shown = [", ".join(str(x) for x in row if x != "") for row in skipped.values()]
            numbers = some([self.numbers[i] for i in skipped])
            self.sheet.note(f"skipped row {numbers}, as a total or a remark: {some(shown)}")
            self.keep([i not in skipped for i in range(len(self.numbers))])
        if not self.numbers:
            raise InputError(f"{self.sheet.place}: there are no {self.kind}s below the header")
        self._check_last()
        if self.kind not in self.cells:
            self.sheet.note(f"there is no {self.kind} column, so the rows are numbered")
            self.cells[self.kind] = [
                f"{self.kind[0].upper()}{i + 1}" for i in range(len(self.numbers))
            ]
        self.names = self.read(self.kind, cells.name)
        if len(set(self.names)) < len(self.names):
            first: dict[str, int] = {}
            i = next(
                i for i, r in enumerate(self.numbers) if first.setdefault(self.names[i], r) != r
            )
            twin = f"{self.kind} {self.names[i]!r} is also in row {first[self.names[i]]}"
            raise self.error(i, f"duplicate name: {twin}; for copies, add a quantity column")

    def _check_last(self) -> None:
        """No list holds every label of a footer, so doubt a last row that stands out twice."""
        *others, name = map(str, self.cells.get(self.kind, ["", "?"]))
        if not others or _SERIAL.sub("", name) in (_SERIAL.sub("", x) for x in others):
            return
        weight, count = self._floats("weight"), np.nan_to_num(self._floats("quantity"), nan=1)
        sums = weight[:-1].sum(), weight[:-1] @ count[:-1]
        adds_up = len(weight) > 3 and np.isclose(sums, weight[-1], rtol=0.001).any()
        gaps = np.diff(self.numbers) > 1
        if adds_up or _FIGURE.search(name) or (gaps.size > 1 and gaps[-1] and not gaps[-2]):
            self._doubt(-1)

    def _doubt(self, i: int) -> None:
        name = self.cells.get(self.kind, self.cells["weight"])[i]
        row = f"row {self.numbers[i]}, {name!r},"
        self.sheet.note(f"{row} is read as one of the {self.kind}s; if it is a total, remove it")

    def _not_items(self) -> dict[int, list[Any]]:
        """A total has a total's label, or none, and is the sum of the rows above or below it."""
        columns, n = self.sheet.columns, len(self.numbers)
        weight, count = self._floats("weight"), np.nan_to_num(self._floats("quantity"), nan=1)
        sure = np.ones(n, bool)
        sure[list(self.doubtful)] = False
        last = np.flatnonzero(sure).max(initial=-1)
        plain = np.where(sure, np.nan_to_num(weight), 0)
        sums = np.cumsum(np.pad([plain, plain * count], ((0, 0), (1, 0))), axis=1)
        colors = set(compress(self.cells.get("color", ()), sure))
        skipped, edges = {}, [0, *self.doubtful, n]
        for before, i, after in zip(edges, edges[1:], edges[2:]):
            row, fault = self.doubtful[i]
            label, filled = self._label(row), [x for x in row if x != ""]
            color = row[columns["color"]] if colors else None
            apart = i - 1 in skipped or (i > 0 and self.numbers[i] > self.numbers[i - 1] + 1)
            total = label[:1] != "'" and cells.TOTAL.search(label)
            outright = total and total[0] == label.rstrip(" :")
            if np.isnan(weight[i]):
                remark = len(filled) == 1 and (apart or not re.fullmatch(r"[\w./-]+", label))
                footer = apart and i > last and color not in colors
                broken = isinstance(row[columns["weight"]], cells.Unusable)
                again = row[columns["weight"]] == self.sheet.header[columns["weight"]]
                rule = all(re.fullmatch(r"[-=_*]+", str(x)) for x in filled)
                skip = total or again or rule or ((remark or footer) and not (broken and label))
            elif total or not label:
                parts = sums[:, [i, i, after, n]] - sums[:, [0, before, i, 0]]
                near = np.abs(parts - weight[i]) <= weight[i] * (0.05 if outright else 0.005)
                # Under the colours, a total has a count or a filler at most.
                routed = color in colors or not re.fullmatch(r"[\d\s.–—*-]*|n/a", str(color or ""))
                routed &= color in colors or not cells.TOTAL.search(str(color))
                skip = not routed and ((near & (parts > 0)).any() or (total and color == ""))
                if total and not skip and (outright or i > last):
                    self._doubt(i)
            else:
                mean = label.lower() in ("average", "mean") and i > last >= 1
                mean = mean and abs(plain.sum() / sure.sum() - weight[i]) <= weight[i] / 100
                skip = _SUMMARY.fullmatch(label) and i > last and (apart or mean or color == "")
            if skip:
                skipped[i] = row
            elif fault:
                raise self.error(i, fault)
        return skipped

    def _floats(self, column: str) -> Any:
        values = {}
        for cell in self.distinct(column):
            with suppress(InputError):
                values[cell] = float(self.number(cell, column))
        return np.array(
            [values.get(x, np.nan) for x in self.cells.get(column, [""] * len(self.numbers))]
        )
