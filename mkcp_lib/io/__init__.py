"""Instances in, plans out. docs/formats.md describes every format."""

from mkcp_lib.io.files import prepare_folder, write_atomically
from mkcp_lib.io.formats import read_instance
from mkcp_lib.io.origin import write_sol

__all__ = ["prepare_folder", "read_instance", "write_atomically", "write_sol"]
