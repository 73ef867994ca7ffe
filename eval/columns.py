"""The problems, and the ways to run one: ours, and the raw solvers on the unreduced problem."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path

import hpilot
from eval.families import FAMILIES
from eval.measure import Limits, Timing, run_ours, run_raw
from hpilot.backends.prover import Prover, Task
from hpilot.backends.registry import prover_named
from hpilot.backends.smt.provers import Cvc5

PROBLEMS = Path(__file__).parent / "problems"


class WrongVerdict(Exception):
    pass


class Case:
    """A file with its header. `status` is the truth, where that is known. "valid" is the goal
    of a correct program, which the file alone may say too little to prove."""

    def __init__(self, path: Path, status: str | None = None) -> None:
        self.path = path
        self.header = dict(re.findall(r"^% (\w+): (.*)", path.read_text(), re.MULTILINE))
        self.status = status or self.header.get("status")
        self.flags = self.header.get("flags", "").split()
        self.name = self.header.get("row", path.stem)

    @cached_property
    def problem(self) -> hpilot.Problem:
        return hpilot.load(self.path, real="-real" in self.flags)

    def unreduced_for(self, prover: Prover) -> str | None:
        """Z3 gets an SMT-LIB file as it is, and cvc5 its standard form. None if unsupported."""
        problem = self.problem
        if problem.script is not None and prover.name == "z3":
            return self.path.read_text()
        script = problem.standard_script() if problem.script is not None else None
        task = Task(problem.formulas, script=script)
        return None if prover.unsupported(task) else prover.render(task)


def paper_cases() -> list[Case]:
    return [Case(path) for path in sorted(PROBLEMS.glob("*.loc"))]


def family_case(name: str, size: int, sat: bool, folder: Path) -> Case:
    status = "sat" if sat else "unsat"
    path = folder / f"{name} {size} {status}.loc"
    path.write_text(FAMILIES[name].generate(size, sat))
    return Case(path, status)


def _ours(flags: Sequence[str], case: Case, limits: Limits) -> Timing:
    return run_ours(case.path, [*case.flags, *flags], limits)


def _raw(prover: Prover, case: Case, limits: Limits) -> Timing:
    """The solver alone is timed: its input is written beforehand."""
    command, text = prover.command(), case.unreduced_for(prover)
    if command is None or text is None:
        return Timing("unsupported")
    timing = run_raw(command, text, limits)
    has_arithmetic = Task(case.problem.formulas).features.arithmetic
    if prover.name == "spass" and has_arithmetic and timing.answer != "unsat":
        return Timing("unsupported")  # it knows no arithmetic, so only a proof would count
    return timing


Column = Callable[[Case, Limits], Timing]
OURS: dict[str, Column] = {
    "eager": partial(_ours, ["--eager", "-yices"]),
    "K[G]": partial(_ours, ["--eager", "-yices", "-noSeparation"]),
    "default": partial(_ours, []),
    "portfolio": partial(_ours, ["--portfolio"]),
}
CVC5_MODES: dict[str, Prover] = {
    "cvc5": Cvc5(),
    "cvc5 mbqi": Cvc5(Cvc5.MBQI),
    "cvc5 fmf": Cvc5(Cvc5.FINITE_MODELS),
}
RAW_PROVERS = {
    "z3": prover_named("z3"),
    **CVC5_MODES,
    "yices": prover_named("yices"),
    "spass": prover_named("spass"),
}
COLUMNS = OURS | {name: partial(_raw, prover) for name, prover in RAW_PROVERS.items()}


def checked(timing: Timing, case: Case) -> Timing:
    is_false_alarm = timing.answer == "likely-sat" and case.status in ("unsat", "valid")
    is_wrong = timing.decided and case.status not in (None, "valid", timing.answer)
    if is_false_alarm or is_wrong:
        raise WrongVerdict(f"{timing.answer} on {case.name}, which is {case.status}")
    return timing


def measure(column: str, case: Case, limits: Limits) -> Timing:
    return checked(COLUMNS[column](case, limits), case)


def best(timings: Sequence[Timing]) -> Timing:
    return min(
        timings, key=lambda timing: (not timing.decided, timing.answer != "unknown", timing.cpu)
    )
