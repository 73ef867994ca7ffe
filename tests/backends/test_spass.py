import subprocess

import pytest

from hpilot.backends.registry import prover_named
from support import ROOT, SAT, SHARED, UNSAT, needs_shared, needs_spass

pytestmark = needs_spass
SORTS = "Constants := {(a, free#1), (b, free#2), (c, free#2)}\nBase := (FORALL x). x = a;\n"


@needs_shared
@pytest.mark.parametrize("name", ["mono_for_poset", "pointers_scalar"])
def test_proves_the_listings(cli, name):
    assert cli("-spass", SHARED / f"paper/listings/{name}.loc").verdict == "unsat"


def test_a_completion_counts_only_without_arithmetic(cli, decide):
    assert cli("-spass", ROOT / "examples/clearance.loc").verdict == "sat"
    assert decide(SAT, "-spass").verdict == "unknown"
    assert decide(UNSAT, "-spass").verdict == "unsat"


def test_one_sort_does_not_shrink_another(decide):
    assert decide(SORTS + "Query := b != c;", "-spass").verdict == "sat"
    assert (
        decide(SORTS + "Constants := {(d, free#1)} Query := b != c; d != a;", "-spass").verdict
        == "unsat"
    )


def test_conditionals_and_truth_values_as_arguments(decide):
    text = "(declare-sort U 0)(declare-fun k (Bool) U)(declare-const p Bool)(declare-const u U)"
    text += "(assert (distinct (k p) (ite p (k true) (k false))))"
    assert decide(text, "-spass", "-noSeparation").verdict == "unsat"


def test_an_export_does_not_promise_sat_for_arithmetic(decide):
    assert "but `sat` need not" in decide(SAT, "-spass", "-noProver", "-o", "-").out


def test_the_exported_file_runs_as_it_is(decide):
    decide(
        "Base := (FORALL x). forall[x] --> equal[x];\nQuery := forall[true]; NOT(equal[true]);",
        "-spass",
        "-noProver",
    )
    done = subprocess.run(
        [prover_named("spass").command()[0], "p.dfg"], capture_output=True, text=True, check=True
    )
    assert "Proof found" in done.stdout
