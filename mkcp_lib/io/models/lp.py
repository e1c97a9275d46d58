"""Read the LP format with HiGHS, refusing whatever it would drop or misread without a word."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import TextIO

import numpy as np

from mkcp_lib.instance import Floats, InputError
from mkcp_lib.io.models.model import Model, coefficient

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_LONG_NUMBER = re.compile(rf"(?<![^\s:<>=+-])(?=[\d.]{{11}}|[\d.]+[eE]-){_NUMBER}")


def read_lp(file: TextIO) -> Model:
    import highspy

    text = re.sub(r"\\.*", "", re.sub(r"\r\n?", "\n", file.read()))  # without comments
    _screen(text)
    highs, log = highspy.Highs(), []
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        path.write_bytes(text.encode())
        status = highs.readModel(str(path))
    if complaint := re.search(r"^(?:WARNING|ERROR): *(.*)(?:\s*-->.*:(\d+):)?", "".join(log), re.M):
        raise InputError(f"line {complaint[2]}: {complaint[1]}" if complaint[2] else complaint[1])
    if status != highspy.HighsStatus.kOk:
        raise InputError("it is not a valid LP file")

    lp, kind = highs.getLp(), highspy.HighsVarType
    kinds = lp.integrality_ or [kind.kContinuous] * lp.num_col_
    if highs.getHessianNumNz() or not set(kinds) <= {kind.kContinuous, kind.kInteger}:
        raise InputError("this is not an MKCP: it has quadratic terms or semi-continuous variables")
    return Model(
        row_names=lp.row_names_ or [f"row{i + 1}" for i in range(lp.num_row_)],
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        column_names=lp.col_names_,
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
        integer=np.array([k == kind.kInteger for k in kinds], bool),
        objective=_denoise(lp.col_cost_),
        constant=lp.offset_,
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
        row=np.array(lp.a_matrix_.index_, np.int64),
        column=np.repeat(np.arange(lp.num_col_), np.diff(lp.a_matrix_.start_)),
        value=_denoise(lp.a_matrix_.value_),
    )


def _denoise(values: Floats | list[float]) -> Floats:
    distinct, inverse = np.unique(values, return_inverse=True)
    return np.array([coefficient(str(value)) for value in distinct.tolist()])[inverse]


def _screen(text: str) -> None:
    """HiGHS takes a truncated file for a whole one, and rounds long numbers."""
    if not re.match(r"\s*(min|max)", text, re.IGNORECASE):
        raise InputError("it is not an LP file, which starts with Minimize or Maximize")
    if text.rsplit(maxsplit=1)[-1].lower() != "end":
        raise InputError("the last word is not End, so the file is truncated")
    for match in _LONG_NUMBER.finditer(text):
        try:
            coefficient(match[0])
        except InputError as error:
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"line {line}: {error}") from None
