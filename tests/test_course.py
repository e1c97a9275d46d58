import csv
import subprocess
import sys
from base64 import b64decode
from io import BytesIO

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib.image import imread
from oracles import ROOT, optimum

from mkcp_lib import Instance, Solution, load, plots, solve, verify
from mkcp_lib.colgen import column_generation
from mkcp_lib.course import widgets
from mkcp_lib.generate import generate

TOY = load("toy")
WIDGETS = [
    lambda: widgets.price_explorer(TOY, 2),
    lambda: widgets.round_stepper(TOY, list(column_generation(TOY))),
    lambda: widgets.objective_explorer(TOY),
]


@pytest.mark.parametrize("make", WIDGETS)
def test_a_widget_carries_a_still_of_itself_with_alt_text(make):
    widget = make()
    data, metadata = DisplayFormatter().format(widget)
    assert "application/vnd.jupyter.widget-view+json" in data
    live = imread(BytesIO(widget.children[1].value))
    still = imread(BytesIO(b64decode(data["image/png"])))
    assert np.allclose(still[: len(live)], live, atol=0.01)
    assert still[len(live) :].min() < 0.5, "the caption is missing"
    assert metadata["image/png"]["alt"].startswith(widget.alt)


@pytest.mark.parametrize("make", WIDGETS)
def test_each_control_redraws_its_own_widget_only(make):
    (controls, picture), (_, other) = make().children, make().children
    for slider in controls.children:
        before, start = bytes(picture.value), slider.value
        slider.value = slider.max
        assert bytes(picture.value) != before == bytes(other.value)
        slider.value = start


def test_a_plan_is_drawn_to_scale():
    ax = plots.plan(solve(TOY).solution)
    assert [bar.get_width() for bar in ax.patches] == [13, 7, 4, 15, 5, 8, 21, 10, 9]


def test_an_empty_plan_can_be_drawn():
    assert plots.png(plots.plan(Solution(Instance([], [])))).startswith(b"\x89PNG")


def test_coursework_comes_with_a_key(tmp_path):
    command = [sys.executable, ROOT / "scripts" / "coursework.py", tmp_path, "3"]
    subprocess.run([*command, "--slabs", "3", "--orders", "12", "--seed", "5"], check=True)
    key = list(csv.DictReader((tmp_path / "key" / "answers.csv").read_text().splitlines()))
    assert len({row["optimum"] for row in key}) == 3
    for row in key:
        instance = load(tmp_path / "students" / row["student"])
        assert instance == generate(seed=int(row["seed"]), slabs=3, orders=12)
        assert float(row["optimum"]) == float(optimum(instance))
        assert float(row["natural_lp"]) >= float(row["pattern_lp"]) >= float(row["optimum"])
        assert verify(instance, tmp_path / "key" / row["student"]).optimal
