"""Choose the reader or writer by a path's suffix."""

from __future__ import annotations

from pathlib import Path

from mkcp_lib.instance import Instance
from mkcp_lib.io.files import AnyPath, blame, read_text
from mkcp_lib.io.mps import read_mps
from mkcp_lib.io.structure import recover


def read_instance(path: AnyPath) -> Instance:
    with blame(path):
        return recover(read_mps(read_text(Path(path))), Path(path).name.split(".")[0])
