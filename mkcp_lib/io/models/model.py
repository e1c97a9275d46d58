"""A linear model as a file states it, before anything is known about its meaning."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mkcp_lib.instance import Floats, InputError, Ints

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
    maximize: bool | None  # None if the file does not say
    row: Ints
    column: Ints
    value: Floats


def refuse(wrong: Flags, index: Ints | None, names: list[str], reason: str) -> None:
    """Refuse the model if anything is `wrong`, with the first culprit's name in the reason."""
    if wrong.any():
        first, *rest = np.flatnonzero(wrong) if index is None else np.unique(index[wrong])
        culprit, others = repr(names[first]), f" (and {len(rest):,} more like it)" if rest else ""
        raise InputError(f"this is not an MKCP: {reason.format(culprit)}{others}")
