"""The property tests find a fault only in what their generators reach."""

import importlib
import pkgutil
import random
import re

import pytest
from generators import heap_problem, numeric_problem, path_problem, shape_problem
from smtlib_generators import theory_script

import hpilot
from hpilot.locality import fragments
from hpilot.locality.fragment import Fragment
from hpilot.logic import terms
from hpilot.logic.walk import subterms
from hpilot.solve.options import Options
from hpilot.solve.workspace import Workspace
from hpilot.syntax.loc import tree
from hpilot.syntax.loc.tables import tables
from hpilot.syntax.smtlib import extensions
from hpilot.syntax.smtlib.declarations import DECLARING
from hpilot.syntax.smtlib.passed_through import RANKS
from hpilot.syntax.smtlib.terms import _SPECIAL_FORMS
from hpilot.syntax.smtlib.theories import ARITIES, Z3_NAMES


def texts(generate, count):
    return [generate(random.Random(seed)) for seed in range(count)]


@pytest.fixture(scope="module")
def loc_texts():
    counts = {numeric_problem: 200, shape_problem: 100, heap_problem: 80, path_problem: 5}
    return [text for generate, count in counts.items() for text in texts(generate, count)]


def test_every_word_of_smtlib_is_reached():
    words = set(re.findall(r"[^\s()]+", " ".join(texts(theory_script, 4000))))
    of_z3 = {*Z3_NAMES, *extensions._ON_SETS, *extensions._COUNTING, *extensions._ORDERS}
    assert " ".join(sorted({*ARITIES, *RANKS, *DECLARING, *_SPECIAL_FORMS, *of_z3} - words)) == ""


def test_every_operator_is_reached_with_a_variable(loc_texts):
    parts = list(
        subterms(
            f
            for text in [*loc_texts, *texts(theory_script, 600)]
            for f in hpilot.parse(text).formulas
        )
    )
    listed = {"var", *re.findall(r"(\S+)/[n0-9]\b", terms.__doc__)}
    assert len(listed) > 25
    assert (
        " ".join(sorted(listed - {term.op for term in parts if term.free or term.quantified})) == ""
    )
    # What decides whether an operator is defined must vary too: a divisor, a record, an index.
    varying = {term.args[1].op for term in parts if term.op == "guarded" and term.args[0].free}
    assert varying >= {"/", "div", "mod", "field", "theory"}


def test_every_form_of_loc_is_reached(loc_texts, monkeypatch):
    # A step's title belongs to a system, and `punctuation` is never parsed.
    reached = {"title", "punctuation", "ASSIGN", "SEMICOLON", "AMBIGUOUS", "STRAY"}
    accept, node = tree.TreeBuilder.accept, tree._node
    monkeypatch.setattr(
        tree.TreeBuilder, "accept", lambda b, t: reached.add(t.kind) or accept(b, t)
    )
    monkeypatch.setattr(tree, "_node", lambda kind, parts: reached.add(kind) or node(kind, parts))
    for text in loc_texts:
        hpilot.parse(text)
    rules = {kind for _, _, kind, may_vanish in tables().rules if kind[0] != "_" and not may_vanish}
    tokens = {name for actions in tables().actions for name in actions if name.isupper()}
    assert " ".join(sorted((rules | tokens) - reached)) == ""


def test_every_fragment_is_reached(loc_texts):
    for module in pkgutil.iter_modules(fragments.__path__):
        importlib.import_module(f"{fragments.__name__}.{module.name}")
    missing = set(Fragment.__subclasses__())
    for text in sorted(loc_texts, key=len):
        if missing and not re.search(r"[*+]\[", text):  # paths make many instances
            reduction = Workspace(hpilot.parse(text), Options()).solver().reduction
            missing -= set(map(type, reduction.fragments))
    assert not missing
