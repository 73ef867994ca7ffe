"""From a problem and the names of its parameters to a constraint that has been checked."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from hpilot.backends.fork import isolated
from hpilot.backends.prover import Verdict
from hpilot.backends.registry import SMT_NAMES
from hpilot.backends.runner import Meter
from hpilot.constraints.elimination import Question, bad_region, is_assumption
from hpilot.constraints.oracle import Undecided
from hpilot.constraints.wording import is_loc, loc_statements, smtlib_commands, statement_against
from hpilot.logic.budget import OutOfTime, TooLarge, within
from hpilot.logic.errors import InputError, InternalError
from hpilot.logic.problem import Assertion, Origin, Problem
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term
from hpilot.logic.walk import symbols_of
from hpilot.preprocess.arrays import arrays_as_functions
from hpilot.preprocess.clausify import Clausifier
from hpilot.solve.options import EXTRA_SECONDS, Options
from hpilot.solve.run import run
from hpilot.solve.threads import prepare_to_fork
from hpilot.syntax.source import did_you_mean

_SHARE_OF_ELIMINATION = 0.75  # the check needs the rest of the time
_AGREEMENT_SECONDS = 2.0


class Constraint(NamedTuple):
    """A universal constraint on the parameters.

    text: its statements in the input's language
    smtlib: the same as `assert` commands
    strength: "weakest"; "sufficient", and `reason` says why it may not be the weakest; or
        "unknown" if none was found, and `reason` says why
    attainable: False if the axioms rule out all parameters that satisfy it
    assumptions: the lines that mention only parameters; the rest is said of those that meet them
    """

    text: str
    smtlib: str
    strength: str
    reason: str = ""
    attainable: bool = True
    assumptions: tuple[int, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return self._asdict()

    def __str__(self) -> str:
        return self.text


def _none_found(reason: str) -> Constraint:
    return Constraint("", "", "unknown", reason, attainable=False)


def parameters_named(names: Iterable[str], symbols: Sequence[Symbol], file: str) -> list[Symbol]:
    """Raises InputError for a name that none of the symbols has."""
    found = []
    for name in dict.fromkeys(names):
        matching = [symbol for symbol in symbols if name in (symbol.name, f"|{symbol.name}|")]
        if not matching:
            known = [symbol.name for symbol in symbols]
            listed = ", ".join(known[:12]) + ", ..." * (len(known) > 12)
            hint = did_you_mean(name, known, f"choose among {listed}" if known else "it has none")
            raise InputError.of(f"there is no parameter `{name}`", file, hint)
        found += matching
    return found


def constraint_for(problem: Problem, names: Sequence[str], options: Options) -> Constraint:
    """One that makes the problem unsatisfiable. Raises InputError."""
    problem = arrays_as_functions(problem)
    kept = with_nulls(parameters_named(names, problem.symbols, problem.name), problem)
    assumptions = [a for a in problem.assertions if is_assumption(a.formula, kept)]
    axioms = [a for a in problem.assertions if a in assumptions or _is_universal(a)]
    return derive(Question(kept, assumptions, [problem.assertions]), problem, axioms, options)


def with_nulls(parameters: Sequence[Symbol], problem: Problem) -> dict[Symbol, None]:
    """A constraint on pointers may speak of `null`."""
    sorts = {sort for parameter in parameters for sort in (*parameter.domain, parameter.sort)}
    nulls = [null.data for sort, null in problem.nulls.items() if sort in sorts]
    return dict.fromkeys([*parameters, *nulls])


def _is_universal(assertion: Assertion) -> bool:
    if not assertion.formula.quantified:
        return False
    clauses = Clausifier().clauses(assertion.formula, [assertion.origin], assertion.augmented)
    before = set(symbols_of([assertion.formula]))
    return before.issuperset(symbols_of(clause.body for clause in clauses))


def constraint_of(statements: Sequence[Term], problem: Problem, doubt: str = "") -> Constraint:
    smtlib = smtlib_commands(problem, statements or [TRUE])
    text = loc_statements(problem, statements or [TRUE]) if is_loc(problem) else smtlib
    return Constraint(text, smtlib, "sufficient" if doubt else "weakest", doubt)


def derive(
    question: Question, problem: Problem, axioms: Sequence[Assertion], options: Options
) -> Constraint:
    """`problem` has the symbols. The constraint is attainable unless it contradicts `axioms`."""
    seconds = EXTRA_SECONDS if options.timeout is None else options.timeout
    deadline = time.monotonic() + seconds

    def eliminate() -> tuple[list[Term], str, list[int]]:
        by_redlog = options.provers == ("redlog",)
        cubes, doubt, cases = bad_region(question, Meter(options.memory), by_redlog)
        taken = {symbol.name for symbol in problem.symbols}
        return [statement_against(cube, taken) for cube in cubes], doubt, cases

    def refutes(assertions: Sequence[Assertion], seconds: float = float("inf")) -> bool:
        limit = min(seconds, deadline - time.monotonic())
        joined = restated(problem, [*assertions, *added])
        return limit > 0 and run(joined, checking(options, limit)).verdict == Verdict.UNSAT

    prepare_to_fork()
    try:
        with within(seconds * _SHARE_OF_ELIMINATION).active():
            known = [*problem.symbols, *question.parameters]
            statements, doubt, cases = isolated(eliminate, lambda: known, options.memory)
    except OutOfTime as limit:
        return _none_found(f"the elimination did not finish ({limit.resource})")
    except (TooLarge, Undecided, InternalError) as reason:
        return _none_found(f"the elimination did not finish: {reason}")
    added = [Assertion(statement, Origin(0, "the constraint")) for statement in statements]
    is_false = FALSE in statements
    if not (is_false or all(refutes(question.cases[case]) for case in cases)):
        return _none_found("no prover could confirm the result of the elimination in time")
    attainable = not (is_false or (statements and refutes(axioms, _AGREEMENT_SECONDS)))
    lines = tuple(sorted({assumption.origin.line for assumption in question.assumptions}))
    found = constraint_of(statements, problem, doubt)
    return found._replace(attainable=attainable, assumptions=lines)


def restated(problem: Problem, assertions: Sequence[Assertion]) -> Problem:
    """Other assertions over the symbols of the problem."""
    return Problem(
        problem.name,
        assertions,
        problem.symbols,
        has_levels=problem.has_levels,
        writes=problem.writes,
        nulls=problem.nulls,
        native_arrays=problem.native_arrays,
        array_ranks=problem.array_ranks,
    )


def checking(options: Options, seconds: float) -> Options:
    """The user's provers and limits, for a question of ours. Redlog only eliminates."""
    provers = options.provers if set(options.provers) & set(SMT_NAMES) else ()
    return Options(
        provers=provers,
        portfolio=options.portfolio and bool(provers),
        racers=options.racers,
        memory=options.memory,
        direct=options.direct,
        timeout=seconds,
    )
