"""What column generation does from round to round."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from mkcp_lib.colgen import Round
from mkcp_lib.instance import Instance, Pattern
from mkcp_lib.plots.style import BLUE, ORANGE, RED, SKY, axes


def convergence(rounds: Sequence[Round], title: str = "", ax: Axes | None = None) -> Axes:
    """The master's value from below, and the Dantzig-Wolfe bound from above."""
    ax = _by_round("objective", title, ax)
    x, marker = [r.number for r in rounds], "o" if len(rounds) < 30 else ""
    ax.plot(
        x,
        [r.bound for r in rounds],
        ":",
        marker=marker,
        mfc="white",
        color=RED,
        label="this round's bound",
    )
    ax.plot(x, [r.best_bound for r in rounds], color=RED, label="best bound so far")
    ax.plot(x, [r.value for r in rounds], marker=marker, color=BLUE, label="restricted master")
    ax.legend(frameon=False)
    return ax


def price_paths(
    instance: Instance,
    rounds: Sequence[Round],
    orders: Sequence[int],
    title: str = "",
    ax: Axes | None = None,
) -> Axes:
    """The master's price for each of these orders."""
    ax = _by_round("price", title, ax)
    for i, line in zip(orders, ["-", "--", ":", "-."] * len(orders)):
        name = instance.orders[i].name
        ax.plot([r.number for r in rounds], [r.prices[i] for r in rounds], line, label=name)
    legend = ax.legend(title="order", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    for text in legend.get_texts():
        text.set_parse_math(False)
    return ax


def master(instance: Instance, rounds: Sequence[Round], ax: Axes | None = None) -> Axes:
    """A small instance's master in the last of these rounds: its matrix, solution and prices."""
    now = rounds[-1]
    old = [pattern for r in rounds[:-1] for pattern in r.added]
    columns, m = old + now.added, instance.n_slabs
    cells = np.zeros((m + instance.n_orders, max(len(columns), 1)))
    for k, pattern in enumerate(columns):
        shade = 3 if k >= len(old) else 2 if pattern in now.usage else 1
        cells[[pattern.slab, *(m + i for i in pattern.orders)], k] = shade
    title = f"round {now.number}: master {now.value:.4g} (dark: in use; orange: just found)"
    ax = axes("pattern: its value, and its level u", "row, and its price", title, (7.5, 3.8), ax)
    shades = ListedColormap(["#F6F6F6", SKY, BLUE, ORANGE])
    ax.pcolormesh(cells, cmap=shades, vmin=0, vmax=3, edgecolors="white", linewidth=1.5)

    def caption(k: int, pattern: Pattern) -> str:
        level = f"{now.usage.get(pattern, 0):.2g}" if k < len(old) else "new"
        return f"{instance.value(pattern):.4g}\n{level}"

    ax.set_xticks(np.arange(len(columns)) + 0.5, [caption(*x) for x in enumerate(columns)], size=9)
    rows = zip(instance.slabs + instance.orders, [*now.slab_prices, *now.prices])
    names = [f"{row.name:<3}{abs(round(price, 2)):5.4g}" for row, price in rows]
    ax.set_yticks(np.arange(len(cells)) + 0.5, names, family="monospace", size=9, parse_math=False)
    ax.axhline(m, color="black", linewidth=1)
    ax.set(ylim=(len(cells), 0), xlim=(0, max(len(columns), 12)))
    return ax


def _by_round(ylabel: str, title: str, ax: Axes | None) -> Axes:
    ax = axes("round", ylabel, title, ax=ax)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.ticklabel_format(axis="y", useOffset=False)
    return ax
