"""What each exercise expects. Answers are judged by brute force, never against a model answer.

A coding exercise is a function of a Case and of `ask`, which calls the student's function.
"""

from collections.abc import Callable
from itertools import combinations, product
from math import isclose
from typing import Any

import numpy as np

from mkcp_lib.course.cases import Case, bound_at, earns, most_earned, patterns_of
from mkcp_lib.datasets import DATA, load
from mkcp_lib.heuristics import rounding
from mkcp_lib.instance import Floats, Instance, Pattern
from mkcp_lib.patterns import all_patterns, color_classes, count_patterns, solve_master
from mkcp_lib.solution import CheckError, Solution
from mkcp_lib.solver import solve

Ask = Callable[..., Any]


class Wrong(Exception):
    """An answer is wrong; the message is a hint."""


def expect(condition: object, hint: str) -> None:
    if not condition:
        raise Wrong(hint)


def close(a: float, b: float) -> bool:
    return isclose(a, b, abs_tol=1e-4)


def fault(instance: Instance, plan: list[Pattern]) -> str:
    """What makes the plan infeasible, or "" if nothing does."""
    try:
        Solution(instance, plan)
    except CheckError as error:
        return str(error)
    return ""


def legal(instance: Instance, slab: int, orders: Any) -> Pattern:
    expect(not isinstance(orders, Pattern), "Return just the orders: `list(pattern.orders)`.")
    pattern = Pattern(slab, tuple(sorted(int(i) for i in orders)))
    expect(not (why := fault(instance, [pattern])), f"That is not a pattern: {why}.")
    return pattern


def feasibility(case: Case, ask: Ask) -> None:
    instance, _, rng = case
    for _ in range(6):
        slabs = rng.choices(range(instance.n_slabs), k=rng.randint(1, 2))
        sizes = [rng.randint(1, min(3, instance.n_orders)) for _ in slabs]
        picks = [sorted(rng.sample(range(instance.n_orders), size)) for size in sizes]
        plan = [Pattern(j, tuple(orders)) for j, orders in zip(slabs, picks)]
        why = fault(instance, plan)
        hint = f"Here {why}." if why else "This plan keeps every rule. May a limit be met exactly?"
        expect(bool(ask(instance=instance, plan=plan)) == (not why), hint)


def color_slots(case: Case, ask: Ask) -> None:
    instance, _, rng = case
    x = {i: rng.choice([0.25, 0.5, 1.0]) for i in instance.candidates[0].tolist()}
    least = sum(
        max(v for i, v in x.items() if instance.color[i] == c) for c in set(instance.color[list(x)])
    )
    slots = ask(instance=instance, x=x)
    expect(slots <= least + 1e-6, "Too many. Orders of one colour share one y.")
    expect(slots >= least - 1e-6, "Too few. By (4), y is at least each x of its colour.")


def subset_count(case: Case, ask: Ask) -> None:
    weights, capacity = case.instance.weight.tolist(), case.instance.capacity.item(0)
    subsets = (s for k in range(len(weights)) for s in combinations(weights, k + 1))
    fitting = sum(sum(subset) <= capacity for subset in subsets)
    count = ask(weights=weights, capacity=capacity)
    expect(count != fitting + 1, "One too many. Is the empty set a pattern?")
    expect(count <= fitting, "Too many. Can an order be used twice in your table?")
    expect(count == fitting, "Too few. A set may fill the slab exactly.")


def pricer(case: Case, ask: Ask) -> None:
    instance, prices, _ = case
    for slab in range(instance.n_slabs):
        pattern = legal(instance, slab, ask(instance=instance, slab=slab, prices=prices))
        loses = earns(instance, pattern, prices) < -instance.cost[slab]
        expect(not loses, "Taking nothing gains more. A price is paid, so it comes off the profit.")
        best = close(earns(instance, pattern, prices), most_earned(instance, slab, prices))
        expect(best, "Another choice gains more. A price is paid, so it comes off the profit.")


def color_ceiling(case: Case, ask: Ask) -> None:
    instance, prices, _ = case
    gain, slab = np.maximum(instance.profit - prices, 0), 0
    ceiling = ask(instance=instance, slab=slab, prices=prices)
    best = most_earned(instance, slab, prices) + instance.cost[slab]
    expect(ceiling >= best - 1e-6, "Too low to be a bound. Must a losing order be taken?")
    colors, orders = set(instance.color.tolist()), instance.candidates[slab]
    teams = combinations(colors, min(instance.max_colors, len(colors)))
    loose = max(gain[orders[np.isin(instance.color[orders], team)]].sum() for team in teams)
    expect(ceiling <= loose + 1e-6, "It is a bound, but looser than need be. Use the colour limit.")


def improving(case: Case, ask: Ask) -> None:
    instance, prices, rng = case
    slab_prices = np.array([float(rng.randint(0, 5)) for _ in instance.slabs])
    patterns = all_patterns(instance)[:8]
    kept = set(ask(instance=instance, patterns=patterns, prices=prices, slab_prices=slab_prices))
    for p in patterns:
        reduced = earns(instance, p, prices) - slab_prices[p.slab]
        if reduced > 1e-6:
            expect(p in kept, f"{p} would improve the master. Check the signs in (7).")
        elif reduced > -1e-6:
            doubt = "Are all its rows paid for, and is breaking even enough?"
            expect(p not in kept, f"{p} has a reduced cost of exactly 0. {doubt}")
        else:
            expect(p not in kept, f"{p} would not improve the master. Are all its rows paid for?")


def solves_the_lp(instance: Instance, columns: Any) -> None:
    columns = [legal(instance, *pattern) for pattern in columns]
    value, full = (solve_master(instance, some).value for some in (columns, all_patterns(instance)))
    expect(
        close(value, full), "The loop stops early: some pattern would still improve this master."
    )


def one_at_a_time(case: Case, ask: Ask) -> None:
    instance = case.instance
    columns = list(ask(instance=instance))
    solves_the_lp(instance, columns)
    for k, column in enumerate(columns):
        lp = solve_master(instance, columns[:k])
        gains = [most_earned(instance, j, lp.prices) - pi for j, pi in enumerate(lp.slab_prices)]
        reduced = earns(instance, column, lp.prices) - lp.slab_prices[column.slab]
        expect(
            close(reduced, max(gains)), f"Column {k} had not the highest reduced cost of its round."
        )


def bound(case: Case, ask: Ask) -> None:
    instance, prices, _ = case
    answer, right = ask(instance=instance, prices=prices), bound_at(instance, prices)
    expect(answer >= right - 1e-6, "Too low. Are all prices counted? May a slab stay unused?")
    expect(answer <= right + 1e-6, "Too high. A slab pays for its orders, and pays its own cost.")


def price_step(case: Case, ask: Ask) -> None:
    instance, prices, rng = case
    chosen = [rng.choice(patterns_of(instance, j)) for j in range(instance.n_slabs)]
    new = np.array(ask(prices=prices, chosen=chosen, step=0.5), float)
    expect(new.min() >= 0, "A negative price gives no bound.")
    for i, (before, after) in enumerate(zip(prices, new, strict=True)):
        takers = sum(i in pattern.orders for pattern in chosen)
        right = close(after, max(before + 0.5 * (takers - 1), 0))
        expect(
            right, f"Order {i} is wanted by {takers} slabs. Which way should it move, and how far?"
        )


def _lp_usage(case: Case) -> dict[Pattern, float]:
    """A solution of the pattern LP, mixed with a second so that it is usually fractional."""
    patterns = all_patterns(case.instance)
    usage: dict[Pattern, float] = {}
    for share, some in ((0.6, patterns), (0.4, case.rng.sample(patterns, len(patterns) // 2))):
        for pattern, u in solve_master(case.instance, some).usage.items():
            usage[pattern] = round(usage.get(pattern, 0) + share * u, 9)
    return dict(sorted(usage.items()))


def greedy_rounding(case: Case, ask: Ask) -> None:
    instance, usage = case.instance, _lp_usage(case)
    plan = list(ask(usage=usage))
    expect(set(plan) <= set(usage), "Take only patterns that the LP uses.")
    expect(not (why := fault(instance, plan)), f"That is not a plan: {why}.")
    for pattern in sorted(usage.keys() - plan, key=usage.__getitem__, reverse=True):
        larger = [p for p in plan if usage[p] >= usage[pattern]]
        expect(fault(instance, [*larger, pattern]), f"{pattern} fitted when its turn came.")


def smoothed_loop(case: Case, ask: Ask) -> None:
    instance, alpha = case.instance, case.rng.choice([0.25, 0.75])
    asked: list[Floats] = []
    duals: list[Floats] = []

    def master(columns: list[Pattern]) -> Any:
        expect(len(duals) < 200, "The loop does not end. When is there nothing left to find?")
        lp = solve_master(instance, list(columns))
        duals.append(lp.prices.copy())
        return lp

    def price(prices: Floats) -> tuple[list[Pattern], float]:
        prices = np.array(prices, float)
        expect(duals and len(asked) < 400, "Solve the master once in every round, before pricing.")
        centre = min(asked, key=lambda p: bound_at(instance, p), default=duals[-1])
        lowest = [p for p in asked if close(bound_at(instance, p), bound_at(instance, centre))]
        mixes = [alpha * p + (1 - alpha) * duals[-1] for p in lowest or [centre]]
        smoothed = any(np.allclose(prices, mix) for mix in mixes)
        retry = len(seen) and seen[-1] == len(duals) and np.allclose(prices, duals[-1])
        expect(
            smoothed or retry,
            f"In round {len(duals)} you priced at {prices}, but the mix of the best prices so far, "
            f"{centre}, and the master's, {duals[-1]}, is {mixes[0]}.",
        )
        asked.append(prices)
        seen.append(len(duals))
        slabs = (patterns_of(instance, j) for j in range(instance.n_slabs))
        best = [max(patterns, key=lambda p: earns(instance, p, prices)) for patterns in slabs]
        return best, bound_at(instance, prices)

    seen: list[int] = []  # the round in which each of `asked` was asked
    solves_the_lp(instance, ask(instance=instance, master=master, price=price, alpha=alpha))


def branching_rule(case: Case, ask: Ask) -> None:
    usage = _lp_usage(case)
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


def audit(case: Case, ask: Ask) -> None:
    instance, prices, rng = case
    prices = prices - (rng.random() < 0.3) * (prices == 0)
    step = [rng.choice([0, 0, 0, 1, -1]) for _ in instance.slabs]
    least = np.array([max(most_earned(instance, j, prices), 0) for j in range(instance.n_slabs)])
    sound = bool(ask(instance=instance, prices=prices, slab_prices=least + step))
    if min(prices.min(), (least + step).min()) < 0:
        expect(not sound, "Look at the signs of the prices.")
    elif min(step) < 0:
        expect(not sound, f"Look at the patterns of slab {step.index(-1)}.")
    else:
        expect(sound, "These prices are sound. May a pattern be worth exactly its prices?")


def slab_worth(case: Case, ask: Ask) -> None:
    instance = case.instance
    if instance.n_orders <= 5:
        plans: list[list[Pattern]] = [[]]
        slab, best = instance.n_slabs - 1, []
        for j in range(instance.n_slabs):
            grown = ([*plan, p] for plan in plans for p in patterns_of(instance, j))
            plans = [plan for plan in grown if not fault(instance, plan)]
            best.append(max(Solution(instance, plan).value for plan in plans))
        lost = best[-1] - [0, *best][-2]
        right = close(ask(instance=instance, slab=slab), lost)
        expect(right, "Solve again without the slab: its orders may find room elsewhere.")


CODE: dict[str, Callable[[Case, Ask], None]] = {
    "1.2": feasibility,
    "2.2": color_slots,
    "3.2": subset_count,
    "4.2": pricer,
    "4.3": color_ceiling,
    "5.2": improving,
    "5.3": one_at_a_time,
    "6.2": bound,
    "6.3": price_step,
    "7.2": greedy_rounding,
    "8.2": smoothed_loop,
    "9.2": branching_rule,
    "9.3": restricted_pricer,
    "10.2": audit,
    "11.2": slab_worth,
}


def _toy_prices(**prices: float) -> Floats:
    return np.array([prices.get(order.name, 0.0) for order in load("toy").orders])


def _natural_size() -> int:
    toy = load("toy")
    return toy.n_pairs + sum(len(color_classes(toy, j)) for j in range(toy.n_slabs)) + toy.n_slabs


def _reduced_cost() -> float:
    toy = load("toy")
    return earns(toy, toy.pattern("S3", "CGH"), _toy_prices(C=8, G=2, H=2)) - 3


def _toy_lp(*patterns: str) -> float:
    toy = load("toy")
    return solve_master(toy, [toy.pattern(*text.split(":")) for text in patterns]).value


def _rounded_by_hand() -> float:
    toy = load("toy")
    levels = {("S2", "AD"): 0.6, ("S1", "CF"): 0.4, ("S3", "CGH"): 0.4, ("S3", "AB"): 0.4}
    return rounding(toy, {toy.pattern(*names): u for names, u in levels.items()}).value


def _best_with_c_on_s3() -> float:
    toy = load("toy")
    choices = product(*(patterns_of(toy, j) for j in range(toy.n_slabs)))
    plans = [list(plan) for plan in choices if 2 in plan[2].orders and 6 not in plan[2].orders]
    return max(Solution(toy, plan).value for plan in plans if not fault(toy, plan))


def _worth_of_waste() -> float:
    book = load(DATA / "example")
    return solve(book.reweighted(1, 5)).value


NUMBERS: dict[str, tuple[Callable[[], float], str]] = {
    "1.1": (
        lambda: most_earned(load("toy"), 2, _toy_prices()),
        "Keep to two colours, and give the pattern's value, not its weight.",
    ),
    "2.1": (
        _natural_size,
        "Count one x for each pair, one y for each colour a slab can take, and the z.",
    ),
    "3.1": (
        lambda: count_patterns(load("toy"), 1),
        "Single orders count too; the empty set does not.",
    ),
    "4.1": (_reduced_cost, "Take the pattern's value, less its orders' prices and its slab's."),
    "5.1": (
        lambda: _toy_lp("S1:BH", "S3:BG", "S3:CGH"),
        "Any two of the three conflict. Compare the best alone with half of each.",
    ),
    "6.1": (
        lambda: bound_at(load("toy"), _toy_prices(B=10)),
        "Count B's price once, and find each slab's best pattern when B gains that much less.",
    ),
    "7.1": (
        _rounded_by_hand,
        "Take the patterns above 0.5, drop what conflicts with them, then choose among the rest.",
    ),
    "8.1": (
        lambda: 66 * (41_550_000 + 1) / 1e9,
        "A row for each order, an entry for each weight in grams.",
    ),
    "9.1": (_best_with_c_on_s3, "Try each of S3's patterns. No order can go on two slabs."),
    "10.1": (
        lambda: 100 * (1 - 553.75 / 611.85),
        "The paper divides by the bound. Answer in per cent.",
    ),
    "11.1": (_worth_of_waste, "Solve `book.reweighted(...)`, as in chapter 2."),
}
