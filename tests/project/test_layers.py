"""Imports run one way, and every package is shipped."""

import graphlib
import re
import tomllib

from support import ROOT

LAYERS = [
    "version",
    "logic",
    "preprocess",
    "syntax",
    "backends",
    "locality",
    "reduce",
    "models",
    "ground",
    "finite",
    "definitions",
    "counterexamples",
    "heaps",
    "induction",
    "solve",
    "constraints",
    "systems",
    "z3py",
    "api",
    "cli",
    "z3_command",
]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("hpilot."): re.findall(
        r"^ *from hpilot\.([\w.]+) import", path.read_text(), re.MULTILINE
    )
    for folder in ("hpilot", "backends")
    for path in (ROOT / folder).rglob("[!_]*.py")
}


def test_a_layer_imports_only_those_below_it():
    for module, imports in MODULES.items():
        own = LAYERS.index(module.partition(".")[0])
        assert all(LAYERS.index(other.partition(".")[0]) <= own for other in imports), module


def test_no_module_imports_itself_through_others():
    assert set(graphlib.TopologicalSorter(MODULES).static_order()) >= MODULES.keys()


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert {f"hpilot.{module}".rpartition(".")[0] for module in MODULES} == set(listed)
