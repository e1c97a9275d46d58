"""Column generation for the multiple knapsack problem with colour constraints."""

from mkcp_lib.instance import InputError, Instance, Order, Pattern, Slab
from mkcp_lib.solution import CheckError, Solution

__all__ = ["CheckError", "InputError", "Instance", "Order", "Pattern", "Slab", "Solution"]
