"""Draw the README's figure."""

from pathlib import Path

from matplotlib.figure import Figure

from mkcp_lib import load, plots, solve
from mkcp_lib.colgen import column_generation

if __name__ == "__main__":
    toy = load("toy")
    left, right = Figure((10, 3), layout="constrained").subplots(1, 2)
    plots.plan(solve(toy).solution, left)
    plots.convergence(list(column_generation(toy)), "column generation on the toy", right)
    (Path(__file__).parent.parent / "docs" / "figures" / "front.png").write_bytes(plots.png(left))
