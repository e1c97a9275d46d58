import cvxpy as cp
import numpy as np
from scipy.optimize import linprog

from answers import edited, neutral
from mkcp_lib.colgen import column_generation
from mkcp_lib.patterns import all_patterns, solve_master


def improving(instance, patterns, prices, slab_prices):
    reduced = [instance.value(p) - prices[list(p.orders)].sum() for p in patterns]
    return [p for k, p in enumerate(patterns) if reduced[k] - slab_prices[p.slab] > 0]


def rows(instance, columns):
    holds = [[i in p.orders for p in columns] for i in range(instance.n_orders)]
    return np.array(
        holds + [[j == p.slab for p in columns] for j in range(instance.n_slabs)], float
    )


def library_prices(instance, columns):
    lp = solve_master(instance, columns)
    return np.concatenate([lp.prices, lp.slab_prices])


def chapter_prices(instance, columns):
    """As the chapter's own `master` finds them."""
    u = cp.Variable(len(columns), nonneg=True)
    packing = rows(instance, columns) @ u <= 1
    objective = cp.Maximize(np.array([instance.value(p) for p in columns]) @ u)
    cp.Problem(objective, [packing]).solve(solver=cp.HIGHS)
    return packing.dual_value


def odd_prices(instance, columns):
    """Optimal prices that no simplex method would return: between two random corners."""
    matrix, values = rows(instance, columns).T, np.array([instance.value(p) for p in columns])
    tilts = np.random.default_rng(len(columns)).random((2, matrix.shape[1]))
    return np.mean([linprog(1 + 1e-4 * tilt, -matrix, -values).x for tilt in tilts], axis=0)


def loop(instance):
    pool, columns = all_patterns(instance), []
    values, prices = np.array([instance.value(p) for p in pool]), 0 * rows(instance, []).sum(1)
    while pool:
        reduced = values - prices @ rows(instance, pool)
        if reduced.max() <= 1e-6:
            break
        columns.append(pool[reduced.argmax()])
        prices = library_prices(instance, columns)
    return columns


def every_slab(instance):
    rounds = column_generation(instance)
    return [pattern for r in rounds for pattern in r.added]


def keeps(*changes):
    return edited(improving, *changes)


def adds(choice):
    return edited(loop, "reduced.argmax()", choice)


COST, NOT_BEST = neutral(r"cost of [-\d.]+."), "cannot have been the best"
LAST_OF_TIES = "np.flatnonzero(reduced > reduced.max() - 1e-9)[-1]"
BEFORE_THE_SLAB = (
    "(reduced > 1e-6) * (reduced + prices[[instance.n_orders + p.slab for p in pool]])"
)
RIGHT = {
    "5.2": [
        improving,
        keeps("return [", "return (", "> 0]", "> 1e-4)"),
        keeps("> 0]", "> 0][::-1]"),
    ],
    "5.3": [
        edited(loop, "library_prices", "chapter_prices"),
        edited(loop, "library_prices", "odd_prices", "reduced.argmax()", LAST_OF_TIES),
    ],
}
WRONG = {
    "5.2": {
        "all patterns": (lambda b, _, *prices: improving(b, all_patterns(b), *prices), "only"),
        "indices": (keeps("[p for k", "[k for k"), "patterns themselves"),
        "a mask": (keeps("[p for k", "[True for k"), "patterns themselves"),
        "twice": (keeps("> 0]", "> 0] * 2"), "once"),
        "breaks even": (keeps("> 0", ">= 0"), "breaking even"),
        "a wide tolerance": (keeps("> 0", "> 0.1"), COST),
        "minimises": (keeps("> 0", "< 0"), COST),
        "only the first": (keeps("> 0]", "> 0][:1]"), COST),
        "slab 0": (keeps("[p.slab]", "[0]"), COST),
        "a free slab": (keeps(" - slab_prices[p.slab]", ""), "its slab too"),
        "free orders": (keeps("- prices[", "- 0 * prices["), "its orders too"),
        "adds the slab's": (keeps("- slab_prices", "+ slab_prices"), "sign of the slab"),
        "adds the orders'": (keeps("- prices[", "+ prices["), "sign of the orders"),
    },
    "5.3": {
        "stops early": (edited(loop, "<= 1e-6", "<= 2"), "stops early"),
        "three rounds": (edited(loop, "while pool", "while pool and len(columns) < 3"), "early"),
        "the first": (adds("(reduced > 1e-6).argmax()"), NOT_BEST),
        "the highest value": (adds("((reduced > 1e-6) * values).argmax()"), NOT_BEST),
        "a free slab": (adds(f"({BEFORE_THE_SLAB}).argmax()"), NOT_BEST),
        "one for each slab": (every_slab, NOT_BEST),
        "out of order": (lambda instance: sorted(loop(instance)), NOT_BEST),
        "all patterns": (all_patterns, NOT_BEST),
        "only those in use": (lambda b: list(solve_master(b, loop(b)).usage), NOT_BEST),
        "one again": (lambda instance: loop(instance) + loop(instance)[:1], "already"),
    },
}
