"""Damaged files raise InputError and nothing else; oversized ones are refused in little memory."""

import contextlib
import gzip
import os
import random
import subprocess
import sys
import zipfile

import pytest

from mkcp_lib.datasets import load
from mkcp_lib.generate import generate
from mkcp_lib.instance import MAX_ORDERS, MAX_SLABS, InputError
from mkcp_lib.io import write_instance
from mkcp_lib.solution import CheckError
from mkcp_lib.verifier.knapsack import at_most

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (400 * 10**6,) * 2)
from mkcp_lib.datasets import InputError, load
try:
    load(sys.argv[1])
except InputError as error:
    print(error)
"""


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("file", ["a.mps", "a.lp", "a.mps.gz", "a.xlsx", "a/orders.csv"])
def test_damaged_files(tmp_path, file):
    rng, source, path = random.Random(1), tmp_path / file.split("/")[0], tmp_path / file
    write_instance(generate(slabs=2, orders=3), source)
    good = path.read_bytes()
    cuts = [good[: len(good) // 2], good[:-9]] if source == path else []
    for data in (b"", rng.randbytes(500), b"hello\n", *cuts):
        path.write_bytes(data)
        with pytest.raises(InputError, match=path.name):
            load(source)
    for _ in range(100):
        k = rng.randrange(len(good))
        patch = rng.choice([b"", b" ", b"\n", b"-", b'"', b"9", rng.randbytes(1)])
        path.write_bytes(good[:k] + patch + good[k + rng.choice([0, 1, 1, 30]) :])
        with contextlib.suppress(InputError):
            load(source)
    path.unlink()
    with pytest.raises(InputError, match=path.name):
        load(source)


def packed_model(folder):
    (folder / "a.mps.gz").write_bytes(gzip.compress(b" " * 10**7) * 60)
    return folder / "a.mps.gz"


def plain_model(folder):
    with (folder / "a.lp").open("wb") as file:
        file.truncate(10**9)
    return folder / "a.lp"


def packed_workbook(folder):
    with zipfile.ZipFile(folder / "a.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", " ")
        archive.infolist()[0].file_size = 10**9  # a reader never unpacks more than this
    return folder / "a.xlsx"


def long_workbook(folder):
    write_instance(load("toy"), folder / "small.xlsx")
    rows = "".join(f'<row><c r="A{k}"><v>1</v></c></row>' for k in range(2, MAX_ORDERS + 3))
    with (
        zipfile.ZipFile(folder / "small.xlsx") as old,
        zipfile.ZipFile(folder / "a.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, rows if name.endswith("sheet1.xml") else old.read(name))
    return folder / "a.xlsx"


def knapsack(folder):
    (folder / "a.txt").write_text("10\n1000000000000\n")
    return folder / "a.txt"


def tables(orders, slabs, column=""):
    def write(folder):
        rows = "".join(f"{i},1,1,1\n" for i in range(orders))
        (folder / "orders.csv").write_text(f"order,weight,color,{column}\n{rows}")
        rows = "".join(f"{j},1,1\n" for j in range(slabs))
        (folder / "slabs.csv").write_text(f"slab,weight,{column}\n{rows}")
        return folder

    return write


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")
@pytest.mark.parametrize(
    ("write", "limit"),
    [
        (packed_model, "500 MB"),
        (plain_model, "500 MB"),
        (packed_workbook, "500 MB"),
        (knapsack, "1,000,000"),
        (tables(MAX_ORDERS + 1, 1), "1,000,000"),
        (long_workbook, "1,000,000"),
        (tables(MAX_ORDERS, 21), "20,000,000"),
        (tables(1, MAX_SLABS + 1), "20,000"),
        (tables(10_000, 10_000), "20,000,000"),
        (tables(10_000, 10_000, "width"), "20,000,000"),
    ],
)
def test_limits_under_a_memory_cap(tmp_path, write, limit):
    command = [sys.executable, "-c", CAPPED, write(tmp_path)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert not run.stderr
    assert "limit" in run.stdout and limit in run.stdout


def test_the_verifier_finds_a_rate_or_gives_up():
    rng = random.Random(0)
    items = [(w, w) for w in (2 * rng.randrange(10**10, 10**11) for _ in range(40))]
    room = sum(w for w, _ in items) // 2 | 1
    assert at_most(room, items, [], 0, room, rate=0)
    with pytest.raises(CheckError, match="memory limit"):
        at_most(room - 1, items, [], 0, room, rate=1)
