"""The Python API. It prints nothing, and may be called from several threads at once."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from hpilot.backends.registry import NAMES
from hpilot.logic.budget import TooLarge
from hpilot.logic.problem import Problem
from hpilot.solve.options import Options
from hpilot.solve.result import Result
from hpilot.solve.run import run
from hpilot.solve.workspace import Workspace, past_limit
from hpilot.syntax.reader import read_problem
from hpilot.syntax.source import Source

if TYPE_CHECKING:
    from hpilot.reduce.reduced import ReducedProblem


def parse(text: str, *, real: bool = False, name: str = "<text>") -> Problem:
    """Read `.loc` or SMT-LIB. `real` makes real the default sort of `.loc`. Raises InputError."""
    if not isinstance(text, str):
        raise TypeError("`parse` takes text; `load` takes a path")
    return read_problem(Source(text, name), real)


def load(path: str | os.PathLike[str], *, real: bool = False) -> Problem:
    """Read a file, as `parse` reads text. Raises InputError."""
    return read_problem(Source.from_path(os.fspath(path)), real)


def reduce(problem: Problem | Iterable[Any], *, eager: bool = False) -> ReducedProblem:
    """The problem in the base theory. Raises InputError if it cannot be written out."""
    from hpilot.reduce.reduced import ReducedProblem, purifiable

    problem = problem if isinstance(problem, Problem) else _from_z3(problem)
    try:
        reduction = Workspace(problem, Options(eager=eager)).solver().reduction
        return ReducedProblem(reduction, purifiable(reduction))
    except TooLarge as error:
        raise past_limit(problem, error) from None


def solve(
    problem: Problem | Iterable[Any],
    *,
    prover: str | Sequence[str] | None = None,
    portfolio: bool = False,
    timeout: float | None = None,
    memory: float | None = None,
    model: bool = True,
    check: bool = False,
    core: bool = False,
    eager: bool = False,
    assume_local: bool = False,
    direct: bool = True,
) -> Result:
    """Decide a problem, or a list of z3py formulas.

    Raises InputError, ProverError, DisagreementError or InternalError; and ValueError or
    TypeError for a wrong argument. A limit that is reached gives `unknown`, not an exception.
    """
    provers = (prover,) if isinstance(prover, str) else tuple(dict.fromkeys(prover or ()))
    if not set(provers) <= set(NAMES):
        raise ValueError(f"the provers are {', '.join(NAMES)}; got {prover!r}")
    if any(limit is not None and not 0 < limit < math.inf for limit in (timeout, memory)):
        raise ValueError("`timeout` and `memory` must be positive")
    options = Options(
        provers=provers,
        portfolio=portfolio or len(provers) > 1,
        timeout=timeout,
        memory=memory,
        model=model,
        check=check,
        core=core,
        eager=eager,
        assume_local=assume_local,
        direct=direct,
    )
    return run(problem if isinstance(problem, Problem) else _from_z3(problem), options)


def _from_z3(formulas: Any) -> Problem:
    import z3

    from hpilot.logic.algebraic import Z3_LOCK

    if isinstance(formulas, str | bytes | os.PathLike):
        raise TypeError("expected a problem: read it with `parse` or `load` first")
    if isinstance(formulas, z3.Solver):  # it does not reveal what `assert_and_track` assumes
        raise TypeError("expected formulas: pass `solver.assertions()` and any assumptions")
    with Z3_LOCK:  # threads may share the context of their formulas
        formulas = [formulas] if z3.is_expr(formulas) else list(formulas)
        if not all(isinstance(formula, bool | z3.BoolRef) for formula in formulas):
            raise TypeError("expected a problem, or z3 formulas of sort Bool")
        solver = z3.SimpleSolver(next((f.ctx for f in formulas if z3.is_expr(f)), None))
        solver.add(formulas)
        text = solver.to_smt2()
        del solver
    return parse(text, name="<z3>")
