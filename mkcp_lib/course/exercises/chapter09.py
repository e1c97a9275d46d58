"""The checks of chapter 9: branch and price."""

from itertools import product

from mkcp_lib.course.cases import Case, earns, patterns_of
from mkcp_lib.course.judging import Ask, close, expect, fault, legal, lp_usage
from mkcp_lib.datasets import load
from mkcp_lib.solution import Solution


def branching_rule(case: Case, ask: Ask) -> None:
    usage = lp_usage(case)
    x: dict[tuple[int, int], float] = {}
    for (j, orders), u in usage.items():
        for i in orders:
            x[i, j] = x.get((i, j), 0) + u
    split = {pair: level for pair, level in x.items() if 1e-6 < level < 1 - 1e-6}
    if split:
        pair = tuple(ask(instance=case.instance, usage=usage))
        expect(pair in split, "That pair is not fractional. Add up over all the slab's patterns.")
        score = {(i, j): case.instance.weight[i] * min(v, 1 - v) for (i, j), v in split.items()}
        expect(close(score[pair], max(score.values())), "Another pair has more weight in doubt.")


def restricted_pricer(case: Case, ask: Ask) -> None:
    instance, prices, rng = case
    forced = set(rng.choice(patterns_of(instance, 0)).orders[:1])
    banned = {i for i in range(instance.n_orders) if i not in forced and rng.random() < 0.3}
    orders = ask(instance=instance, slab=0, prices=prices, forced=forced, banned=banned)
    pattern = legal(instance, 0, orders)
    expect(forced <= set(pattern.orders), "A forced order is missing. It stays even if it loses.")
    expect(banned.isdisjoint(pattern.orders), "A banned order is on the slab.")
    allowed = [
        p
        for p in patterns_of(instance, 0)
        if forced <= set(p.orders) and banned.isdisjoint(p.orders)
    ]
    best = max(earns(instance, p, prices) for p in allowed)
    expect(close(earns(instance, pattern, prices), best), "Another allowed pattern gains more.")


def _best_with_c_on_s3() -> float:
    toy = load("toy")
    choices = product(*(patterns_of(toy, j) for j in range(toy.n_slabs)))
    plans = [list(plan) for plan in choices if 2 in plan[2].orders and 6 not in plan[2].orders]
    return max(Solution(toy, plan).value for plan in plans if not fault(toy, plan))


CODE = {"9.2": branching_rule, "9.3": restricted_pricer}
NUMBERS = {"9.1": (_best_with_c_on_s3, "Try each of S3's patterns. No order can go on two slabs.")}
