"""Chapter 15's figures: the markets of a group of slabs, and a proof tree too big to label."""

from collections.abc import Mapping, Sequence

import networkx as nx
from matplotlib.axes import Axes
from matplotlib.figure import Figure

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
        left.plot(own, [row] * len(own), "o", color=BLUE, alpha=0.5)
        bar = right.barh(row, max(losses[name], 0), 0.6, color=RED)
        right.bar_label(bar, fmt="%.2f", padding=3)
    left.set_yticks(range(len(rates)), list(rates), parse_math=False)
    left.invert_yaxis()
    right.margins(x=0.15)
    return left


def proof_tree(graph: nx.DiGraph, title: str = "", ax: Axes | None = None) -> Axes:
    """A tree with a mark for each node. A node's "kind" is one of the keys of MARKS."""
    place = {node: (x, -y) for node, (x, y) in _tidy(graph).items()}
    ax = axes("", "questions from the root", title, (7.5, 4.2), ax)
    for edge in graph.edges:
        ax.plot(*zip(*map(place.get, edge)), color="#BBBBBB", linewidth=0.8, zorder=1)
    for kind, (marker, color) in MARKS.items():
        if points := [place[node] for node, own in graph.nodes(data="kind") if own == kind]:
            label = f"{kind} ({len(points)})"
            ax.scatter(*zip(*points), s=28, marker=marker, color=color, label=label, zorder=2)
    ax.invert_yaxis()
    ax.locator_params(axis="y", integer=True)
    ax.set_xticks([])
    ax.spines["bottom"].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
