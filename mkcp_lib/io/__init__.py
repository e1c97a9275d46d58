"""Instances in, plans out. docs/formats.md describes every format."""

from mkcp_lib.io.files import prepare_folder, write_atomically
from mkcp_lib.io.formats import read_instance, write_instance
from mkcp_lib.io.origin import write_sol
from mkcp_lib.io.plans import read_plan, unassigned, write_plan
from mkcp_lib.io.tables import from_tables

__all__ = [
    "from_tables",
    "prepare_folder",
    "read_instance",
    "read_plan",
    "unassigned",
    "write_atomically",
    "write_instance",
    "write_plan",
    "write_sol",
]
