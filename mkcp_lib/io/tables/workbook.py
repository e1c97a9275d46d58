"""Read and write .xlsx workbooks with openpyxl."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

from mkcp_lib.instance import InputError
from mkcp_lib.io.files import check_bytes, check_file
from mkcp_lib.io.tables.cells import Unusable
from mkcp_lib.io.tables.sheets import Rows

_MAX_ROWS = 1_048_576  # Excel's own


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets the errors of zip, XML and its own parsing through
        raise InputError(f"it is truncated, damaged or not an .xlsx workbook ({error})") from None


class Workbook:
    """A workbook's sheets, with each formula replaced by the result that was saved with it."""

    def __init__(self, path: Path):
        check_file(path)
        self.data = path.read_bytes()
        with _damage(), zipfile.ZipFile(io.BytesIO(self.data)) as archive:
            check_bytes(sum(member.file_size for member in archive.infolist()))
            # Scripts cannot compute formulas. Some store 0, and ask Excel to recompute.
            self.stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            self.book = self._open(results=False)
        self.titles: list[str] = [sheet.title for sheet in self.book.worksheets]

    def _open(self, results: bool) -> Any:
        import openpyxl

        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter
            book = openpyxl.load_workbook(io.BytesIO(self.data), read_only=True, data_only=results)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # the stated size can be wrong, which would hide rows
        return book

    @cached_property
    def results(self) -> Any:
        return self._open(results=True)

    def rows(self, title: str) -> Rows:
        saved = None
        with _damage():
            for number, cells in enumerate(self.book[title].iter_rows(), 1):
                if number > _MAX_ROWS:
                    raise InputError(f"it has more rows than the limit of {_MAX_ROWS:,}")
                results = cells
                if any(cell.data_type == "f" for cell in cells):
                    saved = saved or enumerate(self.results[title].iter_rows(), 1)
                    results = next(row for k, row in saved if k == number)
                yield number, list(map(self._value, cells, results))

    def _value(self, cell: Any, result: Any) -> object:
        value = result.value
        absent = value is None and result.data_type != "str"
        if cell.data_type == "f" and (absent or (self.stale and value == 0)):
            return Unusable("a formula with no saved result (save it in a spreadsheet first)")
        if result.data_type == "e":
            return Unusable(f"the error {value}")
        if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
            return str(value).zfill(len(cell.number_format))  # 7, shown as 007
        return value


def workbook_bytes(tables: Mapping[str, Sequence[Sequence[str | Decimal]]]) -> bytes:
    """A workbook with one sheet a table, in which text stays text."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    for title, rows in tables.items():
        if len(rows) > _MAX_ROWS:
            raise InputError(f"a sheet cannot hold the {len(rows):,} {title} rows; use a folder")
        for text in {cell for row in rows for cell in row if isinstance(cell, str)}:
            if len(text) > 32_767 or re.search("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", text):
                raise InputError(f"a workbook cannot store the name {text[:40]!r}; use a folder")

    def store(sheet: Any, value: str | Decimal) -> Any:
        if isinstance(value, Decimal) and len(value.normalize().as_tuple().digits) <= 15:
            return float(value)
        cell = WriteOnlyCell(sheet, str(value))
        cell.data_type, cell.number_format = "s", "@"
        return cell

    book, buffer = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([store(sheet, value) for value in row])
    book.save(buffer)
    return buffer.getvalue()
