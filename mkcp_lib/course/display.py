"""Showing figures, and getting by without the real data."""

from base64 import b64encode
from functools import cache

from IPython.display import display
from matplotlib.axes import Axes

from mkcp_lib.datasets import MissingData, load
from mkcp_lib.instance import Instance
from mkcp_lib.plots import png

_load = cache(load)


def show(ax: Axes, alt: str) -> None:
    """Display a figure, with a description for readers who cannot see it."""
    data = {"image/png": b64encode(png(ax)).decode(), "text/plain": f"Figure: {alt}"}
    display(data, metadata={"image/png": {"alt": alt}}, raw=True)


def real(name: str) -> Instance | None:
    """The real instance "mkc" or "mkc7". If it cannot be had, say how to get it and return None."""
    try:
        return _load(name)
    except MissingData as error:
        print(f"Skipped: {error}")
        return None
