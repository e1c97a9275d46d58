"""The figure of the race: every solver's value and bound against time."""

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


def draw(data: dict[str, Any], path: Path) -> None:
    figure = Figure((9.5, 6.4), layout="constrained")
    grid = figure.subplots(2, len(REAL), sharex=True)
    for name, (bounds, values) in zip(REAL, grid.T):
        runs = [run for run in data["peers"] if run["instance"] == name and run["trace"]]
        style.axes("", "bound", f"{name}: bound (lower is better)", ax=bounds)
        style.axes("seconds", "value", f"{name}: best plan (higher is better)", ax=values)
        _panel(values, runs, 1)
        _panel(bounds, runs, 2)
        if plan := max((run["value"] or 0 for run in runs), default=0):
            for ax in (bounds, values):
                ax.axhline(plan, color=style.GREY, linestyle=":", linewidth=1)
        # Some first bounds are many times the optimum, and would flatten everything else.
        if best := min((run["bound"] for run in runs if run["bound"]), default=None):
            top = min(bounds.get_ylim()[1], 1.2 * best)
            bounds.set_ylim(best - 0.06 * (top - best), top)
    ran = {run["solver"] for run in data["peers"] if run["status"] != "not run"}
    handles = [
        Line2D(
            [], [], color=color, marker=marker, label=name + ("" if name in ran else " (not run)")
        )
        for name, (color, marker) in LOOKS.items()
    ]
    handles.append(Line2D([], [], color=style.GREY, linestyle=":", label="best plan found"))
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles), frameon=False)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(style.png(grid[0, 0]))


def _panel(ax: Axes, runs: list[Run], column: int) -> None:
    """One step line a solver, which ends in a marker where the solver stopped."""
    for run in runs:
        points = np.array([*run["trace"], [run["seconds"], run["value"], run["bound"]]], float)
        (color, marker), ours = LOOKS[run["solver"]], run["solver"] == "mkcp"
        ax.step(
            np.maximum(points[:, 0], EARLIEST),
            points[:, column],
            where="post",
            color=color,
            marker=marker,
            markevery=[-1],
            linewidth=2.4 if ours else 1.4,
            zorder=3 if ours else 2,
        )
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
    ax.grid(color=style.PALE)
