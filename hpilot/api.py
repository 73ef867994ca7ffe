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
    from hpilot.constraints.constraint import Constraint
    from hpilot.reduce.reduced import ReducedProblem
    from hpilot.systems.verification import Verification
    from hpilot.z3py.formulas import Formulas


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

    problem = problem if isinstance(problem, Problem) else _from_z3(problem).problem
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
    """Decide a problem, a list of z3py formulas, or what a `z3.Solver` holds.

    Raises InputError, ProverError, DisagreementError or InternalError; and ValueError or
    TypeError for a wrong argument. A limit that is reached gives `unknown`, not an exception.
    """
    options = _options(prover, timeout, memory, portfolio)._replace(
        model=model,
        check=check,
        core=core,
        eager=eager,
        assume_local=assume_local,
        direct=direct,
    )
    if isinstance(problem, Problem):
        return run(problem, options)
    formulas = _from_z3(problem)
    result = run(formulas.problem, options)
    if result.core is not None:
        result.core = formulas.own_statements(result.core)
    return result


def constrain(
    problem: Problem | Iterable[Any],
    parameters: str | Iterable[Any],
    *,
    prover: str | None = None,
    timeout: float | None = None,
    memory: float | None = None,
) -> Constraint:
    """A constraint on the named constants and functions that makes the problem unsatisfiable.
    Raises as `solve` does."""
    from hpilot.constraints.constraint import constraint_for

    problem = problem if isinstance(problem, Problem) else _from_z3(problem).problem
    return constraint_for(problem, _names(parameters), _options(prover, timeout, memory))


def verify(
    path: str | os.PathLike[str] | None = None,
    *,
    text: str | None = None,
    real: bool = False,
    constrain: str | Iterable[str] | None = None,
    prover: str | None = None,
    timeout: float | None = None,
    memory: float | None = None,
) -> Verification:
    """Verify the transition system in a file, or in `text`. Raises as `solve` does."""
    from hpilot.systems import verifier
    from hpilot.systems.reading import read_system

    if (path is None) == (text is None) or isinstance(path, Problem):
        raise TypeError("`verify` takes the path of a system, or its `text`")
    source = Source(text or "", "<text>") if path is None else Source.from_path(os.fspath(path))
    parameters = () if constrain is None else _names(constrain)
    return verifier.verify(read_system(source, real), _options(prover, timeout, memory), parameters)


def _names(parameters: str | Iterable[Any]) -> list[str]:
    """A z3py constant or function prints as its name."""
    given = parameters.replace(",", " ").split() if isinstance(parameters, str) else parameters
    if not (names := list(map(str, given))):
        raise ValueError("name at least one parameter")
    return names


def _options(
    prover: str | Sequence[str] | None,
    timeout: float | None,
    memory: float | None,
    portfolio: bool = False,
) -> Options:
    provers = (prover,) if isinstance(prover, str) else tuple(dict.fromkeys(prover or ()))
    if not set(provers) <= set(NAMES):
        raise ValueError(f"the provers are {', '.join(NAMES)}; got {prover!r}")
    if any(limit is not None and not 0 < limit < math.inf for limit in (timeout, memory)):
        raise ValueError("`timeout` and `memory` must be positive")
    portfolio = portfolio or len(provers) > 1
    return Options(provers=provers, portfolio=portfolio, timeout=timeout, memory=memory)


def _from_z3(given: Any) -> Formulas:
    from hpilot.z3py.formulas import Formulas

    return Formulas(given)
