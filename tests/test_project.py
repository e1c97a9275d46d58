"""The project's own files agree with one another."""

import ast
import re
import tomllib

import yaml
from oracles import ROOT
from packaging.requirements import Requirement

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_three_lists_of_packages_are_in_step():
    extras = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]
    wanted = {r.name: r.specifier for r in map(Requirement, PROJECT["dependencies"] + extras)}
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    *pins, project = pip["pip"]
    assert (python, project) == ("python" + PROJECT["requires-python"], "-e .")
    assert set(pins) <= set((ROOT / "requirements.lock").read_text().splitlines())
    versions = dict(pin.split("==") for pin in pins)
    assert versions.keys() == wanted.keys()
    assert all(versions[name] in specifier for name, specifier in wanted.items())


def test_imports_follow_the_architecture_page():
    """The page lists every module, and a module imports only from those above it."""
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| \[`([\w/.]+)`\]", page, re.MULTILINE)
    names = [name.removesuffix(".py").rstrip("/").replace("/", ".") for name in listed]

    def rank(module):
        (k,) = [k for k, name in enumerate(names) if (module + ".").startswith(name + ".")]
        return k

    library = ROOT / "mkcp_lib"
    assert all((library / name).exists() for name in listed)
    for path in library.rglob("*.py"):
        module = ".".join(path.relative_to(library).with_suffix("").parts)
        if module in ("__init__", "__main__", "pricing.__init__"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("mkcp_lib"):
                for alias in node.names:
                    imported = f"{node.module}.{alias.name}".removeprefix("mkcp_lib.")
                    assert rank(imported) <= rank(module), f"{module} imports {imported}"
