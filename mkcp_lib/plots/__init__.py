"""The course's figures. Each function takes an optional `ax`, and returns the axes it drew on."""

from mkcp_lib.plots.graphs import conflicts, incidence, tree
from mkcp_lib.plots.rounds import convergence, distances, master, price_paths
from mkcp_lib.plots.slabs import fractional_plan, mixture, plan, pricing
from mkcp_lib.plots.style import BLUE, GREEN, ORANGE, PALETTE, RED, axes, log_scale, png

__all__ = [
    "BLUE",
    "GREEN",
    "ORANGE",
    "PALETTE",
    "RED",
    "axes",
    "conflicts",
    "convergence",
    "distances",
    "fractional_plan",
    "incidence",
    "log_scale",
    "master",
    "mixture",
    "plan",
    "png",
    "price_paths",
    "pricing",
    "tree",
]
