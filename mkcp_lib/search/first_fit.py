"""First-fit decreasing: a plan before any LP is solved."""

import numpy as np

from mkcp_lib.budget import Budget
from mkcp_lib.instance import Instance, Ints, Pattern

DOWNSIZING_TRIES = 20  # cheaper slabs tried for a pattern; more save little, and take time


def first_fit(instance: Instance, budget: Budget) -> list[Pattern]:
    """Fill one slab after another with each order that still fits, heaviest first.

    If the slabs cannot hold all the orders, those with most profit for their weight go first.
    When time runs out, the slabs filled so far are the plan.
    """
    weight, profit, capacity = instance.weight, instance.profit_units, instance.capacity
    free = profit > 0
    scarce = weight[free].sum() > capacity.sum()
    by_rank = np.lexsort((-weight, -(profit / weight).round(9) * scarce))
    rank = np.empty_like(by_rank)
    rank[by_rank] = np.arange(len(rank))
    choice = list(map(len, instance.candidates))
    plan: list[Pattern] = []
    listed, orders = None, by_rank
    for j in np.lexsort((instance.cost_units, -capacity, choice)).tolist():
        if budget.elapsed >= budget.seconds:
            break
        if instance.candidates[j] is not listed:
            listed = instance.candidates[j]
            orders = by_rank[np.sort(rank[listed[free[listed]]])]
        orders = orders[free[orders]]
        chosen = _filled(instance, orders, capacity.item(j))
        if len(chosen) and profit[chosen].sum() > instance.cost_units[j]:
            free[chosen] = False
            plan.append(Pattern(j, tuple(np.sort(chosen).tolist())))
    return _downsized(instance, plan, budget)


def _filled(instance: Instance, orders: Ints, room: int) -> Ints:
    """The orders that fit, taken in turn. A run of them that all fit is taken in one step."""
    weight, color = instance.weight, instance.color
    chosen, colors = [orders[:0]], set[int]()
    while len(orders := orders[weight[orders] <= room]):
        run = orders[: weight[orders].cumsum().searchsorted(room, "right")]
        if len(colors) < instance.max_colors < len(instance.color_names):
            for n, c in enumerate(color[run].tolist(), 1):
                colors.add(c)
                if len(colors) == instance.max_colors:
                    run, rest = run[:n], orders[n:]
                    allowed = np.zeros(len(instance.color_names), bool)
                    allowed[list(colors)] = True
                    orders = np.append(run, rest[allowed[color[rest]]])
                    break
        chosen.append(run)
        room, orders = room - int(weight[run].sum()), orders[len(run) :]
    return np.concatenate(chosen)


def _downsized(instance: Instance, plan: list[Pattern], budget: Budget) -> list[Pattern]:
    """The plan with each pattern moved to the cheapest unused slab that can take it."""
    by_cost = instance.cost_units.argsort(kind="stable")
    cost = instance.cost_units[by_cost]
    room = instance.capacity[by_cost]  # 0 while the slab is in use
    place = by_cost.argsort()
    room[place[[j for j, _ in plan]]] = 0
    for k, (j, orders) in enumerate(plan):
        if budget.elapsed >= budget.seconds:
            break
        cheaper = room[: cost.searchsorted(cost[place[j]])]
        load = instance.weight[list(orders)].sum()
        for other in by_cost[np.flatnonzero(cheaper >= load)[:DOWNSIZING_TRIES]].tolist():
            listed = instance.candidates[other]
            if listed is instance.candidates[j] or _holds(listed, orders):
                room[place[j]], room[place[other]] = instance.capacity[j], 0
                plan[k] = Pattern(other, orders)
                break
    return plan


def _holds(listed: Ints, orders: tuple[int, ...]) -> bool:
    at = listed.searchsorted(orders)
    return bool(at[-1] < len(listed) and (listed[at] == orders).all())
