import numpy as np
import pytest
from hypothesis import given, settings
from oracles import instances, optimum, real, seeded, subsets
from scipy.optimize import linprog

from mkcp_lib import Instance, Order, Pattern, Slab, load
from mkcp_lib.colgen import Stabilisation, column_generation
from mkcp_lib.heuristics import greedy, integer_master, rounding
from mkcp_lib.natural import natural_lp, natural_mip
from mkcp_lib.patterns import all_patterns
from mkcp_lib.pricing.paper import PaperPricer


def full_lp(instance):
    n, m = instance.n_orders, instance.n_slabs
    columns = [(j, orders) for j in range(m) for orders in subsets(instance, j)]
    if not columns:
        return 0
    matrix = np.zeros((n + m, len(columns)))
    for k, (j, orders) in enumerate(columns):
        matrix[[n + j, *orders], k] = 1
    values = [instance.profit[list(orders)].sum() - instance.cost[j] for j, orders in columns]
    return -linprog(-np.array(values), matrix, np.ones(n + m)).fun


def loops(instance):
    caps = np.zeros(instance.n_orders)
    yield column_generation(instance)
    yield column_generation(instance, PaperPricer(instance))
    yield column_generation(instance, stabilisation=Stabilisation(caps, 4, 0.7, 1))


def check_loops(instance):
    lp, best = full_lp(instance), float(optimum(instance))
    tolerance = 1e-3 / instance.value_scale + 1e-8 * lp
    for loop in loops(instance):
        rounds = list(loop)
        assert rounds[-1].value == pytest.approx(lp, abs=tolerance)
        assert rounds[-1].best_bound == pytest.approx(lp, abs=tolerance)
        for r in rounds:
            assert r.bound >= r.best_bound >= best
            assert r.best.units / instance.value_scale >= best
            assert rounding(instance, r.usage).value <= best


@settings(max_examples=60)
@given(instances())
def test_the_loop_solves_the_full_lp(instance):
    check_loops(instance)


@pytest.mark.parametrize("seed", range(40))
def test_the_loop_on_tight_instances(seed):
    check_loops(seeded(seed))


def test_the_toy_shows_its_lessons():
    toy = load("toy")
    best = optimum(toy)
    assert natural_lp(toy).value > full_lp(toy) > best + 1 > greedy(toy).value + 1
    assert optimum(toy.replace(max_colors=3)) > best == 37


@pytest.mark.parametrize("seed", range(20))
def test_the_two_formulations_agree(seed):
    instance = seeded(seed)
    if instance.capacity.max() < 10**6:  # beyond that, the MIP's tolerances let slabs overflow
        best = pytest.approx(float(optimum(instance)))
        assert natural_mip(instance).value == best
        assert integer_master(instance, all_patterns(instance), 10**6).value == best
    assert natural_lp(instance).value >= full_lp(instance) * (1 - 1e-7)


def test_rounding_is_safe_when_much_is_left():
    n = 300
    ring = Instance(
        [Order(f"o{i}", 1, "c") for i in range(n)], [Slab(f"s{j}", 2) for j in range(n)]
    )
    usage = {Pattern(j, tuple(sorted([j, (j + 1) % n]))): 0.5 for j in range(n)}
    assert rounding(ring, usage).value == n


def test_mkc_as_published():
    mkc = real("mkc")
    assert natural_lp(mkc).value == pytest.approx(611.85)
    *_, last = column_generation(mkc, PaperPricer(mkc))
    assert last.value == pytest.approx(563.846, abs=1e-6) == last.bound
