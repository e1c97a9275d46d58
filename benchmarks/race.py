"""The figure of the race: every solver's distance from the best plan, against time."""

from pathlib import Path
from typing import Any

import numpy as np
from instances import REAL
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter
from peers import Run

from mkcp_lib.plots import style

LOOKS = {
    "mkcp": (style.BLUE, "o"),
    "HiGHS": (style.RED, "s"),
    "SCIP": (style.GREEN, "^"),
    "CP-SAT": (style.ORANGE, "D"),
    "GCG": (style.PINK, "v"),
}
EARLIEST = 0.001  # seconds; a log axis has to start somewhere
GRID = 0.001  # the least by which two plans can differ; the scale is linear below it
FURTHEST = 3000  # some first bounds are far greater, and would flatten everything else


def draw(data: dict[str, Any], path: Path) -> None:
    figure = Figure((9.5, 6.4), layout="constrained")
    grid = figure.subplots(2, len(REAL), sharex=True)
    for name, (bounds, values) in zip(REAL, grid.T):
        runs = [run for run in data["peers"] if run["instance"] == name and run["trace"]]
        plan = max((run["value"] or 0 for run in runs), default=0)
        style.axes("", "bound − best plan", f"{name}: bound (lower is better)", ax=bounds)
        style.axes("seconds", "best plan − value", f"{name}: plan (lower is better)", ax=values)
        _panel(values, runs, 1, plan)
        _panel(bounds, runs, 2, plan)
    ran = {run["solver"] for run in data["peers"] if run["status"] != "not run"}
    handles = [
        Line2D(
            [], [], color=color, marker=marker, label=name + ("" if name in ran else " (not run)")
        )
        for name, (color, marker) in LOOKS.items()
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles), frameon=False)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(style.png(grid[0, 0]))


def _panel(ax: Axes, runs: list[Run], column: int, plan: float) -> None:
    """Each solver's distance from the best plan, ending in a marker where the solver stopped."""
    for run in runs:
        points = np.array([*run["trace"], [run["seconds"], run["value"], run["bound"]]], float)
        (color, marker), ours = LOOKS[run["solver"]], run["solver"] == "mkcp"
        ax.step(
            np.maximum(points[:, 0], EARLIEST),
            np.abs(points[:, column] - plan),
            where="post",
            color=color,
            marker=marker,
            markevery=[-1],
            linewidth=2.4 if ours else 1.4,
            zorder=3 if ours else 2,
        )
    ax.set_xscale("log")
    ax.set_yscale("symlog", linthresh=GRID, linscale=0.7)
    ax.set_ylim(-GRID / 2, FURTHEST)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda distance, _: f"{distance:g}"))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
    ax.grid(color=style.PALE)
