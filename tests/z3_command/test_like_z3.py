"""Where Z3 needs no help, a client cannot tell the two commands apart."""

import csv
import os
import re

import pytest

from hpilot.backends.registry import prover_named
from hpilot.z3_command.commands import Splitter
from support import SHARED

Z3 = prover_named("z3").command()[0]
FOLDER = SHARED / "z3-scripts"
TABLE = (FOLDER / "expected.tsv").read_text().splitlines() if FOLDER.is_dir() else []
DIALECT = """(declare-const x Int) (assert (> y 0)) ; a comment with a (
(echo "a ) and a "" in a string") (declare-const |a ( b| Bool) #| a ) here too |#
  (assert (and |a ( b|
     (< z 0)))
(set-option :print-success true) (push 2) (assert (> x 3)) (pop 3) (pop 1) stray (foo)
(assert (= x 2)) (check-sat |a ( b|) (eval (+ x 1)) (get-value (x)) (get-model) (labels)
(simplify (+ x 0)) (apply simplify) (check-sat-using smt) (get-unsat-core)
(reset-assertions) (assert (< x 9)) (maximize x) (check-sat) (get-objectives)
(exit) (echo "never")
"""


@pytest.mark.parametrize(
    "row", list(csv.DictReader(TABLE, delimiter="\t")), ids=lambda row: row["file"]
)
def test_scripts_of_clients_get_their_replies(row, launcher, run_program):
    path = FOLDER / row["file"]
    for run in run_program(launcher, path), run_program(launcher, "-in", stdin=path.read_text()):
        replies = re.findall(r"^\(?(sat$|unsat$|unknown$|error)", run.out, re.MULTILINE)
        assert replies == row["replies"].split()


@pytest.mark.parametrize(
    "script", [DIALECT, DIALECT.replace("\n", "\r\n"), '(echo "\udcff")(assert (', ""]
)
def test_replies_places_and_status_are_those_of_z3(script, launcher, run_program):
    ours, theirs = (run_program(z3, "-in", stdin=script) for z3 in (launcher, Z3))
    if script.endswith("("):  # the place of the end of the input is not kept
        ours, theirs = (
            r._replace(out=re.sub(r"line \d+ column \d+", "", r.out)) for r in (ours, theirs)
        )
    assert ours[:2] == theirs[:2]


@pytest.mark.parametrize(
    "words", ["--version", "-version", "absent.smt2", "-nonsense", "", "-in no_such=1"]
)
def test_other_command_lines_are_answered_by_z3(words, launcher, run_program):
    assert run_program(launcher, *words.split()) == run_program(Z3, *words.split())


def test_text_is_cut_alike_however_it_arrives():
    splitter = Splitter()
    one_by_one = [command for character in DIALECT for command in splitter.feed(character)]
    assert one_by_one == Splitter().feed(DIALECT)
    assert [command.name for command in one_by_one[:4]] == [
        "declare-const",
        "assert",
        "echo",
        "declare-const",
    ]


def test_an_option_that_z3_has_renamed_is_taken(ask):
    assert ask("(set-option :model_compress false)(check-sat)", "model_compress=false") == ["sat"]


def test_a_question_may_name_an_element(ask):
    script = """(declare-sort U 0) (declare-const a U) (declare-fun f (U) Int) (assert (= (f a) 5))
    (check-sat) (get-value ((f (as @U_0 U)))) (eval (f U!val!0)) (eval (f U!val!7))"""
    lines = ask(script)
    assert lines[:3] == ["sat", "(((f (as @U_0 U)) 5))", "5"]
    assert lines[3].startswith("(error")


def test_replies_follow_the_output_channel(ask, tmp_path):
    script = f'(set-option :regular-output-channel "{tmp_path}/out")(check-sat)(set-option :regular-output-channel "stdout")(echo "back")'
    assert ask(script) == ["back"]
    assert (tmp_path / "out").read_text() == "sat\n"


def test_it_does_not_take_itself_for_z3(launcher, run_program, tmp_path):
    (tmp_path / "z3").symlink_to(launcher)
    env = {"HPILOT_Z3": str(tmp_path / "z3"), "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert run_program(tmp_path / "z3", "-in", stdin="(check-sat)", env=env).out == "sat\n"


def test_a_wrapper_that_starts_it_again_is_an_error(launcher, run_program, stand_in):
    stand_in("HPILOT_Z3", "os.execv(os.environ['AGAIN'], sys.argv)")
    run = run_program(launcher, "-in", stdin="(check-sat)", env={"AGAIN": str(launcher)})
    assert (run.status, run.out) == (3, "")
    assert "set HPILOT_Z3 to the real Z3" in run.err


def test_a_z3_that_dies_gives_an_error_and_no_verdict(launcher, run_program, stand_in):
    stand_in("HPILOT_Z3", "os.kill(os.getpid(), signal.SIGKILL)")
    run = run_program(launcher, "-in", stdin="(check-sat)")
    assert run.status == 137
    assert run.out.startswith('(error "Z3 was killed')
