"""What a prover is given, what it answers, and how one is described."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

from hpilot.backends.features import Features, features_of
from hpilot.logic.background import Background, Recursive
from hpilot.logic.cached import cached
from hpilot.logic.terms import Term
from hpilot.logic.values import Sort, Universes, Value

NO_SCRIPTS = "takes no SMT-LIB script as it is written"


class Verdict(StrEnum):
    """What is known about a problem."""

    SAT = "sat"
    UNSAT = "unsat"
    UNKNOWN = "unknown"


class Stop(StrEnum):
    """Why a prover stopped, which is another matter than what it found."""

    FINISHED = "finished"
    TIMEOUT = "timeout"
    MEMORY = "memory"
    CRASHED = "crashed"
    CANCELLED = "cancelled"
    LEFT_OUT = "left-out"


class Task:
    """Formulas to decide together. It knows no prover.

    After `sat` the prover is asked for the values of `wanted`, or with `whole_model` for its own
    definitions. After `unsat`, `core` asks which formulas it needed. `script` is SMT-LIB that
    stands in for the formulas.
    `universes` and `recursive` are as in a `Background`, and only SMT provers take them.
    """

    def __init__(
        self,
        formulas: Sequence[Term],
        wanted: Sequence[Term] = (),
        *,
        whole_model: bool = False,
        core: bool = False,
        script: str | None = None,
        forced: Features | None = None,
        universes: Universes | None = None,
        recursive: Recursive | None = None,
    ) -> None:
        self.formulas = formulas
        self.wanted = wanted
        self.whole_model = whole_model
        self.core = core
        self.script = script
        self.background = Background(universes or {}, recursive or {})
        self._forced = forced

    @cached
    def features(self) -> Features:
        universes, recursive = self.background
        bodies = [part for parameters, body in recursive.values() for part in (*parameters, body)]
        found = features_of([*self.formulas, *self.wanted, *bodies])
        found = found.union(Features(quantifiers=bool(recursive), datatypes=bool(universes)))
        return found.union(self._forced) if self._forced else found


class RawModel(NamedTuple):
    """A prover's own `define-fun`s, and what the names in them stand for."""

    text: str
    names: Mapping[str, Any]  # symbols, constructors, fields and elements
    sorts: Mapping[str, Sort]


class Answer(NamedTuple):
    """A verdict other than `unknown` is one that can be trusted for the task."""

    verdict: Verdict
    stop: Stop = Stop.FINISHED
    detail: str = ""
    values: Mapping[Term, Value] | None = None
    raw_model: RawModel | None = None
    core: Sequence[int] | None = None
    labels: Sequence[str] | None = None  # the core of a script, by its own names


class Channel(Protocol):
    """A running prover, as its description sees it. Reading raises `process.Ended` at its end."""

    def send(self, text: str) -> None: ...
    def close_input(self) -> None: ...
    def receive(self) -> str: ...
    def read_line(self) -> str: ...


class Prover(Protocol):
    """A description. It starts no process: the runner does."""

    name: str
    suffix: str
    install: str
    quantifiers: bool  # whether it takes them
    functions: bool  # whether it takes uninterpreted ones

    def command(self) -> list[str] | None:
        """How to start it, or None if it is not installed."""

    def version(self, channel: Channel) -> str: ...

    def unsupported(self, task: Task) -> str | None:
        """Why it cannot take the task, in the user's words."""

    def render(self, task: Task) -> str:
        """The task as a file that the prover accepts as it is."""

    def ask(self, channel: Channel, task: Task) -> Answer: ...


def find_executable(variable: str, *names: str) -> str | None:
    """The one that the environment names; else one beside the running Python, or on the PATH."""
    folders = [os.path.dirname(sys.executable), *os.get_exec_path()]
    if chosen := os.environ.get(variable):
        names, folders = (chosen,), [""] if os.sep in chosen else folders
    paths = (os.path.join(folder, name) for name in names for folder in folders)
    return next((p for p in paths if os.path.isfile(p) and os.access(p, os.X_OK)), None)
