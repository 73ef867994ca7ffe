"""The problem that z3py formulas pose, and the way back from its statements to them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import Any

import z3

from hpilot.logic.algebraic import Z3_LOCK
from hpilot.logic.problem import Origin
from hpilot.syntax.reader import read_problem
from hpilot.syntax.source import Source
from hpilot.z3py.signature import FILE
from hpilot.z3py.writer import Writer

_HIDES_WHAT_IT_TRACKS = (
    "this kind of solver does not reveal what `assert_and_track` assumes: "
    "pass its formulas and any assumptions as a list"
)


class FormulaOrigin(Origin):
    """A statement that is the user's own `formula`. Its `line` is its place in the list, from 1."""

    formula: z3.BoolRef


class Formulas:
    """`given` is a formula, several, or a `z3.Solver`. Raises InputError or TypeError.

    `listed` has all the formulas. It ends with `assumed`: the constants that such a solver tracks,
    and the `assumptions`.
    """

    def __init__(self, given: Any, assumptions: Sequence[z3.BoolRef] = ()) -> None:
        with Z3_LOCK:  # threads may share the context of their formulas
            solver = given if isinstance(given, z3.Solver) else None
            formulas = _listed(given) if solver is None else _assertions(solver)
            owner = next(filter(z3.is_expr, formulas), solver)
            context = z3.main_ctx() if owner is None else owner.ctx
            if any(z3.is_expr(formula) and formula.ctx is not context for formula in formulas):
                raise TypeError("expected formulas of one z3 context")
            writer = Writer(context)
            writer.add(z3.BoolVal(f, context) if isinstance(f, bool) else f for f in formulas)
            self.assumed = [] if solver is None else _tracked(solver, writer.signature.declared)
            self.assumed += assumptions
            writer.add(self.assumed)
            script = writer.script()
            self.signature, self.listed = writer.signature, writer.formulas
            del writer
        self.problem = read_problem(Source(script, FILE, first_line=0))

    def own_statements(self, origins: Iterable[Origin]) -> list[Origin]:
        """A recursive function's definition is not among the formulas, and is left out."""
        statements: list[Origin] = []
        with Z3_LOCK:
            for origin in origins:
                if origin.line:
                    formula = self.listed[origin.line - 1]
                    statement = FormulaOrigin(origin.line, str(formula))
                    statement.formula = formula
                    statements.append(statement)
        return statements

    def assumed_among(self, origins: Iterable[Origin]) -> list[z3.BoolRef]:
        first = len(self.listed) - len(self.assumed) + 1
        return [self.listed[origin.line - 1] for origin in origins if origin.line >= first]


def _listed(given: Any) -> list[Any]:
    if isinstance(given, str | bytes | os.PathLike):
        raise TypeError("expected a problem: read it with `parse` or `load` first")
    formulas = [given] if z3.is_expr(given) else list(given)
    if not all(isinstance(formula, bool) or _is_formula(formula) for formula in formulas):
        raise TypeError("expected a problem, or z3 formulas of sort Bool")
    return formulas


def _is_formula(given: Any) -> bool:
    return isinstance(given, z3.BoolRef) and not (z3.is_quantifier(given) and given.is_lambda())


def _assertions(solver: z3.Solver) -> list[z3.BoolRef]:
    if solver.param_descrs().get_kind("mbqi") == z3.Z3_PK_INVALID:  # one of Z3's SAT solvers
        raise TypeError(_HIDES_WHAT_IT_TRACKS)
    # After `unknown`, Z3 shows what it has made of the assertions, until the next change.
    if z3.Solver.reason_unknown(solver) not in ("", "unknown"):
        solver.push()
        solver.pop()
    return list(solver.assertions())


def _tracked(solver: z3.Solver, functions: Sequence[z3.FuncDeclRef]) -> list[z3.BoolRef]:
    """The constants that `assert_and_track` assumes at every check.

    Z3 lists them nowhere, but its SMT solver refuses to track one twice.
    """
    constants = [f() for f in functions if not f.arity() and f.range().kind() == z3.Z3_BOOL_SORT]
    if not constants:
        return []
    solver.push()
    try:
        control = z3.FreshBool(ctx=solver.ctx)
        if _is_refused(solver, control) or not _is_refused(solver, control):
            raise TypeError(_HIDES_WHAT_IT_TRACKS)
        return [constant for constant in constants if _is_refused(solver, constant)]
    finally:
        solver.pop()


def _is_refused(solver: z3.Solver, constant: z3.BoolRef) -> bool:
    try:
        solver.assert_and_track(z3.BoolVal(True, solver.ctx), constant)
    except z3.Z3Exception as error:
        if "defined twice" not in str(error):
            raise
        return True
    return False
