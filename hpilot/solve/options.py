"""What the user asked for."""

from __future__ import annotations

from typing import NamedTuple

from hpilot.logic.problem import Problem
from hpilot.reduce.settings import Settings


class Options(NamedTuple):
    """The options of the command, by their meaning. docs/options.md describes each."""

    provers: tuple[str, ...] = ()
    portfolio: bool = False
    racers: int | None = None
    cross_check: bool = False
    timeout: float | None = None
    memory: float | None = None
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

    def settings(self, problem: Problem) -> Settings:
        first_order = bool(self.provers) and set(self.provers) <= {"spass", "redlog"}
        return Settings(
            eager=self.eager,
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
