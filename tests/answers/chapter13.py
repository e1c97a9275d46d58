from itertools import product

import numpy as np
from scipy.optimize import linprog

from answers import edited, neutral


def farley(widths, demand, roll, prices):
    counts = [range(roll // width + 1) for width in widths]
    cuts = np.array(list(product(*counts)))
    best = max(cuts[cuts @ widths <= roll] @ prices)
    return prices @ demand / best


def farley_by_table(widths, demand, roll, prices):
    best = [0]
    for room in range(1, roll + 1):
        best.append(max([0] + [best[room - w] + p for w, p in zip(widths, prices) if w <= room]))
    return sum(p / best[roll] * d for p, d in zip(prices, demand))


def fussy(widths, demand, roll, most_pieces, prices):
    cuts = list(product(*(range(d + 1) for d in demand)))
    cuts = [a for a in cuts if np.dot(a, widths) <= roll and sum(a) <= most_pieces]
    return max(cuts, key=lambda a: prices @ a)


def fussy_by_solver(widths, demand, roll, most_pieces, prices):
    rows, bounds = [widths, [1] * len(widths)], [(0, d) for d in demand]
    return linprog(-prices, rows, [roll, most_pieces], bounds=bounds, integrality=1).x


def greedy(widths, demand, roll, most_pieces, prices):
    cut = [0] * len(widths)
    for i in np.argsort(-prices / widths):
        room = roll - np.dot(cut, widths)
        cut[i] = min(demand[i], room // widths[i], most_pieces - sum(cut)) * (prices[i] > 0)
    return cut


def by_width_alone(widths, demand, roll, most_pieces, prices):
    best = {0: (0, ())}
    for width, wanted, price in zip(widths, demand, prices):
        grown = {}
        for (used, (worth, cut)), a in product(best.items(), range(wanted + 1)):
            state, option = used + a * width, (worth + a * price, (*cut, a))
            if state <= roll and sum(cut) + a <= most_pieces:
                grown[state] = max(grown.get(state, option), option)
        best = grown
    return max(best.values())[1]


RIGHT = {
    "13.2": [farley, farley_by_table],
    "13.3": [fussy, edited(fussy, "max(cuts,", "max(cuts[::-1],"), fussy_by_solver],
}
WRONG = {
    "13.2": {
        "no rounding": (
            edited(farley, "prices @ demand / best", "np.ceil(prices @ demand / best)"),
            "Do not round",
        ),
        "the smallest v, below 1 too": (edited(farley, "/ best", "/ max(best, 1)"), "less than 1"),
        "whole pieces": (edited(farley, "/ best", "/ max(roll * prices / widths)"), "whole pieces"),
        "any number of times": (
            edited(farley, "range(roll // width + 1)", "range(2)"),
            neutral("Too high."),
        ),
        "whatever the demand": (
            edited(
                farley,
                "range(roll // width + 1) for width in widths",
                "range(d + 1) for d in demand",
            ),
            "than its demand",
        ),
        "a full roll": (
            edited(farley, "<= roll] @ prices", "< roll] @ prices + 1e-9"),
            neutral("Too high."),
        ),
        "the demand counts": (
            edited(farley, "prices @ demand", "prices.sum()"),
            neutral("Too low."),
        ),
        "divide by v": (edited(farley, " / best", ""), neutral("Too (high|low).")),
    },
    "13.3": {
        "the roll's width": (edited(fussy, "<= roll", "<= 999"), "more than the roll"),
        "a full roll": (edited(fussy, "<= roll", "< roll"), "worth more"),
        "the most pieces": (edited(fussy, "<= most_pieces", "<= 99"), "too many"),
        "exactly the most pieces": (edited(fussy, "<= most_pieces", "< most_pieces"), "worth more"),
        "pieces, not widths": (edited(fussy, "sum(a)", "np.count_nonzero(a)"), "too many"),
        "the demand": (edited(fussy, "range(d + 1)", "range(6)"), "demand"),
        "a width may repeat": (edited(fussy, "range(d + 1)", "range(2)"), "worth more"),
        "negative prices": (edited(fussy, "prices @ a", "abs(prices) @ a"), "worth more"),
        "may be empty": (edited(fussy, "max(cuts,", "max(cuts[1:],"), "worth more"),
        "pieces are a resource": (by_width_alone, "worth more"),
        "many pieces": (edited(fussy, "<= most_pieces", "<= min(most_pieces, 6)"), "worth more"),
        "the best": (greedy, "worth more"),
        "whole counts": (edited(fussy_by_solver, "integrality=1", "integrality=0"), "Counts are"),
        "a count for each width": (lambda *case: [a for a in fussy(*case) if a], "each width"),
    },
}
