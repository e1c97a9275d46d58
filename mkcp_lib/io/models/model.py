"""A linear model as a file states it, before anything is known about its meaning."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mkcp_lib.instance import Floats, InputError, Ints
from mkcp_lib.io.tables.cells import decimal

Flags: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True)
class Model:
    """Matrix entry k is `value[k]`, in row `row[k]` and column `column[k]`. None is zero."""

    row_names: list[str]
    row_lower: Floats
    row_upper: Floats
    column_names: list[str]
    lower: Floats
    upper: Floats
    integer: Flags
    objective: Floats
    constant: float
    maximize: bool
    row: Ints
    column: Ints
    value: Floats


def coefficient(text: str) -> float:
    """The float for a number in a model, provided that the decimal can be recovered from it."""
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return float(text)
    text = text.replace("D", "e").replace("d", "e")  # Fortran's exponent
    try:
        if abs(value := float(text)) >= 1e20:  # the usual way to write infinity
            return value * np.inf
    except ValueError:
        raise InputError(f"{text!r} is not a number") from None
    number = decimal(text, "a number")
    if len(number.normalize().as_tuple().digits) > 15:
        raise InputError(f"{text} has more than the 15 digits that a model can hold")
    return float(number)


def refuse(wrong: Flags, index: Ints | None, names: list[str], reason: str) -> None:
    """Refuse the model if anything is `wrong`, with the first culprit's name in the reason."""
    if wrong.any():
        first, *rest = np.flatnonzero(wrong) if index is None else np.unique(index[wrong])
        culprit, others = repr(names[first]), f" (and {len(rest):,} more like it)" if rest else ""
        raise InputError(f"this is not an MKCP: {reason.format(culprit)}{others}")
