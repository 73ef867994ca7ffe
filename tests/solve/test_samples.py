"""Every problem whose status is known."""

import pytest

from support import ROOT, SHARED, needs_shared, needs_spass, needs_yices, samples

LISTINGS = samples(SHARED / "paper/listings")
PROBLEMS = samples(SHARED / "problems")
REPORTS = samples(SHARED / "reports", kinds=("wrong", "theories"))
OWN = [
    s
    for folder in ("examples", "eval/problems", "tests/obligations")
    for s in samples(ROOT / folder)
]
PROVERS = ["-z3", "-cvc", pytest.param("-yices", marks=needs_yices)]


def limit(sample):
    return ["--timeout", 60 if sample.decided else 1]


@pytest.mark.parametrize("sample", LISTINGS)
@pytest.mark.parametrize("flag", ["the paper's", "", *PROVERS])
def test_listings(cli, sample, flag):
    run = cli(
        *(sample.flags if flag == "the paper's" else flag.split()), *limit(sample), sample.path
    )
    assert run.status == 0
    assert sample.allows(run.verdict)


@pytest.mark.parametrize(
    "sample", [*PROBLEMS, *REPORTS, *samples(SHARED / "dialect"), *samples(SHARED / "smtlib"), *OWN]
)
def test_verdict_and_checked_model(cli, sample):
    report = cli("--json", "--check", *sample.flags, *limit(sample), sample.path).json
    assert sample.allows(report["verdict"])
    assert report["checked"] == (report["verdict"] == "sat")


@pytest.mark.parametrize("sample", PROBLEMS)
@pytest.mark.parametrize(
    "flags",
    [
        "--eager",
        "-arrays -unPseudofy",
        "-cvc",
        pytest.param("-yices", marks=needs_yices),
        pytest.param("-spass", marks=needs_spass),
    ],
)
def test_no_flag_gives_the_opposite_verdict(cli, sample, flags):
    run = cli(*flags.split(), *sample.flags, "--timeout", 0.7, sample.path)
    assert run.verdict in (sample.status, "unknown")


@pytest.mark.parametrize("sample", LISTINGS)
def test_cross_checked_race(cli, sample):
    run = cli("--portfolio", "--cross-check", "--timeout", 4, sample.path)
    assert run.status == 0
    assert sample.allows(run.verdict)


@pytest.mark.parametrize(
    "sample", [*LISTINGS, *PROBLEMS, *samples(SHARED / "dialect"), *samples(ROOT / "examples")]
)
def test_unreduced_export_reads_back_with_the_same_verdict(cli, sample, tmp_path):
    flags = [flag for flag in sample.flags if flag == "-real"]
    assert cli("-smt", "-noProcessing", *flags, "-o", tmp_path / "p.smt2", sample.path).status == 0
    assert sample.allows(cli(*limit(sample), tmp_path / "p.smt2").verdict)


@needs_shared
def test_the_counts_of_the_papers_run_example(cli):
    run = cli(
        "--eager", "-preprocess", "-prClauses", SHARED / "paper/listings/arrays_from_book.loc"
    )
    for count in (
        "5 index terms",
        "75 instances",
        "15 definitions",
        "30 congruence clauses",
        "109 clauses",
    ):
        assert count in run.out
    assert run.out.endswith("\nunsat\n")


@needs_shared
def test_the_papers_formula_has_two_clauses(cli):
    assert (
        "Clausifying: 2 clauses"
        in cli("--eager", "-prClauses", "--timeout", 2, SHARED / "paper/listings/cnf.loc").out
    )


@needs_shared
@pytest.mark.parametrize("name", ["step_axiom", "falling_bound"])
def test_refinement_alone_refutes(cli, name):
    flags = ["-real"] * (name == "falling_bound")
    report = cli("--json", "-yices", *flags, SHARED / f"problems/{name}.loc").json
    assert (report["verdict"], report["justification"]) == ("unsat", "refutation")


@needs_shared
@pytest.mark.parametrize(
    ("name", "warning"),
    [("mv1", "always given 2"), ("update_AE", "is bool"), ("pointers_real", "`q` is a constant")],
)
def test_slips_in_the_listings_are_warnings(cli, name, warning):
    run = cli(SHARED / f"paper/listings/{name}.loc")
    assert run.status == 0
    assert warning in run.err
