"""Things to play with. Each call makes its own controls, so no two widgets share any state."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as ui
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mkcp_lib import plots
from mkcp_lib.colgen import Round
from mkcp_lib.instance import Instance
from mkcp_lib.solver import solve


class Explorer(ui.VBox):
    """Controls above a picture that is drawn again whenever one of them moves."""

    def __init__(self, draw: Callable[..., Axes], controls: Sequence[Any]):
        picture = ui.Image(format="png", layout={"max_width": "750px"})

        def redraw(_: object = None) -> None:
            picture.value = plots.png(draw(*(control.value for control in controls)))

        for control in controls:
            control.observe(redraw, "value")
        redraw()
        super().__init__([ui.HBox(controls, layout={"flex_flow": "row wrap"}), picture])

    def __repr__(self) -> str:
        return "Interactive figure: run this cell in JupyterLab to move its controls."


def price_explorer(instance: Instance, slab: int) -> Explorer:
    """Set the prices of a slab's candidates, and watch its best pattern change."""
    orders = instance.candidates[slab]

    def draw(*chosen: float) -> Axes:
        prices = np.zeros(instance.n_orders)
        prices[orders] = chosen
        return plots.pricing(instance, slab, prices)

    sliders = [_slider(instance.orders[i].name, 0, 0, int(instance.profit[i]) + 2) for i in orders]
    return Explorer(draw, sliders)


def round_stepper(instance: Instance, rounds: Sequence[Round]) -> Explorer:
    """Step through the rounds of a small instance: its master, prices and bounds."""

    def draw(number: int) -> Axes:
        above, below = Figure((7.5, 6.4), layout="constrained").subplots(2, height_ratios=[3, 2])
        plots.master(instance, rounds[:number], above)
        plots.convergence(rounds[:number], ax=below)
        below.set(xlim=(0.5, len(rounds) + 0.5), ylim=(-1, 1.1 * max(r.bound for r in rounds)))
        return above

    return Explorer(draw, [_slider("round", 1, 1, len(rounds))])


def objective_explorer(instance: Instance) -> Explorer:
    """Vary the colour limit and the objective's two weights, and watch the best plan change."""

    def draw(colors: int, served: int, waste: int) -> Axes:
        changed = instance.reweighted(served, waste).replace(max_colors=colors)
        return plots.plan(solve(changed, time_limit=5).solution)

    colors = _slider("K", instance.max_colors, 1, max(4, instance.max_colors))
    return Explorer(draw, [colors, _slider("served, a", 1, 1, 10), _slider("waste, b", 1, 0, 10)])


def _slider(name: str, value: int, low: int, high: int) -> ui.IntSlider:
    return ui.IntSlider(value, low, high, description=name, continuous_update=False)
