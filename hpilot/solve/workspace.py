"""What a strategy has at hand: the problem, its reduction, provers, and a line to the scheduler."""

from __future__ import annotations

import time
from collections.abc import Callable
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

from hpilot.backends.features import Features
from hpilot.backends.prover import Prover
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter
from hpilot.logic.budget import TooLarge
from hpilot.logic.cached import cached
from hpilot.logic.errors import InputError
from hpilot.logic.problem import Problem
from hpilot.logic.terms import Symbol, Term
from hpilot.solve.options import Options
from hpilot.solve.outcome import Outcome

# A script that Z3 decides at once should not wait for the code of the reduction.
if TYPE_CHECKING:
    from hpilot.ground.checker import Checker
    from hpilot.ground.solver import GroundSolver


class Outlook(Enum):
    """What is known of the reduction's chances. It moves only down this list."""

    OPEN = auto()  # the reduction is still being made
    LOCAL = auto()  # every axiom lies in a fragment, so time is all that it needs
    DOUBTFUL = auto()  # some axiom lies outside them
    UNCONFIRMED = auto()  # the instances are satisfiable, and that shows nothing
    TOO_LARGE = auto()  # the reduction was given up


class Progress(NamedTuple):
    """A racer's message. `outcome` holds until it sends a better one."""

    prover: str
    phases: dict[str, float]
    peak_mb: float
    outlook: Outlook
    outcome: Outcome | None


class Workspace:
    """Each racer's process has a copy. `prover` is the one that the report names."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem = problem
        self.options = options
        self.meter = Meter(options.memory)
        self.prover = ""
        self.send: Callable[[Progress], None] = lambda _: None
        self._phases: dict[str, float] = {}
        self._solvers: dict[bool, GroundSolver] = {}

    @cached
    def checker(self) -> Checker:
        from hpilot.ground.checker import Checker

        return Checker(self.options.memory)

    def begin(self, prover: str, send: Callable[[Progress], None]) -> None:
        """For the next racer, who keeps any reduction that a head start has made."""
        self.prover, self.send, self.meter = prover, send, Meter(self.options.memory)

    def known(self) -> list[Symbol | Term]:
        """What the messages of racers may refer to."""
        return [*self.problem.symbols, *self.problem.formulas, *self.problem.nulls.values()]

    def announce(self, outlook: Outlook = Outlook.OPEN, outcome: Outcome | None = None) -> None:
        self.send(self.progress(outlook, outcome))

    def progress(self, outlook: Outlook, outcome: Outcome | None) -> Progress:
        phases = self._phases | {"prover": self.meter.seconds}
        return Progress(self.prover, phases, self.meter.peak_mb, outlook, self._needed_of(outcome))

    def provers(self, features: Features) -> list[Prover]:
        """Those that the user allows, the likeliest winner on such a problem first."""
        from hpilot.ground.checker import smt_provers

        suited = smt_provers(features)
        if not self.options.provers:
            return suited or [prover_named("z3")]
        order = [prover.name for prover in suited] + list(self.options.provers)
        return list(map(prover_named, sorted(self.options.provers, key=order.index)))

    def solver(self, quantifiers: bool = True) -> GroundSolver:
        """Provers without quantifiers need a reduction of their own only if any are left."""
        if True not in self._solvers:
            self._solvers[True] = self._reduce(True)
        if quantifiers or not self._solvers[True].reduction.base:
            return self._solvers[True]
        if False not in self._solvers:
            self._solvers[False] = self._reduce(False)
        return self._solvers[False]

    def _reduce(self, quantifiers: bool) -> GroundSolver:
        from hpilot.ground.solver import GroundSolver
        from hpilot.reduce.hierarchy import Reduction, clauses_of, clausifier_for

        started = time.monotonic()
        settings = self.options.settings(self.problem)._replace(quantifiers=quantifiers)
        clausifier = clausifier_for(self.problem, settings)
        clauses = clauses_of(self.problem, clausifier)
        clausified = time.monotonic()
        reduction = Reduction(clauses, clausifier, settings)
        solver = GroundSolver(reduction, self.options.separate, self.options.forced_features)
        self._phases.setdefault("clausify", clausified - started)
        self._phases.setdefault("reduce", time.monotonic() - clausified)
        return solver

    def _needed_of(self, outcome: Outcome | None) -> Outcome | None:
        """Terms are costly to send, so those that nobody asked for stay behind."""
        if outcome is None:
            return None
        return outcome._replace(
            answer=outcome.answer and outcome.answer._replace(values=None, raw_model=None),
            refutation=outcome.refutation if self.options.core else (),
            lemmas=outcome.lemmas
            if self.options.core
            else tuple(p._replace(checks=()) for p in outcome.lemmas),
            structure=outcome.structure if self.options.wants_model or outcome.not_local else None,
        )


def unreduced_formulas(problem: Problem, options: Options) -> list[Term]:
    if options.process or not options.clausify:
        return problem.formulas
    from hpilot.reduce.hierarchy import clauses_of, clausifier_for

    clausifier = clausifier_for(problem, options.settings(problem)._replace(textbook=True))
    return [clause.formula for clause in clauses_of(problem, clausifier)]


def past_limit(problem: Problem, error: TooLarge) -> InputError:
    hint = "an SMT prover without `--eager` is given only the instances that it needs"
    return InputError.of(str(error), problem.name, hint)
