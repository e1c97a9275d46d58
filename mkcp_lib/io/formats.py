"""Choose the reader or the writer by a path's suffix."""

from __future__ import annotations

import gzip
import os
from pathlib import Path

from mkcp_lib.instance import InputError, Instance
from mkcp_lib.io.files import AnyPath, blame, read_text, write_atomically
from mkcp_lib.io.models.export import lp_lines, mps_lines
from mkcp_lib.io.models.knapsack import read_knapsack
from mkcp_lib.io.models.lp import read_lp
from mkcp_lib.io.models.mps import read_mps
from mkcp_lib.io.models.notes import apply_notes
from mkcp_lib.io.models.structure import recover
from mkcp_lib.io.tables.storage import read_folder, read_workbook, write_folder, write_workbook


def _split(path: Path) -> tuple[str, str, bool]:
    """A file's plain name, the suffix that tells its format, and whether .gz follows."""
    packed = path.suffix.lower() == ".gz"
    inner = Path(path.stem) if packed else path
    return inner.stem, inner.suffix.lower(), packed


def read_instance(source: AnyPath) -> Instance:
    """The instance in a folder of tables, a workbook, a model or a multiple knapsack file."""
    path = Path(source)
    name, suffix, packed = _split(path)
    if os.path.isdir(path):
        return read_folder(path)
    if suffix in (".xlsx", ".xlsm"):
        return read_workbook(path)
    with blame(path):
        if suffix in (".mps", ".lp") or (packed and not suffix):  # MIPLIB 3 has plain "mkc.gz"
            text = read_text(path)
            model = read_lp(text) if suffix == ".lp" else read_mps(text)
            instance = apply_notes(recover(model, name), text)
            if not instance.n_orders or not instance.n_slabs:
                raise InputError("this is not an MKCP: it has no orders or no slabs")
            return instance
        if suffix == ".txt":
            return read_knapsack(read_text(path), name)
        raise InputError(
            "expected a folder that holds orders.csv and slabs.csv, "
            "or a file that ends in .xlsx, .mps, .lp, .mps.gz, .lp.gz or .txt"
        )


def write_instance(instance: Instance, path: AnyPath) -> None:
    """Write .mps or .lp (with or without .gz), .xlsx, or else a folder of tables."""
    path = Path(path)
    _, suffix, packed = _split(path)
    if suffix in (".mps", ".lp"):
        with blame(path):
            lines = mps_lines(instance) if suffix == ".mps" else lp_lines(instance)
            data = "".join(f"{line}\n" for line in lines).encode()
        write_atomically(path, gzip.compress(data, 6, mtime=0) if packed else data)
    elif suffix == ".xlsx" and not packed:
        write_workbook(instance, path)
    else:
        write_folder(instance, path)
