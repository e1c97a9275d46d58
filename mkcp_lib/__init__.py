"""Column generation for the multiple knapsack problem with colour constraints."""

from mkcp_lib.datasets import load
from mkcp_lib.instance import InputError, Instance, Order, Pattern, Slab
from mkcp_lib.io import from_tables
from mkcp_lib.result import Result
from mkcp_lib.solution import CheckError, Solution
from mkcp_lib.solver import solve
from mkcp_lib.verifier import verify

__all__ = [
    "CheckError",
    "InputError",
    "Instance",
    "Order",
    "Pattern",
    "Result",
    "Slab",
    "Solution",
    "from_tables",
    "load",
    "solve",
    "verify",
]
