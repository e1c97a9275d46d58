"""Chapter 15's figures: a group's markets, what questions gain, and a tree too big to label."""

from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mkcp_lib.instance import Floats
from mkcp_lib.plots.graphs import _tidy
from mkcp_lib.plots.style import BLUE, GREEN, GREY, ORANGE, PINK, RED, axes

MARKS = {
    "total value": ("s", RED),
    "colour present": ("o", BLUE),
    "colour's weight": ("D", GREEN),
    "order on slab": ("^", ORANGE),
    "other": ("v", PINK),
    "leaf": (".", GREY),
}


def markets(rates: Mapping[str, Sequence[float]], losses: Mapping[str, float], title: str) -> Axes:
    """A row for each market: its slabs' rates on the left, and its loss on the right."""
    figure = Figure((7.5, 1.2 + 0.35 * len(rates)), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    axes("a slab's rate (thousandths a tonne)", "market", title, ax=left)
    axes("the market's loss (thousandths)", ax=right)
    for row, (name, own) in enumerate(rates.items()):
        apart = np.linspace(-0.4, 0.4, len(own) + 2)[1:-1]  # or equal rates would hide each other
        left.plot(own, row + apart, "o", color=BLUE, alpha=0.5, markersize=4)
        bar = right.barh(row, max(losses[name], 0), 0.6, color=RED)
        right.bar_label(bar, fmt="%.2f", padding=3)
    left.set_yticks(range(len(rates)), list(rates), parse_math=False)
    left.invert_yaxis()
    right.margins(x=0.15)
    return left


def falls(
    by_kind: Mapping[str, Floats], needed: float, title: str = "", ax: Axes | None = None
) -> Axes:
    """A mark for each question, at its falls after yes and no. A fall of `needed` prunes."""
    ax = axes("fall after yes", "fall after no", title, (6.5, 3.8), ax)
    top = 1.08 * max(needed, *(spread.max() for spread in by_kind.values()))
    ax.fill_between([needed, top], needed, top, color="#E8E8E8", label="both pruned")
    for kind, spread in by_kind.items():
        marker, color = MARKS[kind]
        ax.plot(*spread.T, marker, color=color, alpha=0.6, clip_on=False, label=kind)
    ax.set(xlim=(0, top), ylim=(0, top))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def proof_tree(graph: nx.DiGraph, title: str = "", ax: Axes | None = None) -> Axes:
    """A tree with a mark for each node. A node's "kind" is one of the keys of MARKS."""
    place = {node: (x, -y) for node, (x, y) in _tidy(graph).items()}
    ax = axes("", "questions from the root", title, (7.5, 4.2), ax)
    for edge in graph.edges:
        ax.plot(*zip(*map(place.get, edge)), color="#BBBBBB", linewidth=0.8, zorder=1)
    for kind, (marker, color) in MARKS.items():
        if points := [place[node] for node, own in graph.nodes(data="kind") if own == kind]:
            label, (x, y) = f"{kind} ({len(points)})", zip(*points)
            ax.scatter(x, y, s=28, marker=marker, color=color, label=label, zorder=2)
    ax.invert_yaxis()
    ax.locator_params(axis="y", integer=True)
    ax.set_xticks([])
    ax.spines["bottom"].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
