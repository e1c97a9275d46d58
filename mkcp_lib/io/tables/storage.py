"""Keep an instance's tables in a folder of CSV files or in the sheets of a workbook."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from mkcp_lib.instance import InputError, Instance
from mkcp_lib.io.files import blame, prepare_folder, write_atomically
from mkcp_lib.io.tables.build import LAYOUTS, from_sheets
from mkcp_lib.io.tables.cells import protect
from mkcp_lib.io.tables.sheets import Sheet, csv_bytes, csv_sheet
from mkcp_lib.io.tables.workbook import Workbook, workbook_bytes


def read_folder(folder: Path) -> Instance:
    with blame(folder):
        files = _match((path.name for path in folder.iterdir()), ".csv")
    sheets = {kind: csv_sheet(folder / file, LAYOUTS[kind]) for kind, file in files.items()}
    return from_sheets(sheets, folder.resolve().name)


def read_workbook(path: Path) -> Instance:
    with blame(path):
        book = Workbook(path)
        titles = _match(book.titles, "")
    sheets = {
        kind: Sheet(f"{path}, sheet {title}", book.rows(title), LAYOUTS[kind], ragged=True)
        for kind, title in titles.items()
    }
    return from_sheets(sheets, path.stem)


def _match(names: Iterable[str], suffix: str) -> dict[str, str]:
    """Which file or sheet holds which table."""
    names, found = sorted(names), {}
    for kind in LAYOUTS:
        matches = [name for name in names if name.strip().lower() == kind + suffix]
        if len(matches) > 1:
            raise InputError(f"both {matches[0]!r} and {matches[1]!r} could be the {kind}")
        if matches:
            found[kind] = matches[0]
        elif kind in ("orders", "slabs"):
            raise InputError(f"there is no {'file' if suffix else 'sheet'} called {kind}{suffix}")
    # Overlooking this table would quietly let every order fit every slab.
    for name in names:
        if "compatibility" not in found and name.strip().lower().startswith("compat"):
            raise InputError(f"to use {name!r}, call it compatibility{suffix}; if not, rename it")
    return found


def _tables(instance: Instance, text: Callable[[str], str]) -> dict[str, list[list[Any]]]:
    """The tables with their headers, leaving out the columns and tables that hold defaults."""
    orders: list[list[Any]] = [["order", "weight", "color", "profit"]]
    orders += [[text(o.name), o.weight, text(o.color), o.profit] for o in instance.orders]
    slabs: list[list[Any]] = [["slab", "weight", "cost"]]
    slabs += [[text(slab.name), slab.weight, slab.cost] for slab in instance.slabs]
    if all(order.profit == 2 * order.weight for order in instance.orders):
        orders = [row[:-1] for row in orders]
    if all(slab.cost == slab.weight for slab in instance.slabs):
        slabs = [row[:-1] for row in slabs]
    tables = {"orders": orders, "slabs": slabs}
    if instance.n_pairs < instance.n_orders * instance.n_slabs:
        tables["compatibility"] = [["order", "slab"]] + [
            [orders[i + 1][0], slab[0]]
            for slab, candidates in zip(slabs[1:], instance.candidates)
            for i in candidates.tolist()
        ]
    if instance.max_colors != 2 or instance.synthetic:
        tables["settings"] = [
            ["setting", "value"],
            ["max_colors", str(instance.max_colors)],
            ["synthetic", "yes" if instance.synthetic else "no"],
        ]
    return tables


def _check_replaceable(kind: str, header: Iterable[object], what: str) -> None:
    """Replace only tables like those written here: anything else is somebody's own work."""
    layout = LAYOUTS.get(kind)
    if not layout or not set(header) <= {*layout.required, *layout.optional[:1]}:
        raise InputError(f"writing here would destroy {what}; remove it or choose another path")


def write_folder(instance: Instance, folder: Path) -> None:
    prepare_folder(folder)
    with blame(folder):
        contents = {kind: csv_bytes(rows) for kind, rows in _tables(instance, protect).items()}
        for path in folder.iterdir():
            if path.suffix.lower() == ".csv" and path.stem.lower() in LAYOUTS:
                with path.open(encoding="utf-8-sig", errors="replace") as file:
                    header = re.findall(r"[^,\n]+", file.readline(1000))
                _check_replaceable(path.name.removesuffix(".csv"), header, path.name)
        for kind, data in contents.items():
            write_atomically(folder / f"{kind}.csv", data)
        for kind in LAYOUTS.keys() - contents.keys():  # left behind, it would be read again
            (folder / f"{kind}.csv").unlink(missing_ok=True)


def write_workbook(instance: Instance, path: Path) -> None:
    def text(name: str) -> str:  # a text cell needs protecting only from being trimmed
        return name if name and name == name.strip() and name[0] != "'" else protect(name)

    with blame(path):
        if path.exists() and path.stat().st_size:
            book = Workbook(path)
            for title in book.titles:
                _, header = next(book.rows(title), (0, []))
                _check_replaceable(title, header, f"its sheet {title!r}")
        data = workbook_bytes(_tables(instance, text))
    write_atomically(path, data)
