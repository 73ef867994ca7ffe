"""Each `sat` is checked by its model, and each verdict is compared with Z3's."""

import os
import re

import pytest
from generators import (
    SMT_DECLARATIONS,
    heap_problem,
    numeric_problem,
    path_problem,
    smtlib_formulas,
)
from hypothesis import given, note, settings
from hypothesis import strategies as st
from smtlib_generators import THEORIES, for_cvc5, for_z3, theory_script

import hpilot
from hpilot.backends.prover import Task
from hpilot.backends.registry import prover_named
from hpilot.ground import solver as ground
from hpilot.solve import refinement
from hpilot.solve.strategies import table
from support import raw

randoms = st.randoms(use_true_random=True)
SECONDS = 1 if "HPILOT_CASES" in os.environ else 1.5


@pytest.fixture(autouse=True)
def _reduction_first(monkeypatch):
    """The race on the unreduced problem would only compare Z3 with itself."""
    monkeypatch.setattr(table, "STRATEGIES", [kind for kind in table.STRATEGIES if not kind.direct])
    monkeypatch.setattr(refinement, "_MOST_ROUNDS", 4)


def run_cases(check, most_unknown=0.4, share=1):
    """`check` returns a verdict. Too many `unknown`s would hide a regression."""
    verdicts = []

    @settings(max_examples=int(settings().max_examples * share))
    @given(randoms)
    def each(random):
        verdicts.append(str(check(random)))

    each()
    print({verdict: verdicts.count(verdict) for verdict in set(verdicts)})
    assert verdicts.count("unknown") < len(verdicts) * most_unknown
    assert min(verdicts.count("sat"), verdicts.count("unsat")) > len(verdicts) / 30


@pytest.mark.parametrize("generate", [numeric_problem, heap_problem, path_problem])
def test_verdicts_agree_with_z3_and_models_hold(generate):
    def check(random):
        note(text := generate(random))
        problem = hpilot.parse(text)
        result = hpilot.solve(problem, check=True, timeout=SECONDS)
        if result.verdict != "unknown":
            theirs = raw(prover_named("z3").render(Task(problem.formulas)), seconds=SECONDS / 3)
            assert theirs in (result.verdict, "unknown")
        if result.verdict == "sat":
            assert result.checked or not result.model.total
            assert result.model.smtlib.count("define-fun") >= len(problem.symbols)
            assert str(result.model)
        return result.verdict

    run_cases(check, share=0.25 if generate is path_problem else 1)


@pytest.mark.parametrize("generate", [numeric_problem, heap_problem])
def test_lazy_and_eager_verdicts_agree(generate, monkeypatch):
    monkeypatch.setattr(ground, "_LAZY_ABOVE", -1)
    monkeypatch.setattr(ground, "_EAGER_UP_TO", -1)

    def check(random):
        note(text := generate(random))
        problem = hpilot.parse(text)
        lazy = hpilot.solve(problem, check=True, timeout=SECONDS)
        eager = hpilot.solve(problem, eager=True, model=random.random() < 0.5, timeout=SECONDS)
        assert {str(lazy.verdict), str(eager.verdict)} != {"sat", "unsat"}
        return lazy.verdict

    run_cases(check)


def test_smtlib_means_what_it_means_to_z3():
    def check(random):
        formulas = smtlib_formulas(random)
        note(
            text := SMT_DECLARATIONS + "".join(f"(assert {f})\n" for f in formulas) + "(check-sat)"
        )
        result = hpilot.solve(hpilot.parse(text), check=True, timeout=SECONDS)
        if result.verdict != "unknown":
            assert raw(text, seconds=SECONDS / 3) in (result.verdict, "unknown")
        if result.model and result.model.total:
            assert_that_z3_accepts(result.model.smtlib, formulas)
        return result.verdict

    run_cases(check)


def assert_that_z3_accepts(model, formulas):
    """Z3 reads the printed text. Where an operator is left open, it picks the value itself."""
    elements = ""
    if "(define-sort U " not in model:
        size = int(re.search(r"; U has (\d+) ", model)[1])
        elements = f"(declare-datatype U ({''.join(f'(U_{n})' for n in range(size))}))"
    script = elements + re.sub(r"\(as @(U_\d+) U\)", r"\1", model)
    claim = f"(and {' '.join(formulas)})"
    if "leaves open" in model:
        assert raw(f"{script}\n(assert {claim})(check-sat)", seconds=SECONDS) in ("sat", "unknown")
    else:
        answer = raw(f"{script}\n(assert (not {claim}))(check-sat)", seconds=SECONDS)
        assert answer in ("unsat", "unknown")


def test_every_theory_means_what_it_means_to_a_prover():
    def check(random):
        theory = random.choice(list(THEORIES))
        note(text := theory_script(random, theory))
        problem = hpilot.parse(text)
        result = hpilot.solve(problem, check=True, timeout=SECONDS / 2)
        if result.verdict != "unknown":
            assert second_opinion(theory, text, problem) in (result.verdict, "unknown")
        if result.model is not None:
            assert result.checked or not result.model.total
            assert str(result.model)
        return result.verdict

    run_cases(check, most_unknown=0.6, share=0.5)


def second_opinion(theory, text, problem):
    if theory == "finite sets":
        options = "(set-option :sets-exp true)(set-logic ALL)"
        answer = raw(options + for_cvc5(text), "cvc5", SECONDS / 3)
        return answer.partition(" ")[0]
    if theory == "relations":  # Z3's own are unsound beside a quantifier
        text = prover_named("z3").render(Task(problem.formulas))
    return raw(for_z3(text), seconds=SECONDS / 3)
