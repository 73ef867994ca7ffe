"""Each `sat` is checked by its model, and each verdict is compared with Z3's."""

import os
import re

import pytest
from generators import SMT_DECLARATIONS, heap_problem, numeric_problem, smtlib_formulas
from hypothesis import given, note
from hypothesis import strategies as st

import hpilot
from hpilot.backends.prover import Task
from hpilot.backends.registry import prover_named
from hpilot.ground import solver as ground
from hpilot.solve import refinement
from hpilot.solve.strategies import table
from support import raw

randoms = st.randoms(use_true_random=True)
SECONDS = 1 if "HPILOT_CASES" in os.environ else 3


@pytest.fixture(autouse=True)
def _reduction_first(monkeypatch):
    """The race on the unreduced problem would only compare Z3 with itself."""
    monkeypatch.setattr(table, "STRATEGIES", [kind for kind in table.STRATEGIES if not kind.direct])
    monkeypatch.setattr(refinement, "_MOST_ROUNDS", 4)


def run_cases(check):
    """`check` returns a verdict. Too many `unknown`s would hide a regression."""
    verdicts = []

    @given(randoms)
    def each(random):
        verdicts.append(str(check(random)))

    each()
    print({verdict: verdicts.count(verdict) for verdict in set(verdicts)})
    assert verdicts.count("unknown") < len(verdicts) * 0.4
    assert min(verdicts.count("sat"), verdicts.count("unsat")) > len(verdicts) / 30


@pytest.mark.parametrize("generate", [numeric_problem, heap_problem])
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
            assert result.model.smtlib.count("define-fun") == len(problem.symbols)
            assert str(result.model)
        return result.verdict

    run_cases(check)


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
        # A model leaves division by zero, and the size of U, unsaid.
        if (
            result.model
            and result.model.total
            and not re.search(r" 0 \)|\(u U", " ".join(formulas))
        ):
            model = re.sub(r"\(as @(U_\d) U\)", r"\1", result.model.smtlib)
            elements = "(declare-datatype U ((U_0) (U_1) (U_2) (U_3)))"
            goal = f"(assert (not (and {' '.join(formulas)})))(check-sat)"
            assert raw(elements + model + goal, seconds=SECONDS) in ("unsat", "unknown")
        return result.verdict

    run_cases(check)
