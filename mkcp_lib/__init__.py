"""Column generation for the multiple knapsack problem with colour constraints."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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


def __getattr__(name: str) -> Any:
    """Import the library on first use, so that the command is ready for Ctrl-C before NumPy is."""
    if name in __all__:
        for module in ("instance", "solution", "io", "datasets", "result", "verifier", "solver"):
            names = vars(import_module(f"{__name__}.{module}"))
            globals().update({key: names[key] for key in __all__ if key in names})
        return globals()[name]
    if name.isidentifier() and name[0] != "_" and find_spec(f"{__name__}.{name}"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
