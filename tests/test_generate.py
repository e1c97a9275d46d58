"""Generated instances are repeatable, sensible at any size, and hard in the way mkc is."""

import itertools

import highspy
import numpy as np
import pytest

from mkcp_lib.datasets import load
from mkcp_lib.generate import generate
from mkcp_lib.instance import InputError
from mkcp_lib.io import write_instance


def test_demo_is_the_generators_output():
    assert load("demo") == generate("mkc", seed=5) != generate("mkc", seed=6)
    assert generate().synthetic


@pytest.mark.parametrize(
    ("like", "scale", "slabs", "orders", "pairs", "largest", "noise"),
    [
        ("mkc", 1, 24, 439, 2922, (3, 4), {0}),
        ("mkc7", 1, 74, 9484, 58_488, (200, 750), {-1, 0, 1}),
        ("mkc7", 10, 740, 94_840, 584_880, (500, 750), {-1, 0, 1}),
    ],
)
def test_size_and_character(like, scale, slabs, orders, pairs, largest, noise):
    x = generate(like, scale)
    assert (x.n_slabs, x.n_orders) == (slabs, orders)
    assert x.n_pairs == pytest.approx(pairs, rel=0.1)
    assert largest[0] <= np.bincount(x.color).max() <= largest[1]
    assert {1000 * (order.profit - 2 * order.weight) for order in x.orders} == noise
    assert 0.15 < np.mean([len(fits) < 20 for fits in x.candidates]) < 0.4


@pytest.mark.parametrize("like", ["mkc", "mkc7"])
@pytest.mark.parametrize(("slabs", "orders"), [(1, 1), (1, 40), (2, 3), (5, 30), (30, 5), (9, 20)])
def test_nothing_is_left_out_at_small_sizes(like, slabs, orders):
    for seed in range(20):
        x = generate(like, seed=seed, slabs=slabs, orders=orders)
        assert (x.n_slabs, x.n_orders) == (slabs, orders)
        assert all(map(len, x.candidates))
        assert len(set(np.concatenate(x.candidates))) == orders


@pytest.mark.parametrize("like", ["mkc", "mkc7"])
def test_the_natural_lp_is_weak_and_greedy_falls_short(tmp_path, like):
    gaps, losses = [], []
    for seed in range(5):
        x = generate(like, seed=seed, slabs=6, orders=20)
        write_instance(x, tmp_path / "a.mps")
        natural, packing = highspy.Highs(), highspy.Highs()
        natural.silent(), packing.silent()
        natural.readModel(str(tmp_path / "a.mps"))
        natural.setOptionValue("solve_relaxation", True)
        for _ in range(x.n_orders + x.n_slabs):
            packing.addRow(0, 1, 0, [], [])
        greedy, served = 0, set()
        for j in np.argsort([len(fits) for fits in x.candidates]):
            patterns = sorted(all_patterns(x, j), reverse=True)
            for value, on in patterns:
                packing.addCol(
                    -value, 0, 1, len(on) + 1, [*on, x.n_orders + j], [1] * (len(on) + 1)
                )
            value, on = next((p for p in patterns if served.isdisjoint(p[1])), (0, ()))
            greedy, served = greedy + value, served | set(on)
        natural.run(), packing.run()
        gaps.append(natural.getObjectiveValue() / packing.getObjectiveValue() - 1)
        losses.append(-packing.getObjectiveValue() - greedy)
    assert np.median(gaps) > 0.01 and np.median(losses) > 0.01


def all_patterns(x, j):
    """Every profitable pattern of slab j; at this size no colour has more than three orders."""
    for size in range(1, 7):
        for on in itertools.combinations(x.candidates[j].tolist(), size):
            if len({x.orders[i].color for i in on}) <= 2:
                value = x.profit[list(on)].sum() - x.cost[j]
                if value > 0 and x.weight[list(on)].sum() <= x.capacity[j]:
                    yield value, on


@pytest.mark.parametrize(
    "arguments",
    [{"like": "mkc1"}, {"seed": -1}, {"seed": None}, {"slabs": 0}, {"orders": 2.5}]
    + [{"scale": scale} for scale in (0, float("nan"), 1e308)]
    + [{"orders": 10**400}, {"max_colors": 0}],
)
def test_bad_arguments(arguments):
    with pytest.raises(InputError):
        generate(**arguments)
