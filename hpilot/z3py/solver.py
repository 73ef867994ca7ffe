"""A `z3.Solver` that turns to H-PILoT where Z3 is slow or gives up."""

from __future__ import annotations

import builtins
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import z3

from hpilot.logic.budget import OutOfTime
from hpilot.logic.errors import InputError
from hpilot.logic.problem import RECURSION_MAY_NOT_END, Problem
from hpilot.z3py.limits import NO_LIMIT, OUT_OF_RESOURCES, RLIMIT_PER_SECOND

if TYPE_CHECKING:
    from hpilot.solve.result import Result
    from hpilot.z3py.formulas import Formulas

_HEAD_START = 0.1  # seconds; most checks end by then, and cost no more than with Z3 alone
# Z3 says `sat` without having checked all that these mean.
_MISLEADING = (
    z3.Z3_OP_RECURSIVE,
    *(kind for name, kind in vars(z3.z3consts).items() if "SPECIAL_RELATION" in name),
)


class Solver(z3.Solver):  # type: ignore[misc]
    """It has all the methods of `z3.Solver`. Only `check` and what tells of its answer differ."""

    def __init__(self, *args: Any, **keys: Any) -> None:
        self._limits: dict[str, int] = {}
        self._z3_timeout: int | None = None  # what Z3 was last told, since telling it takes time
        self._interrupted = False
        self._answer: _Answer | None = None  # unless the last answer was Z3's
        self._z3_model: z3.ModelRef | None = None  # that of Z3's last `sat`
        self._proven_to_end: builtins.set[str] = set()  # recursive definitions
        super().__init__(*args, **keys)

    def set(self, *args: Any, **keys: Any) -> None:
        super().set(*args, **keys)
        for name, value in [*zip(args[::2], args[1::2], strict=True), *keys.items()]:
            if (name := name.lower().removeprefix(":")) in ("timeout", "rlimit"):
                self._limits[name], self._z3_timeout = int(value), None

    def check(self, *assumptions: Any) -> z3.CheckSatResult:
        assumptions = tuple(z3.z3._get_args(assumptions))
        self._answer, self._interrupted = None, False
        started = time.monotonic()
        deadline = started + self._limit("timeout") / 1000
        verdict = self._ask_z3(min(self._limit("timeout") / 1000, _HEAD_START), assumptions)
        was_cut_short = verdict == z3.unknown and self._ended_by_head_start(started, deadline)
        if was_cut_short and self._is_ground(assumptions):
            verdict, was_cut_short = self._ask_z3(deadline - time.monotonic(), assumptions), False
        if verdict == z3.unknown and not was_cut_short and self._is_out_of_resources():
            return verdict
        if verdict == z3.unsat or (verdict == z3.sat and not self._may_be_misled()):
            return verdict
        deadline = min(deadline, started + self._limit("rlimit") / RLIMIT_PER_SECOND)
        answer = self._ask_hpilot(assumptions, deadline, z3_said_sat=verdict == z3.sat)
        has_time = time.monotonic() < deadline and not self._interrupted
        if was_cut_short and has_time and (answer is None or not answer.says_something):
            verdict, answer = self._ask_z3(deadline - time.monotonic(), assumptions), None
            if verdict == z3.sat and self._may_be_misled():
                answer = self._ask_hpilot(assumptions, deadline, z3_said_sat=True)
        if answer is None or answer.verdict == verdict == z3.sat:
            return verdict
        self._answer = answer
        return answer.verdict

    def model(self) -> z3.ModelRef:
        """After `unknown`, the counterexample if there is one."""
        if self._answer is not None:
            return self._answer.model()
        return super().model() if self._z3_model is None else self._z3_model

    def unsat_core(self) -> z3.AstVector:
        if self._answer is None:
            return super().unsat_core()
        return self._answer.core(self._limit("timeout") / 1000)

    def reason_unknown(self) -> str:
        return str(super().reason_unknown()) if self._answer is None else self._answer.reason

    def interrupt(self) -> None:
        self._interrupted = True
        super().interrupt()

    def reset(self) -> None:
        super().reset()
        self._answer = self._z3_model = None

    def translate(self, target: z3.Context) -> Solver:
        copy = super().translate(target)
        solver = Solver(copy.solver, target)
        solver._limits = dict(self._limits)
        return solver

    def consequences(self, *args: Any, **keys: Any) -> Any:
        self._tell_z3(self._limit("timeout") / 1000)
        return super().consequences(*args, **keys)

    def cube(self, *args: Any, **keys: Any) -> Any:
        self._tell_z3(self._limit("timeout") / 1000)
        return super().cube(*args, **keys)

    def _limit(self, name: str) -> float:
        value = self._limits[name] if name in self._limits else int(z3.get_param(name))
        return value if 0 < value < NO_LIMIT else math.inf

    def _tell_z3(self, seconds: float) -> None:
        milliseconds = round(min(max(1, seconds * 1000), NO_LIMIT))
        if milliseconds != self._z3_timeout:
            super().set(timeout=milliseconds)
            self._z3_timeout = milliseconds

    def _ask_z3(self, seconds: float, assumptions: Sequence[Any]) -> z3.CheckSatResult:
        self._tell_z3(seconds)
        self._z3_model = None
        return super().check(*assumptions)

    def _is_out_of_resources(self) -> bool:
        reason = super().reason_unknown()
        return self._interrupted or any(word in reason for word in OUT_OF_RESOURCES)

    def _ended_by_head_start(self, started: float, deadline: float) -> bool:
        in_time = started + 0.9 * _HEAD_START < time.monotonic() < deadline
        reason = super().reason_unknown()
        return in_time and not self._interrupted and ("timeout" in reason or "canceled" in reason)

    def _is_ground(self, assumptions: Sequence[Any]) -> bool:
        """Z3 is then best left to go on, with what it has learnt."""
        from hpilot.z3py.writer import recursive_definitions

        goal = z3.Goal(ctx=self.ctx)
        goal.add(*self.assertions(), *assumptions)
        return not (z3.Probe("has-quantifiers", self.ctx)(goal) or recursive_definitions(self.ctx))

    def _may_be_misled(self) -> bool:
        try:
            model = self._z3_model = super().model()
        except z3.Z3Exception:  # models are switched off
            return True
        ref = self.ctx.ref()
        count = z3.Z3_model_get_num_funcs(ref, model.model)
        functions = (z3.Z3_model_get_func_decl(ref, model.model, n) for n in range(count))
        return any(z3.Z3_get_decl_kind(ref, function) in _MISLEADING for function in functions)

    def _trusts_z3(self, problem: Problem) -> bool:
        from hpilot.z3py.doubt import doubt_about_sat

        if problem.unsound_in_z3 != RECURSION_MAY_NOT_END:
            return not problem.unsound_in_z3
        definitions = "".join(a.origin.text for a in problem.assertions if not a.origin.line)
        if definitions not in self._proven_to_end and not doubt_about_sat(problem):
            self._proven_to_end.add(definitions)
        return definitions in self._proven_to_end

    def _ask_hpilot(
        self, assumptions: Sequence[Any], deadline: float, z3_said_sat: bool
    ) -> _Answer | None:
        """None if the formulas cannot be read, or if Z3's `sat` counts after all."""
        from hpilot.z3py.formulas import Formulas

        def stop_if_interrupted(_racing: object) -> None:
            if self._interrupted:
                raise OutOfTime

        try:
            formulas = Formulas(self, [z3.BoolSort(self.ctx).cast(each) for each in assumptions])
        except InputError:
            return None
        if z3_said_sat and self._trusts_z3(formulas.problem):
            return None
        seconds = deadline - time.monotonic()
        return _Answer(
            formulas, _run(formulas, seconds, stop_if_interrupted, model=not z3_said_sat)
        )


class _Answer:
    """H-PILoT's answer to a check, in z3py's terms."""

    def __init__(self, formulas: Formulas, result: Result) -> None:
        self._formulas = formulas
        self._result = result
        self.verdict = {"sat": z3.sat, "unsat": z3.unsat, "unknown": z3.unknown}[result.verdict]
        self.says_something = self.verdict != z3.unknown or result.counterexample is not None
        # Programs compare Z3's reason with "timeout".
        is_plain = result.reason in (None, "timeout")
        self.reason = result.reason or "" if is_plain else f"{result.reason}: {result.detail}"

    def model(self) -> z3.ModelRef:
        from hpilot.models.for_z3 import text_to_show
        from hpilot.z3py.models import z3_model

        shown = text_to_show(self._result.model, self._result.counterexample)
        if shown is None:
            raise z3.Z3Exception("model is not available")
        return z3_model(shown, self._formulas)

    def core(self, seconds: float) -> z3.AstVector:
        formulas, core = self._formulas, z3.AstVector(ctx=self._formulas.signature.context)
        if self.verdict == z3.unsat and formulas.assumed:
            if self._result.core is None:
                self._result.core = _run(formulas, seconds, None, core=True).core
            found = self._result.core
            for formula in formulas.assumed if found is None else formulas.assumed_among(found):
                core.push(formula)  # if time ran out: the whole is a core too
        return core


def _run(formulas: Formulas, seconds: float, status: Any, **wanted: Any) -> Result:
    from hpilot.solve.options import Options
    from hpilot.solve.run import cut_short, run

    options = Options(timeout=seconds if seconds < math.inf else None, **wanted)
    if seconds > 0:
        with suppress(OutOfTime):
            return run(formulas.problem, options, status)
    return cut_short(formulas.problem.name, options._replace(timeout=None), OutOfTime())
