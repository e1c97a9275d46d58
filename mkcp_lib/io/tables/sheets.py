"""Find the header and the rows in a CSV file or in Python data, whatever surrounds them."""

from __future__ import annotations

import csv
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TextIO, TypeAlias

from mkcp_lib.instance import InputError
from mkcp_lib.io.files import blame, read_text

Rows: TypeAlias = Iterator[tuple[int, Sequence[Any]]]  # each with the number a person would see

_TITLE_ROWS = 100
_HEADING = re.compile(r"([a-z]+?)s?(?:[\s_-]*(?:name|id|number|no\.?|#))?\s*(?:[(\[](.*)[)\]])?")


class Layout(NamedTuple):
    """The columns that a kind of table needs, those it may have, and its greatest length."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
    limit: int


class Sheet:
    """A table that can be read once, row by row. Its columns are known by their plain names."""

    def __init__(
        self, place: object, rows: Rows, layout: Layout, mark: str = ".", ragged: bool = False
    ):
        self.place, self.rows, self.limit = place, rows, layout.limit
        self.mark = mark  # the decimal mark to assume if no number proves one
        self.ragged = ragged  # a workbook's rows end anywhere, but their cells cannot slip
        self.columns: dict[str, int] = {}
        self.units: dict[str, str] = {}
        with blame(place):
            header = _find_header(rows, layout)
            headings = [_heading(cell, layout) for cell in header]
            for column in dict.fromkeys(column for column, _ in headings if column):
                places = [k for k, (name, _) in enumerate(headings) if name == column]
                # "Order" wins over "Order name".
                places = [k for k in places if _plain(header[k]) == column] or places
                if len(places) > 1:
                    raise InputError(f"there are two {column} columns")
                self.columns[column], self.units[column] = places[0], headings[places[0]][1]
        self.width = len(header)
        for column in set(layout.optional) - set(self.columns):
            for cell in header:
                if column in re.split("[^a-z]", str(cell).lower()):
                    message = f"{place}: {cell!r} is ignored; to use it, call it {column}"
                    warnings.warn(message, stacklevel=1)

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        count, needed, first_width = 0, max(self.columns.values()) + 1, 0
        with blame(self.place):
            for number, raw in self.rows:
                cells = [_tidy(cell) for cell in raw]
                if cells.count("") == len(cells):
                    continue
                if self.ragged:
                    cells = (cells + [""] * needed)[:needed]
                first_width = first_width or len(cells)
                spilt = len(cells) > max(self.width, first_width) or any(cells[self.width :])
                if spilt or len(cells) < needed:
                    hint = "; is a decimal comma unquoted?" if spilt else ""
                    raise InputError(
                        f"row {number}: expected {self.width} cells, found {len(cells)}{hint}"
                    )
                _check_length(count := count + 1, self.limit)
                yield number, {column: cells[k] for column, k in self.columns.items()}


def _check_length(count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"it has more rows than the limit of {limit:,}")


def _tidy(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip()
    return "" if cell is None or str(cell) in ("nan", "<NA>", "NaT") else cell


def _plain(cell: object) -> str:
    return str(cell).strip().strip("\ufeff").lower().replace("colour", "color")


def _heading(cell: object, layout: Layout) -> tuple[str, str]:
    """The column that a header cell names ("" for none), and its unit: "Weight (t)"."""
    if match := _HEADING.fullmatch(_plain(cell)[:100]):
        for column in (match[1], match[1] + "s"):  # the s of "thickness" is no plural
            if column in layout.required + layout.optional:
                return column, (match[2] or "").strip()
    return "", ""


def _find_header(rows: Rows, layout: Layout) -> Sequence[Any]:
    missing = list(layout.required)
    for _, cells in islice(rows, _TITLE_ROWS):
        found = {_heading(cell, layout)[0] for cell in cells}
        missing = min(
            missing, [column for column in layout.required if column not in found], key=len
        )
        if not missing:
            return cells
    raise InputError(
        f"there is no {missing[0]} column; the header must name {', '.join(layout.required)}"
    )


def _csv_rows(text: TextIO, delimiter: str) -> Rows:
    text.seek(0)
    number = 0
    try:
        reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
        for number, cells in enumerate(reader, 1):
            yield number, cells
    except csv.Error as error:
        raise InputError(f"row {number + 1}: it is not valid CSV ({error})") from None


def csv_sheet(path: Path, layout: Layout) -> Sheet:
    """The delimiter is the one that reveals the header."""
    with blame(path):
        text = read_text(path)
        failures = {}
        for delimiter in ",;\t|":
            try:
                _find_header(rows := _csv_rows(text, delimiter), layout)
                break
            except InputError as error:
                text.seek(0)
                failures[delimiter] = (text.read(2000).count(delimiter), error)
        else:
            raise max(failures.values(), key=lambda failure: failure[0])[1]
        filled = (cells for _, cells in rows if "".join(cells).strip())
        _check_length(sum(1 for _ in islice(filled, layout.limit + 1)), layout.limit)
    # Spreadsheets switch to semicolons where the comma is the decimal mark.
    return Sheet(path, _csv_rows(text, delimiter), layout, "," if delimiter == ";" else ".")


def python_sheet(place: str, table: Any, layout: Layout) -> Sheet:
    """A sheet from a DataFrame, a dict of columns, or a list of dicts or tuples."""
    if hasattr(table, "reset_index") and table.index.name not in (None, *table.keys()):
        table = table.reset_index()
    try:
        header, rows = (
            _from_columns(table) if hasattr(table, "items") else _from_rows(table, layout)
        )
    except (TypeError, ValueError):
        raise InputError(
            f"{place}: expected a DataFrame, a dict of equally long columns, "
            "or a list of dicts or tuples"
        ) from None
    return Sheet(place, enumerate([header, *rows]), layout)


def _cells(values: Any) -> list[Any]:
    if isinstance(values, str | bytes | set):
        raise TypeError
    return list(values.values() if isinstance(values, Mapping) else values)


def _from_columns(table: Any) -> tuple[list[Any], list[Any]]:
    return list(table.keys()), list(zip(*(_cells(v) for _, v in table.items()), strict=True))


def _from_rows(table: Any, layout: Layout) -> tuple[list[Any], list[Any]]:
    rows = [row._asdict() if hasattr(row, "_asdict") else row for row in table]
    if rows and all(isinstance(row, Mapping) for row in rows):
        header = list(dict.fromkeys(key for row in rows for key in row))
        return header, [[row.get(key) for key in header] for row in rows]
    if any(isinstance(row, Mapping) for row in rows):
        raise TypeError
    header = [*layout.required, *layout.optional[:1]]
    return header, [cells + [""] * (len(header) - len(cells)) for cells in map(_cells, rows)]


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs if there is anything beyond ASCII."""
    text = "".join(",".join(map(_csv_cell, row)) + "\n" for row in rows)
    if "\0" in text:
        raise InputError("a name holds a NUL character, which a table cannot store")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _csv_cell(cell: object) -> str:
    # Quote at every delimiter that a spreadsheet may split on, or "a;=1+1" would start a formula.
    text = f"{cell.normalize():f}" if isinstance(cell, Decimal) else str(cell)
    return '"' + text.replace('"', '""') + '"' if re.search('[",;\t\r\n]', text) else text
