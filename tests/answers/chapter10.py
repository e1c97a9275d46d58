from answers import edited, neutral
from mkcp_lib.patterns import all_patterns, solve_master
from mkcp_lib.pricing.fast import best_pattern


def audit(instance, prices, slab_prices):
    for p in all_patterns(instance):
        if instance.value(p) - prices[list(p.orders)].sum() > slab_prices[p.slab] + 1e-6:
            return False
    return (prices >= 0).all() and (slab_prices >= 0).all()


def by_pricing(instance, prices, slab_prices):
    if min(prices) < 0 or min(slab_prices) < 0:
        return False
    best = [best_pattern(instance, j, prices) for j in range(instance.n_slabs)]
    return all(instance.value(p) <= sum(prices[list(p.orders)]) + slab_prices[p.slab] for p in best)


def by_the_sum(instance, prices, slab_prices):
    full = solve_master(instance, all_patterns(instance)).value
    return min(*prices, *slab_prices) >= 0 and sum(prices) + sum(slab_prices) >= full - 1e-6


def wrong(*changes):
    return edited(audit, *changes)


def only(condition):
    return wrong("if instance", f"if {condition} and instance")


RIGHT = {"10.2": [audit, by_pricing]}
WRONG = {
    "10.2": {
        "orders' signs": (wrong("(prices >= 0).all() and ", ""), "signs"),
        "slabs' signs": (wrong(" and (slab_prices >= 0).all()", ""), "signs"),
        "no zero": (wrong("(prices >= 0)", "(prices > 0)"), "may be zero"),
        "no tie": (wrong("+ 1e-6", "- 1e-6"), "exactly"),
        "a wide tolerance": (wrong("1e-6", "0.1"), "patterns of slab"),
        "slab 0": (only("p.slab == 0"), "patterns of slab 1"),
        "the last slab": (only("p.slab == instance.n_slabs - 1"), "patterns of slab 0"),
        "short patterns": (only("len(p.orders) < 3"), "patterns of slab"),
        "free orders": (wrong("- prices[", "- 0 * prices["), neutral("are sound.")),
        "only the sum": (by_the_sum, "patterns of slab"),
        "only optimal prices": (edited(by_the_sum, ">= full - 1e-6", "== full"), ""),
    }
}
