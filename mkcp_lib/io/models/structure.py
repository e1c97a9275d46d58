"""Recognise the natural formulation in a model by its rows and coefficients, never its names.

With every row written as <=, each kind of variable has its own signs:

    capacity row   sum of w x - W z <= 0      z is only ever negative
    link row       x - y <= 0                 y is negative here
    colour row     sum of y <= K              and positive here
    order row      sum of x <= 1              x is only ever positive
"""

from __future__ import annotations

import numpy as np

from mkcp_lib.instance import Floats, InputError, Instance, Ints, Order, Slab
from mkcp_lib.io.models.accounts import check_accounts, find_accounts
from mkcp_lib.io.models.model import Flags, Model, refuse
from mkcp_lib.io.models.origin import Origin


class _Matrix:
    """The model's inequalities, all turned into <=, with look-ups by row and by column."""

    def __init__(self, model: Model):
        self.rows, self.columns = model.row_names, model.column_names
        below, above = model.row_lower > -np.inf, model.row_upper < np.inf
        ranged = below & above & (model.row_lower != model.row_upper)
        refuse(ranged, None, self.rows, "row {} has both a lower and an upper limit")
        self.rhs = np.where(above, model.row_upper, -model.row_lower)
        keep = (below != above)[model.row]
        self.row, self.column = model.row[keep], model.column[keep]
        self.value = np.where(above[self.row], 1, -1) * model.value[keep]
        refuse(np.isinf(self.value), self.row, self.rows, "row {} has an infinite coefficient")
        refuse((below != above) & (self.rhs < 0), None, self.rows, "row {} forbids the empty plan")

    def rows_with(self, entries: Flags) -> Ints:
        return np.bincount(self.row[entries], minlength=len(self.rows))

    def columns_with(self, entries: Flags) -> Ints:
        return np.bincount(self.column[entries], minlength=len(self.columns))

    def entry(self, columns: Ints, entries: Flags, what: str, optional: bool = False) -> Ints:
        """For each of `columns`, its only entry among `entries`; -1 if it has none."""
        count = self.columns_with(entries)[columns]
        refuse(count > 1, columns, self.columns, f"variable {{}} is in more than one {what}")
        refuse((count == 0) & (not optional), columns, self.columns, f"variable {{}} has no {what}")
        found = np.full(len(self.columns), -1)
        found[self.column[entries]] = np.flatnonzero(entries)
        return found[columns]


def recover(model: Model, name: str) -> Instance:
    """The instance that `model` formulates, or an InputError that says why there is none."""
    accounts, matrix = find_accounts(model), _Matrix(model)
    rows, columns = model.row_names, model.column_names
    row, column, value, rhs = matrix.row, matrix.column, matrix.value, matrix.rhs
    gain = model.objective if model.maximize else -model.objective
    binary = (model.lower == 0) & (model.upper == 1)
    refuse(model.integer & ~binary, None, columns, "variable {} does not have the bounds 0 and 1")
    if model.constant:
        raise InputError("this is not an MKCP: the objective has a constant term")

    # A row with a negative entry is switched on by that variable: a z or a y.
    plus, minus = value > 0, value < 0
    switched = matrix.rows_with(minus) > 0
    refuse(matrix.rows_with(minus) > 1, None, rows, "row {} has several negative coefficients")
    refuse(switched & (rhs != 0), None, rows, "row {} should have a right-hand side of 0")
    switch, size = np.full(len(rows), -1), np.zeros(len(rows))
    switch[row[minus]], size[row[minus]] = column[minus], -value[minus]
    has_plus, has_minus = matrix.columns_with(plus) > 0, matrix.columns_with(minus) > 0
    is_x, is_y, is_z = has_plus & ~has_minus, has_plus & has_minus, has_minus & ~has_plus
    refuse(~(is_x | is_z) & (gain != 0), None, columns, "variable {} should not have a profit")
    refuse(switched[row] & plus & ~is_x[column], row, rows, "row {} is no capacity or link row")
    in_capacity, in_link = (kind[switch[row]] & switched[row] & plus for kind in (is_z, is_y))

    slab_rows = np.sort(row[matrix.entry(np.flatnonzero(is_z), minus, "capacity row")])
    x = np.flatnonzero(is_x)
    load = matrix.entry(x, in_capacity, "capacity row (weights <= slab weight * z)")
    link = matrix.entry(x, in_link, "link row (x <= y)")
    slab, y, z = np.searchsorted(slab_rows, row[load]), switch[row[link]], switch[row[load]]
    too_tight = np.bincount(row[link], value[link], len(rows)) > size
    refuse(too_tight, None, rows, "row {} limits the orders of a colour")

    # An order with one possible slab needs no row of its own.
    choice = matrix.entry(x, ~switched[row], "order row", optional=True)
    loose = (choice >= 0) & (value[choice] != rhs[row[choice]])
    refuse(loose, row[choice], rows, "row {} does not say that an order is served at most once")
    keys = np.where(choice >= 0, row[choice], len(rows) + x)
    keys, first, order = np.unique(keys, return_index=True, return_inverse=True)
    labels = rows + columns
    names = [labels[key] for key in keys.tolist()]
    for what, number in (("weight", value[load]), ("profit", gain[x])):
        refuse(_varies(number, order), order, names, f"the {what} of order {{}} varies by slab")
    twice = _varies(x, order * len(slab_rows) + slab)
    refuse(twice, order, names, "order {} has two variables for one slab")

    mixed = (matrix.rows_with(is_x[column]) > 0) & (matrix.rows_with(is_y[column]) > 0)
    refuse(mixed & ~switched, None, rows, "row {} mixes orders with colours")
    max_colors = _color_limit(matrix, matrix.entry(y, plus, "colour row"), y, slab)
    color = _components(len(names), order, y)
    merged = _varies(y, color[order] * len(slab_rows) + slab)
    refuse(merged, order, names, "the slabs disagree about the colour of order {}")
    check_accounts(model, accounts, x, z, value[load] / size[row[load]])

    facts = zip(names, value[load][first].tolist(), color.tolist(), gain[x][first].tolist())
    return Instance(
        [Order(order, weight, f"color{c + 1}", profit + 0.0) for order, weight, c, profit in facts],
        [Slab(columns[switch[i]], size[i], 0.0 - gain[switch[i]]) for i in slab_rows.tolist()],
        _group(order, slab, len(slab_rows)),
        max_colors,
        name=name,
        origin=Origin(columns, model.maximize, order, slab, x, y, z, accounts),
    )


def _group(order: Ints, slab: Ints, n_slabs: int) -> list[Ints]:
    """Each slab's candidates, from a list of pairs."""
    ends = np.cumsum(np.bincount(slab, minlength=n_slabs))
    return np.split(order[np.argsort(slab, kind="stable")], ends)[:-1]


def _varies(values: Ints | Floats, groups: Ints) -> Flags:
    """Where a value differs from the first one in its group."""
    _, first, inverse = np.unique(groups, return_index=True, return_inverse=True)
    return values != values[first][inverse]


def _color_limit(matrix: _Matrix, entry: Ints, y: Ints, slab: Ints) -> int:
    """K, given each pair's y, that variable's entry in a colour row, and the pair's slab."""
    row, value = matrix.row[entry], matrix.value[entry]
    astray = _varies(slab, row) | _varies(row, slab) | _varies(value, row)
    refuse(astray, row, matrix.rows, "row {} does not count the colours of exactly one slab")
    if not row.size:
        return 2
    limit = np.floor(matrix.rhs[row] / value + 1e-12)
    colors = np.bincount(slab[np.unique(y, return_index=True)[1]])[slab]
    common = limit[limit < colors].max() if (limit < colors).any() else limit.max()
    differs = np.minimum(limit, colors) != np.minimum(common, colors)
    refuse(differs, row, matrix.rows, "row {} has another colour limit than the other slabs")
    return int(common)


def _components(n: int, order: Ints, y: Ints) -> Ints:
    """Number the colours: orders that share a y variable, on any slab, have the same one."""
    parent = list(range(n))

    def root(i: int) -> int:
        while parent[i] != i:
            parent[i] = parent[parent[i]]
            i = parent[i]
        return i

    member: dict[int, int] = {}
    for i, variable in zip(order.tolist(), y.tolist()):
        if parent[i] != parent[other := member.setdefault(variable, i)]:
            a, b = root(i), root(other)
            parent[max(a, b)] = min(a, b)
    return np.unique([root(i) for i in range(n)], return_inverse=True)[1]
