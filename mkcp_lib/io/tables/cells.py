"""Single cells: numbers as people type them, and names that a spreadsheet must leave alone."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from numbers import Integral, Real
from typing import Final

from mkcp_lib.instance import MAX_DECIMALS, InputError, exact

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.'’\s])(\d{2,3}\1)*\d{3}(?!\1)([.,]\d*)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_FORMS: Final = ("NFC", "NFD")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_FRAGILE = re.compile(
    r"|[\s'=+\-@#].*|.*\s|true|false"  # empty, padded, a formula, an error or a truth value
    r"|(?![1-9]\d{0,10}\Z|0\Z)[($£€.,]*\d[\d\s.,:/e%)+-]*([ap]m)?"  # a number, date or time
    rf"|{_MONTH}[\s./-]*\d[\d\s,./-]*|\d+[\s./-]*{_MONTH}[\d\s./-]*",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class Unusable:
    """A workbook cell with no value. It is an error only in a column that is needed."""

    reason: str


def _describe(cell: object) -> str:
    return cell.reason if isinstance(cell, Unusable) else f"the {type(cell).__name__} {cell}"


def decimal(text: str, what: str) -> Decimal:
    """The number in `text`, exactly. Only the noise of a printed float is rounded away."""
    if not _PLAIN.fullmatch(text):
        try:
            finite = Decimal(text).is_finite()
        except InvalidOperation:
            finite = True
        raise InputError(f"{what} is {text!r}, which is not {'a number' if finite else 'finite'}")
    value, binary = Decimal(text), float(text)
    noisy = int(value.as_tuple().exponent) < -MAX_DECIMALS
    if noisy and any(value == Decimal(format(binary, form)) for form in ("", ".16g", ".17g")):
        return exact(binary, what)
    return exact(text, what)


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove: 2,5 proves a comma, but 2,500 proves nothing.

    A proven thousands separator is listed too, doubled: 1,234.5 gives "." and ",,".
    """
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and not _AMBIGUOUS.fullmatch(cell):
            if grouped := _GROUPED.fullmatch(cell):
                marks.add(2 * grouped[1])
                cell = cell.replace(grouped[1], "")
            marks.update(mark for mark in ".," if mark in cell)
    return marks


def number(cell: object, what: str, marks: set[str]) -> Decimal:
    """The number in a cell of a table that is known to use these decimal `marks`."""
    if cell == "":
        raise InputError(f"{what} is missing")
    if not isinstance(cell, str):
        if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
            raise InputError(f"{what} is {_describe(cell)}; it must be a number")
        return decimal(str(cell), what)
    text = cell.replace("\N{MINUS SIGN}", "-")
    if ambiguous := _AMBIGUOUS.fullmatch(text):
        mark, whole = ambiguous[1], text.replace(ambiguous[1], "")
        if (mark in marks) == (2 * mark in marks) or marks >= {".", ","}:
            raise InputError(
                f"{what} is {cell}, which could be a decimal or mean {whole}; "
                f"write {text}0 for the decimal, or {whole}"
            )
        text = text if mark in marks else whole
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    return decimal(text if _PLAIN.fullmatch(text) else cell, what)


def lookup(names: Iterable[str]) -> dict[str, int]:
    """Name -> position, however accents are stored: macOS writes ü as u and two dots."""
    index = {text: k for k, text in enumerate(names)}
    forms = ((unicodedata.normalize(f, text), k) for text, k in index.items() for f in _FORMS)
    return dict(forms) | index


def protect(text: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would run, convert or trim."""
    if not _FRAGILE.fullmatch(text):
        return text
    return f"'{text}'" if text[-1:].isspace() or text.endswith("'") else f"'{text}"


def name(cell: object, what: str) -> str:
    """The name in a cell, without the apostrophes that `protect` adds."""
    if cell == "":
        raise InputError(f"{what} is missing")
    if isinstance(cell, str):
        if cell[0] == "'":
            return next((text for text in (cell[1:], cell[1:-1]) if protect(text) == cell), cell)
        return cell
    if isinstance(cell, Integral | Decimal):
        return str(cell)
    if isinstance(cell, Real):
        return f"{cell:.15g}"
    raise InputError(f"{what} is {_describe(cell)}; it must be text")
