from itertools import product

import numpy as np

from answers import edited, neutral


def table(weights, capacity):
    ways = [1] + [0] * capacity
    for weight in weights:
        for total in range(capacity, weight - 1, -1):
            ways[total] += ways[total - weight]
    return sum(ways) - 1


def by_listing(weights, capacity):
    return sum(0 < np.dot(x, weights) <= capacity for x in product([0, 1], repeat=len(weights)))


def wrong(*changes):
    return edited(table, *changes)


RIGHT = {"3.2": [table, by_listing]}
WRONG = {
    "3.2": {
        "an order twice": (wrong("capacity, weight - 1, -1", "weight, capacity + 1"), "twice"),
        "the empty set": (wrong("sum(ways) - 1", "sum(ways)"), "empty set"),
        "never full": (wrong("sum(ways)", "sum(ways[:-1])"), "exactly"),
        "only full": (wrong("sum(ways) - 1", "ways[-1]"), "need not fill"),
        "counts weights": (wrong("+=", "|="), "weigh the same"),
        "merges equal orders": (wrong("in weights", "in set(weights)"), neutral("Too low.")),
        "no capacity": (lambda weights, capacity: 2 ** len(weights) - 1, neutral("Too high.")),
    }
}
