"""Chapter 13's figure: rolls cut into pieces."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from mkcp_lib.plots.style import GREY, PALE, PALETTE, axes


def rolls(
    cuts: Sequence[Sequence[int]], roll: int, title: str = "", ax: Axes | None = None
) -> Axes:
    """Each roll with the widths of its pieces, widest first. Equal widths share a colour."""
    ax = axes("width (grey: waste)", "roll", title, (7.5, 1.2 + 0.38 * len(cuts)), ax)
    widths = sorted({width for pieces in cuts for width in pieces}, reverse=True)
    ordered = sorted((sorted(pieces, reverse=True) for pieces in cuts), reverse=True)
    for row, pieces in enumerate(ordered, 1):
        ax.barh(row, roll, color=PALE)
        ax.barh(row, roll, fill=False, edgecolor=GREY, linewidth=0.6, zorder=2)
        faces = [PALETTE[widths.index(width) % len(PALETTE)] for width in pieces]
        left = np.cumsum(pieces) - pieces
        bars = ax.barh(row, pieces, left=left, color=faces, edgecolor="white")
        ax.bar_label(bars, [str(width) for width in pieces], label_type="center", size=9)
    ax.set(yticks=range(1, len(cuts) + 1), ylim=(len(cuts) + 0.6, 0.4))
    return ax
