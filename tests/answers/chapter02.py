import numpy as np

from answers import edited, neutral


def slots(instance, x):
    colors = {instance.color[i] for i in x}
    return sum(max(x[i] for i in x if instance.color[i] == c) for c in colors)


def by_array(instance, x):
    y = np.zeros(len(instance.color_names))
    np.maximum.at(y, instance.color[list(x)], list(x.values()))
    return y.sum()


def last_of_each(instance, x):
    return sum({instance.color[i]: level for i, level in x.items()}.values())


RIGHT = {"2.2": [slots, by_array]}
WRONG = {
    "2.2": {
        "a y for each order": (edited(slots, "max(", "sum("), "share one y"),
        "the least x": (edited(slots, "max(", "min("), "at least each"),
        "the last x": (last_of_each, neutral("Too low.")),
        "whole y": (edited(slots, "max(", "any("), "fraction"),
        "one y": (lambda instance, x: max(x.values(), default=0), "of its own"),
        "cut off at K": (lambda b, x: min(slots(b, x), b.max_colors), neutral("Too low.")),
        "slab 0": (
            edited(slots, "for i in x}", "for i in x if i in instance.candidates[0]}"),
            "low",
        ),
    }
}
