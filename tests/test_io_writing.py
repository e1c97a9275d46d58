"""Whatever is written reads back the same, and nothing else is harmed."""

import csv
import os
import tempfile
from decimal import Decimal
from pathlib import Path

import highspy
import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mkcp_lib import io
from mkcp_lib.datasets import load
from mkcp_lib.instance import InputError, Instance, Order, Slab
from mkcp_lib.solution import CheckError, Solution

AWKWARD = ["007", "=1+1", "@x", "-1", "1e5", "1/2", "MAR1", "TRUE", "'007", "'t", "x'", " a ", "a"]
AWKWARD += ["a;=1", 'a,"b"', "a\nb", "NA", "nan", "#N/A", "é", "e\u0301", "鋼", "_x0041_", "order"]
AWKWARD += ["obj", "end", "st", "RHS", "e1", "inf", "cap_0", "order_1", "z0", "x0_0", "free", "12"]
AWKWARD += ["Total", "'Total", "Grand Total", "sum", "Rows:", "a_x000D_", "A#1", "mkcp", "a, b"]
LETTERS = st.characters(exclude_categories=["Cc", "Cs", "Cn"]) | st.sampled_from(" '0=\t\n")
NAMES = (st.sampled_from(AWKWARD) | st.text(LETTERS, max_size=4)).filter(str.strip)
AMOUNTS = st.builds(Decimal.scaleb, st.integers(1, 99_999).map(Decimal), st.integers(-9, 0))


@st.composite
def instances(draw):
    orders = [
        Order(
            name, draw(AMOUNTS), draw(NAMES | st.just("")), draw(st.sampled_from([None, 0, -2.5]))
        )
        for name in draw(st.lists(NAMES, min_size=1, max_size=5, unique=True))
    ]
    slabs = [
        Slab(name, draw(AMOUNTS | st.just(0)), draw(st.none() | st.just(0) | AMOUNTS))
        for name in draw(st.lists(NAMES, min_size=1, max_size=3, unique=True))
    ]
    fits = [draw(st.sets(st.integers(0, len(orders) - 1))) for _ in slabs]
    return Instance(orders, slabs, fits, draw(st.integers(1, 4)), synthetic=draw(st.booleans()))


EVERY_NAME = Instance([Order(n, 1, n) for n in AWKWARD], [Slab(n, 1) for n in AWKWARD])
SMALL = Instance(
    [Order("A", 2, "r"), Order("B", 9, "r"), Order("007", 3, "g"), Order("D", 1, "g")],
    [Slab("S", 4), Slab("T", 1)],
    [[0, 1, 2], [0]],
    max_colors=3,
)


@pytest.mark.filterwarnings("ignore::mkcp_lib.io.ReadNotice")
@pytest.mark.parametrize("file", ["tables", "a.xlsx", "a.mps", "a.lp", "a.mps.gz", "a.lp.gz"])
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@example(instance=EVERY_NAME)
@given(instance=instances())
def test_conversion_is_lossless(file, instance):
    with tempfile.TemporaryDirectory() as folder:
        io.write_instance(instance, path := Path(folder, file))
        copy = load(path)
        assert copy == instance and copy.synthetic == instance.synthetic
        if path.suffix in (".mps", ".lp"):
            solver = highspy.Highs()
            solver.silent()
            assert solver.readModel(str(path)) == highspy.HighsStatus.kOk


@pytest.mark.filterwarnings("ignore::mkcp_lib.io.ReadNotice")
@pytest.mark.parametrize("file", ["tables", "a.xlsx", "a.mps.gz", "a.lp.gz"])
def test_what_release_0_1_wrote_opens_whole(file):
    folder = Path(__file__).parent / "cases" / "release-0.1"
    names = [
        "007",
        "=1+1",
        "'t",
        " a ",
        "a\nb",
        "鋼",
        "_x0041_",
        "a_x000D_",
        "order",
        "A#1",
        "Total",
    ]
    expected = Instance(
        [Order(name, Decimal("1.125") * k, name, 3 - k) for k, name in enumerate(names, 1)],
        [Slab("slab", "12.000000001", 0), Slab("empty", 0, 1), Slab("Grand Total", 20)],
        [range(9), [0], [1, 10]],
        max_colors=3,
    )
    instance = load(folder / file)
    assert instance == expected and instance.synthetic
    assert io.read_plan(instance, folder / "plan.csv").assignment == {
        "007": "slab",
        "Total": "Grand Total",
    }


def test_a_folder_keeps_no_stale_tables_and_loses_nothing_else(tmp_path):
    (tmp_path / "notes.csv").write_text("mine")
    io.write_instance(SMALL, tmp_path)
    io.write_instance(plain := SMALL.replace(candidates=None, max_colors=2), tmp_path)
    assert load(tmp_path) == plain
    assert sorted(os.listdir(tmp_path)) == ["notes.csv", "orders.csv", "slabs.csv"]
    (tmp_path / "slabs.csv").write_text(mine := "slab,weight,yard\nS,1,north\n")
    with pytest.raises(InputError, match="would destroy slabs.csv"):
        io.write_instance(SMALL, tmp_path)
    assert (tmp_path / "slabs.csv").read_text() == mine


def test_a_workbook_has_no_formulas_and_keeps_other_sheets(tmp_path):
    io.write_instance(SMALL, path := tmp_path / "a.xlsx")
    io.write_instance(EVERY_NAME, path)
    book = openpyxl.load_workbook(path)
    assert {cell.data_type for cell in book["orders"]["A"]} == {"s"}
    book.create_sheet("budget")
    book.save(path)
    with pytest.raises(InputError, match="would destroy its sheet 'budget'"):
        io.write_instance(SMALL, path)


def test_plan_gives_reasons(tmp_path):
    solution = Solution(SMALL, [SMALL.pattern("S", ["007"])])
    io.write_plan(solution, tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().splitlines() == [
        "order,slab,weight,color,reason",
        "A,,2,r,not chosen",
        "B,,9,r,heavier than every compatible slab",
        "'007,S,3,g,",
        "D,,1,g,no compatible slab",
    ]
    assert list(io.unassigned(solution)) == ["A", "B", "D"]


def test_plan_survives_a_spreadsheet(tmp_path):
    solution = Solution(EVERY_NAME, [(k, (k,)) for k in range(len(AWKWARD))])
    io.write_plan(solution, path := tmp_path / "plan.csv")
    assert io.read_plan(EVERY_NAME, path) == solution
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert not any(cell.startswith(tuple("=+-@0")) for row in rows for cell in row)
    with path.open("w", encoding="utf-16", newline="") as file:
        csv.writer(file, delimiter=";").writerows([header, *sorted(rows)])
    assert io.read_plan(EVERY_NAME, path) == solution


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("7,S", "row 2: .*no order called '7'"),
        ("A,U", "no slab called 'U'"),
        ("A,S\nA,", "row 3: .*twice"),
        ("A,S\n007,S", "weighs 4 but carries 5"),
        ("D,S", "cannot be made"),
    ],
)
def test_tampered_plans(tmp_path, rows, cause):
    (tmp_path / "plan.csv").write_text("order,slab\n" + rows)
    with pytest.raises(CheckError, match=cause):
        io.read_plan(SMALL, tmp_path / "plan.csv")


def test_unreadable_plans(tmp_path):
    (tmp_path / "other.csv").write_text("a,b\n")
    for path in (tmp_path, tmp_path / "absent.csv", tmp_path / "other.csv"):
        with pytest.raises(InputError):
            io.read_plan(SMALL, path)


def test_sol_uses_the_models_names_and_sense(tmp_path):
    io.write_instance(SMALL, model := tmp_path / "a.mps")
    instance = load(model, max_colors=3)
    io.write_sol(Solution(instance, [instance.pattern("S", ["007"])]), tmp_path / "a.sol")
    lines = (tmp_path / "a.sol").read_text().splitlines()
    assert lines == ["=obj= -2", "z0 1", "x2_0 1", "y1_0 1"]
    with pytest.raises(InputError, match="not a model file"):
        io.write_sol(Solution(load(model, max_colors=1)), tmp_path / "b.sol")


def test_atomic_writes(tmp_path, monkeypatch):
    (ordinary := tmp_path / "ordinary").touch()
    io.write_atomically(path := tmp_path / "file", b"old")
    assert path.stat().st_mode == ordinary.stat().st_mode

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        io.write_atomically(path, b"new")
    assert path.read_bytes() == b"old" and len(os.listdir(tmp_path)) == 2
    with pytest.raises(InputError, match="cannot write"):
        io.prepare_folder(path / "below")
