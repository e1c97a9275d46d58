"""One look for every figure. Nothing here touches pyplot or its global settings."""

import warnings
from io import BytesIO

from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct with any kind of colour blindness.
PALETTE = ("#56B4E9", "#009E73", "#E69F00", "#CC79A7", "#F0E442", "#0072B2", "#D55E00")
SKY, GREEN, ORANGE, PINK, YELLOW, BLUE, RED = PALETTE
GREY, PALE = "#555555", "#E8E8E8"


def axes(
    xlabel: str = "",
    ylabel: str = "",
    title: str = "",
    size: tuple[float, float] = (7.5, 3.4),
    ax: Axes | None = None,
) -> Axes:
    """Labelled axes in the course's style, on a new figure unless `ax` is given."""
    ax = ax or Figure(size, layout="constrained").add_subplot()
    ax.set_prop_cycle(cycler(color=[BLUE, RED, GREEN, ORANGE, PINK, SKY]))
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.set_title(title, loc="left", fontsize=11, parse_math=False)
    return ax


def png(ax: Axes) -> bytes:
    """The whole figure that these axes are on."""
    figure, file = ax.get_figure(root=True), BytesIO()
    assert figure is not None
    with warnings.catch_warnings():  # a name in a script that the font lacks is no reason to fuss
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format="png", dpi=100, metadata={"Software": None})
    return file.getvalue()


def short(name: str, width: int = 18) -> str:
    name = " ".join(name.split())
    return name if len(name) <= width else name[: width - 1] + "…"
