"""Z3 inside this process, for searches that ask thousands of small questions.

Only a forked process may use it: nothing else can end Z3 at a limit, or survive its crash.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import z3

from hpilot.backends.smt.printer import Printer
from hpilot.logic.algebraic import from_root_object
from hpilot.logic.budget import checkpoint
from hpilot.logic.build import substitute
from hpilot.logic.operators import OPERATORS
from hpilot.logic.terms import Term
from hpilot.logic.values import BOOL, Value, exact
from hpilot.logic.walk import subterms

_WORK_PER_SECOND = 3_000_000
_TOTAL_OPERATORS = frozenset(("not", "and", "or", "ite", "<=", "<", "+", "-", "*", "to_real"))


class Undecided(Exception):
    """Z3 gave up on a question that the search cannot go on without."""


class Translation:
    """Closed terms as Z3's expressions. They go through SMT-LIB, which covers every theory."""

    def __init__(self) -> None:
        self.context = z3.Context()
        self.printer = Printer()
        self._parser = z3.ParserContext(self.context)
        self._known: dict[Term, Any] = {}

    def __call__(self, term: Term) -> Any:
        if term not in self._known:
            text = self.printer.text(term)
            formula = text if term.sort == BOOL else f"(= {text} {text})"
            (parsed,) = self._parser.from_string(f"{self.printer.take()}(assert {formula})")
            self._known[term] = parsed if term.sort == BOOL else parsed.arg(0)
        return self._known[term]


class Oracle:
    """An incremental solver. A question that takes longer than about `seconds` gets no answer.

    With `matching_only`, Z3 gives up on quantifiers as soon as their instances at the terms that it
    has are satisfiable, and `lead` is a model of those.
    """

    def __init__(
        self, translation: Translation, seconds: float | None = None, matching_only: bool = False
    ) -> None:
        self._translate = translation
        self._solver = z3.SimpleSolver(translation.context)
        self._assumed: Sequence[Term] = ()
        if matching_only:
            self._solver.set(mbqi=False, auto_config=False)
        if seconds is not None:
            # A racer is paused at times, so it is Z3's count of its work that limits it. The clock
            # only serves where that count is too slow, as on nonlinear problems.
            self._solver.set(
                rlimit=int(seconds * _WORK_PER_SECOND), timeout=int(seconds * 2000) + 500
            )

    def add(self, formulas: Iterable[Term]) -> None:
        context, solver = self._translate.context.ref(), self._solver.solver
        for formula in formulas:  # `Solver.add` takes longer than most questions do
            z3.Z3_solver_assert(context, solver, self._translate(formula).ast)

    @contextmanager
    def assuming(self, formulas: Iterable[Term]) -> Iterator[None]:
        self._solver.push()
        try:
            self.add(formulas)
            yield
        finally:
            self._solver.pop()

    def satisfiable(self, assumed: Sequence[Term] = ()) -> bool | None:
        checkpoint()
        self._assumed = assumed
        literals = (z3.Ast * len(assumed))(*(self._translate(part).ast for part in assumed))
        context, solver = self._translate.context.ref(), self._solver.solver
        answer = z3.Z3_solver_check_assumptions(context, solver, len(assumed), literals)
        return None if answer == z3.Z3_L_UNDEF else bool(answer == z3.Z3_L_TRUE)

    def refutes(self, assumed: Sequence[Term] = ()) -> bool:
        return self.satisfiable(assumed) is False

    def model(self, assumed: Sequence[Term] = ()) -> Valuation | None:
        """None if there is none. Raises Undecided."""
        answer = self.satisfiable(assumed)
        if answer is None:
            raise Undecided(self._solver.reason_unknown())
        return Valuation(self._translate, self._solver.model()) if answer else None

    def lead(self) -> Valuation | None:
        """The model that the last question ended with, even if it may not satisfy everything."""
        try:
            return Valuation(self._translate, self._solver.model())
        except z3.Z3Exception:
            return None

    def core(self) -> list[Term]:
        """Those of the assumed formulas that the last refutation needed."""
        needed = {part.get_id() for part in self._solver.unsat_core()}
        return [part for part in self._assumed if self._translate(part).get_id() in needed]


class Valuation:
    """The values of quantifier-free terms in a model. A value that is neither a number nor a
    truth value is Z3's text for it. A variable has the value of its term in `witnesses`."""

    def __init__(self, translation: Translation, model: Any) -> None:
        self.witnesses: Mapping[Term, Term] = {}
        self._translate = translation
        self._model = model
        self._known: dict[Term, Value] = {}

    def __call__(self, root: Term) -> Value:
        known = self._known
        for term in () if root in known else subterms([root], _is_computed, skip=known):
            if term.op == "value":
                known[term] = term.data
            elif _is_computed(term):
                known[term] = OPERATORS[term.op](*(known[argument] for argument in term.args))
            else:
                known[term] = self._ask(substitute(term, self.witnesses) if term.free else term)
        return known[root]

    def _ask(self, term: Term) -> Value:
        value = self._model.eval(self._translate(term), model_completion=True)
        context = self._translate.context.ref()
        if term.sort == BOOL:
            return z3.Z3_get_bool_value(context, value.ast) == z3.Z3_L_TRUE
        if not term.sort.numeric:
            return value.sexpr()
        if isinstance(value, z3.AlgebraicNumRef):
            return from_root_object(value.sexpr())
        if not z3.Z3_is_numeral_ast(context, value.ast):
            raise Undecided("its model gives no number to a term")
        return exact(Fraction(z3.Z3_get_numeral_string(context, value.ast)))


def _is_computed(term: Term) -> bool:
    if term.op == "=":
        sort = term.args[0].sort
        return sort.numeric or sort.uninterpreted or sort == BOOL
    return term.op in _TOTAL_OPERATORS
