"""What the user asked for."""

from __future__ import annotations

import math
from typing import NamedTuple

from hpilot.backends.features import Features
from hpilot.backends.registry import SMT_NAMES
from hpilot.logic.budget import OutOfMemory, OutOfTime
from hpilot.logic.problem import Problem
from hpilot.reduce.settings import Settings

EXTRA_SECONDS = 10.0


class Options(NamedTuple):
    """The options of the command, by their meaning. docs/options.md describes each."""

    provers: tuple[str, ...] = ()
    portfolio: bool = False
    racers: int | None = None
    cross_check: bool = False
    timeout: float | None = None
    memory: float | None = None
    direct: bool = True
    without: tuple[str, ...] = ()  # the names of racers to leave out
    thrifty: bool = False  # `run` sets it where other racers can use the time
    brief: bool = False  # only the verdict is shown, so it does not matter who finds it
    hurried: bool = False  # a tool waits for the model or core, so little time goes to shrinking it
    eager: bool = False
    assume_local: bool = False
    model: bool = False
    check: bool = False
    core: bool = False
    certificate: bool = False
    separate: bool = True
    process: bool = True
    clausify: bool = True
    rename: bool = True
    arrays: bool = False
    flatten: bool = False
    linearize: bool = False
    flatten_query: bool = False
    solve_variables: bool = False
    arithmetic: bool = False
    free_type: bool = False

    @property
    def wants_model(self) -> bool:
        return self.model or self.check

    @property
    def extra_seconds(self) -> float:
        """Without a timeout, the limit on all work beyond a ground reduced problem."""
        return EXTRA_SECONDS if self.timeout is None else math.inf

    @property
    def goes_beyond_reduction(self) -> bool:
        """Whether the strategies that build on the reduction and an SMT prover may run."""
        return self.process and not self.eager and any(map(self.allows, SMT_NAMES))

    def allows(self, prover: str) -> bool:
        return not self.provers or prover in self.provers

    @property
    def forced_features(self) -> Features:
        return Features(free_sorts=self.free_type, ints=self.arithmetic)

    def limit_reached(self, reason: OutOfTime) -> str:
        if isinstance(reason, OutOfMemory):
            return f"the limit of {self.memory:g} MB was reached"
        return f"the limit of {self.timeout or EXTRA_SECONDS:g} s was reached"

    def settings(self, problem: Problem) -> Settings:
        first_order = bool(self.provers) and set(self.provers) <= {"spass", "redlog"}
        return Settings(
            eager=self.eager,
            thrifty=self.thrifty and self.goes_beyond_reduction,
            # The user vouches for the levels as declared, and for no other order of them.
            declared_levels=problem.has_levels and (self.eager or self.assume_local),
            textbook=self.eager or not self.rename,
            rename=self.rename,
            pointer_sorts=tuple(problem.nulls),
            arrays_first=self.arrays or (self.eager and bool(problem.writes)),
            flatten=self.flatten,
            linearize=self.linearize,
            flatten_query=self.flatten_query,
            solve_variables=self.solve_variables,
            keep_base=first_order or (self.eager and not self.wants_model),
        )
