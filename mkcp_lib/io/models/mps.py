"""Read fixed and free MPS.

Solvers' readers forgive too much for data: HiGHS reads the coefficient 1,5 as 1. This one
stops at the first line that it does not fully understand.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from math import inf
from typing import TextIO

import numpy as np

from mkcp_lib.instance import InputError
from mkcp_lib.io.models.model import Model, coefficient

_SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_SENSES = {"MIN": False, "MAX": True}


def read_mps(text: TextIO) -> Model:
    """Try free format, then fixed (whose names may hold spaces). Report the later failure."""
    failures = []
    for split in (str.split, _fixed_fields):
        reader = _Reader()
        text.seek(0)
        try:
            return reader.read(text, split)
        except InputError as error:
            failures.append((reader.line, str(error)))
        except KeyError as error:
            failures.append((reader.line, f"{error} is unknown here"))
    line, reason = max(failures, key=lambda failure: failure[0])
    raise InputError(f"line {line}: {reason}")


def _fixed_fields(line: str) -> list[str]:
    if not line[0].isspace() or "'MARKER'" in line:
        return line.split()
    fields = [field for start, end in _FIELDS if (field := line[start:end].strip())]
    if " ".join(fields).split() != line.split():
        raise InputError("the fields are not in their fixed columns")
    return fields


class _Reader:
    """One method a section, each taking the words of one line."""

    def __init__(self) -> None:
        self.line = 0
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.columns: dict[str, int] = {}
        self.integer: list[bool] = []
        self.bounds: dict[int, tuple[float, float]] = {}
        self.rhs: dict[int, float] = {}
        self.ranges: dict[int, float] = {}
        self.entries: list[float] = []  # row, column, value, row, column, value, ...
        self.goal: str | None = None
        self.maximize = self.marked = False
        self.number = cache(coefficient)  # a model repeats few distinct numbers

    def read(self, text: TextIO, split: Callable[[str], list[str]]) -> Model:
        section = self.on_start
        for self.line, line in enumerate(text, 1):
            if line[0] == " " and (words := split(line)):  # nearly every line
                section(words)
            elif line[0] == "*":
                self.maximize |= line.startswith("*SENSE:Max")  # PuLP's way to say it
            elif not (words := split(line)):
                continue
            elif line[0] == "\t" or (word := words[0].upper()) not in _SECTIONS:
                if len(words) == 1 and section != self.on_objsense and section != self.on_objname:
                    raise InputError(f"{words[0][:40]!r} is not a section that an MKCP has")
                section(words)
            elif word == "ENDATA":
                return self.model()
            elif word.startswith("OBJ") and words[1:]:
                getattr(self, f"on_{word.lower()}")(words[1:])
            elif word == "NAME" or len(words) == 1:
                section = getattr(self, f"on_{word.lower()}", self.on_start)
            else:
                section(words)
        raise InputError("the file stops before ENDATA, so it is truncated")

    def on_start(self, words: list[str]) -> None:
        raise InputError("expected an MPS section, such as ROWS")

    def on_objsense(self, words: list[str]) -> None:
        self.maximize = _SENSES[words[0][:3].upper()]

    def on_objname(self, words: list[str]) -> None:
        self.goal = words[0]

    def on_rows(self, words: list[str]) -> None:
        if len(words) != 2 or (kind := words[0].upper()) not in ("N", "L", "G", "E"):
            raise InputError("expected N, L, G or E, then a row's name")
        if words[1] in self.rows:
            raise InputError(f"two rows are called {words[1]!r}")
        self.rows[words[1]] = len(self.rows)
        self.kinds.append(kind)

    def on_columns(self, words: list[str]) -> None:
        if (count := len(words)) not in (3, 5):
            raise InputError("expected a column, then one or two rows with their values")
        if words[1] == "'MARKER'":
            self.marked = {"'INTORG'": True, "'INTEND'": False}[words[2]]
            return
        if (column := self.columns.get(words[0])) is None:
            column = self.columns[words[0]] = len(self.columns)
            self.integer.append(self.marked)
        self.entries += self.rows[words[1]], column, self.number(words[2])
        if count == 5:
            self.entries += self.rows[words[3]], column, self.number(words[4])

    def on_rhs(self, words: list[str], values: dict[int, float] | None = None) -> None:
        values = self.rhs if values is None else values
        for k in range(len(words) % 2, len(words), 2):  # the set's name is optional
            if self.rows[words[k]] in values:
                raise InputError(f"row {words[k]!r} is given two values")
            values[self.rows[words[k]]] = self.number(words[k + 1])

    def on_ranges(self, words: list[str]) -> None:
        self.on_rhs(words, self.ranges)

    def on_bounds(self, words: list[str]) -> None:
        kind = words[0].upper()
        if not 2 <= len(words) <= 4:
            raise InputError("expected a bound's type, its set, a column and a value")
        valued = kind in ("UP", "LO", "FX", "UI", "LI") or words[-1] not in self.columns
        valued |= len(words) == 4
        column = self.columns[words[-2] if valued else words[-1]]
        value = self.number(words[-1]) if valued else 0.0
        lower, upper = self.bounds.get(column, (0.0, inf))
        match kind:
            case "UP" | "UI" | "PL":
                upper = inf if kind == "PL" else value
            case "LO" | "LI" | "MI":
                lower = -inf if kind == "MI" else value
            case _:
                lower, upper = {"FX": (value, value), "FR": (-inf, inf), "BV": (0.0, 1.0)}[kind]
        self.bounds[column] = lower, upper
        self.integer[column] |= kind in ("UI", "LI", "BV")

    def model(self) -> Model:
        if "N" not in self.kinds:
            raise InputError("the model has no objective row")
        goal = self.rows[self.goal] if self.goal else self.kinds.index("N")
        row_names, names, kinds = list(self.rows), list(self.columns), np.array(self.kinds)
        entries = np.fromiter(self.entries, float, len(self.entries))
        row, column, value = entries[::3].astype(int), entries[1::3].astype(int), entries[2::3]
        places = np.sort(row * len(names) + column)
        for place in places[1:][places[1:] == places[:-1]]:
            i, j = divmod(place, len(names))
            raise InputError(f"column {names[j]!r} has had two values in row {row_names[i]!r}")

        rhs = np.zeros(len(kinds))
        rhs[list(self.rhs)] = list(self.rhs.values())
        row_lower = np.where(np.isin(kinds, ["G", "E"]), rhs, -inf)
        row_upper = np.where(np.isin(kinds, ["L", "E"]), rhs, inf)
        for i, width in self.ranges.items():
            if kinds[i] == "L" or (kinds[i] == "E" and width < 0):
                row_lower[i] = rhs[i] - abs(width)
            else:
                row_upper[i] = rhs[i] + abs(width)

        integer = np.array(self.integer, bool)
        lower, upper = np.zeros(len(names)), np.where(integer, 1.0, inf)  # MPS's defaults
        if self.bounds:
            lower[list(self.bounds)], upper[list(self.bounds)] = zip(*self.bounds.values())
        objective = np.zeros(len(names))
        objective[column[row == goal]] = value[row == goal]
        keep = (kinds != "N")[row] & (value != 0)
        return Model(
            *(row_names, row_lower, row_upper, names, lower, upper, integer),
            *(objective, -rhs[goal], self.maximize, row[keep], column[keep], value[keep]),
        )
