"""Keep an instance's tables in a folder of CSV files or in the sheets of a workbook."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from mkcp_lib.instance import InputError, Instance
from mkcp_lib.io.files import blame, prepare_folder, write_atomically
from mkcp_lib.io.notice import note, some
from mkcp_lib.io.tables.build import build
from mkcp_lib.io.tables.cells import TOTAL, protect
from mkcp_lib.io.tables.headings import LAYOUTS
from mkcp_lib.io.tables.sheets import Table, check_length, csv_bytes, csv_table
from mkcp_lib.io.tables.workbook import Workbook, workbook_bytes

_WRITTEN = {
    "orders": ["order", "weight", "color", "profit"],
    "slabs": ["slab", "weight", "cost"],
    "compatibility": ["order", "slab"],
    "settings": ["setting", "value"],
}
_TEXT = (".csv", ".tsv", ".txt")
_TABULAR = (*_TEXT[:2], ".xlsx", ".xlsm", ".xls", ".ods")


def read_folder(folder: Path) -> Instance:
    with blame(folder):
        names = sorted(path.name for path in folder.iterdir() if path.name[0] not in ".~")
        files = _match(names, _TEXT)
    others = set(names) - {*files.values(), "plan.csv"}
    if ignored := sorted(name for name in others if name.lower().endswith(_TABULAR)):
        note(f"ignored the file {some(ignored)}")
    tables = {kind: csv_table(folder / file, LAYOUTS[kind]) for kind, file in files.items()}
    return build(tables, folder.resolve().name)


def read_workbook(path: Path) -> Instance:
    with blame(path):
        book, tables = Workbook(path), {}
        titles = _match(list(book.sheets), ("",))
        for kind, title in titles.items():
            with blame(label := f"sheet {title}"):
                check_length(size := book.sheets[title].size, LAYOUTS[kind].limit)
            rows = partial(book.rows, title, across=kind == "compatibility")
            tables[kind] = Table(f"{path}, {label}", label, rows, size)
    if ignored := [
        t for t, sheet in book.sheets.items() if sheet.height and t not in titles.values()
    ]:
        note(f"ignored the sheet {some(ignored)}")
    return build(tables, path.stem)


def _match(names: list[str], suffixes: tuple[str, ...]) -> dict[str, str]:
    """Which file or sheet holds which table. Its own name wins over another word, such as items."""
    found: dict[str, str] = {}
    what = "file" if suffixes[0] else "sheet"
    for kind, layout in LAYOUTS.items():
        words = layout.words.get(kind[:-1], "").split() if kind != "settings" else []
        words = [word for word in words if word not in ("name", "id", "label", "sheet")]
        stems = [kind, *(word + end for word in words for end in ("s", ""))]
        stems += [rf"(.*[\W_])?{word}s?([\W\d_].*)?" for word in words]  # "Order list"
        free = [name for name in names if name not in found.values()]
        for wanted in (stem + re.escape(suffix) for stem in stems for suffix in suffixes):
            matches = [name for name in free if re.fullmatch(wanted, name.strip().lower())]
            if len(matches) > 1:
                raise InputError(f"both {matches[0]!r} and {matches[1]!r} could be the {kind}")
            if matches:
                found[kind] = matches[0]
                if not wanted.startswith(kind):
                    note(f"read the {what} {matches[0]!r} as the {kind}")
                break
        if words and kind not in found:
            raise InputError(f"there is no {what} called {kind}{suffixes[0]}")
    # Overlooking this table would let every order fit every slab.
    for name in names:
        if "compatibility" not in found and name.strip().lower().startswith("compat"):
            raise InputError(
                f"to use {name!r}, call it compatibility{suffixes[0]}; if not, rename it"
            )
    return found


def _tables(instance: Instance, text: Callable[[str], str]) -> dict[str, list[list[Any]]]:
    """The tables with their headers, leaving out the columns and tables that hold defaults."""

    def own(name: str) -> str:  # an apostrophe also tells a slab called Total from a total
        return f"'{name}" if TOTAL.search(name) and protect(name) == name else text(name)

    orders: list[list[Any]] = [_WRITTEN["orders"]]
    orders += [[own(o.name), o.weight, text(o.color), o.profit] for o in instance.orders]
    slabs: list[list[Any]] = [_WRITTEN["slabs"]]
    slabs += [[own(slab.name), slab.weight, slab.cost] for slab in instance.slabs]
    if all(order.profit == 2 * order.weight for order in instance.orders):
        orders = [row[:-1] for row in orders]
    if all(slab.cost == slab.weight for slab in instance.slabs):
        slabs = [row[:-1] for row in slabs]
    tables = {"orders": orders, "slabs": slabs}
    if instance.n_pairs < instance.n_orders * instance.n_slabs:
        tables["compatibility"] = [_WRITTEN["compatibility"]] + [
            [orders[i + 1][0], slab[0]]
            for slab, candidates in zip(slabs[1:], instance.candidates)
            for i in candidates.tolist()
        ]
    if instance.max_colors != 2 or instance.synthetic:
        tables["settings"] = [
            _WRITTEN["settings"],
            ["max_colors", str(instance.max_colors)],
            ["synthetic", "yes" if instance.synthetic else "no"],
        ]
    return tables


def _check_replaceable(kind: str, header: Iterable[object], what: str) -> None:
    """Replace only tables like those written here: anything else is somebody's own work."""
    if kind not in _WRITTEN or not set(header) <= set(_WRITTEN[kind]):
        raise InputError(f"writing here would destroy {what}; remove it or choose another path")


def write_folder(instance: Instance, folder: Path) -> None:
    prepare_folder(folder)
    with blame(folder):
        contents = {kind: csv_bytes(rows) for kind, rows in _tables(instance, protect).items()}
        for path in folder.iterdir():
            if path.suffix.lower() in _TEXT and path.stem.lower() in LAYOUTS:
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
            for title in book.sheets:
                _, header = next(book.rows(title), (0, []))
                _check_replaceable(title, header, f"its sheet {title!r}")
        data = workbook_bytes(_tables(instance, text))
    write_atomically(path, data)
