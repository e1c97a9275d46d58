"""Chapter 14 says that its master and its loop are chapter 13's, letter for letter."""

import nbformat
import pytest
from oracles import ROOT


@pytest.mark.parametrize("function", ["master", "generate_columns"])
def test_the_copies_agree(function):
    names = ["13_cutting_stock", "14_routes", "solutions/13_cutting_stock"]
    notebooks = [nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4) for name in names]
    copies = [c.source for nb in notebooks for c in nb.cells if f"def {function}(" in c.source]
    assert copies == copies[:1] * 3 and copies
