"""Z3 and cvc5 on the unreduced problem, so that H-PILoT is never weaker than they are."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from hpilot.backends import warm
from hpilot.backends.prover import Answer, Prover, Stop, Task, Verdict
from hpilot.backends.race import OWN_CORE
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter
from hpilot.backends.smt.incremental import check_levels, read_ahead
from hpilot.backends.smt.provers import Cvc5
from hpilot.logic.cached import cached
from hpilot.logic.problem import SPECIAL_RELATION, Problem
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import applications, subterms
from hpilot.solve import head_start
from hpilot.solve.options import Options
from hpilot.solve.outcome import UNSUITED, Outcome, given_up
from hpilot.solve.strategy import Strategy
from hpilot.solve.workspace import Outlook, Workspace, unreduced_formulas

Z3_AS_WRITTEN = "z3 as written"
_HEAD_START_SECONDS = 0.06
_Z3_IS_LIKELY_SECONDS = 2.5
_CVC5_IS_LIKELY_SECONDS = 1.8


class Direct(Strategy):
    """An SMT-LIB script goes to the prover as written, since its patterns and options are tuned
    for that. Our own formulas follow if the answer does not count, or a model is wanted."""

    form = "unreduced"
    direct = True

    def __init__(self, problem: Problem, options: Options, prover: Prover) -> None:
        super().__init__(problem, options)
        self._prover = prover
        self.prover = self.name = prover.name
        self._as_written = problem.script is not None and options.process
        if self._as_written and prover.name == "z3":
            is_trusted = problem.unsound_in_z3 != SPECIAL_RELATION
            self._as_written = is_trusted and Z3_AS_WRITTEN not in options.without
        self.limited = options.process
        self.cross_checked = not options.process

    @classmethod
    def racers(cls, problem: Problem, options: Options) -> Iterator[Strategy]:
        if options.eager and options.process:
            return
        for prover in map(prover_named, options.provers or ("z3", "cvc5")):
            if prover.name in ("z3", "cvc5") or not options.process:
                modes = [prover]
                if prover.name == "cvc5" and any(f.quantified for f in problem.formulas):
                    modes = [Cvc5(Cvc5.FINITE_MODELS), prover, Cvc5(Cvc5.MBQI)]
                yield from (cls(problem, options, mode) for mode in modes)

    def head_start(self) -> float:
        return _HEAD_START_SECONDS if self.prover == "z3" and self._as_written else 0.0

    def start(self, outlook: Outlook) -> float | None:
        if not self.options.process:
            return 0.0
        if self.prover == "z3":
            return 0.0 if self._as_written else 0.4 if outlook == Outlook.LOCAL else 0.1
        return {Outlook.OPEN: 0.5, Outlook.LOCAL: 1.0}.get(outlook, 0.15)

    def share(self, outlook: Outlook, seconds: float) -> float:
        if self.prover == "z3" and self._as_written and seconds < _Z3_IS_LIKELY_SECONDS:
            return OWN_CORE
        if outlook == Outlook.LOCAL and not self._as_written:
            return 1.0 if self.prover == "z3" else 0.3
        if self.prover == "z3":
            return 4.0
        is_default = isinstance(self._prover, Cvc5) and not self._prover.options
        return 1.0 if seconds > _CVC5_IS_LIKELY_SECONDS else 6.0 if is_default else 4.0

    @cached
    def _command(self) -> list[str] | None:
        return self._prover.command()

    def attempt(self, workspace: Workspace) -> Outcome:
        if not self.options.provers and self._command is None:
            return UNSUITED
        problem, answer = self.problem, self._on_script(workspace.meter)
        if answer is None:
            return self._on_formulas(workspace)
        first = _outcome(answer, len(problem.assertions))
        if answer.verdict == Verdict.SAT and self.prover == "z3" and problem.unsound_in_z3:
            from hpilot.definitions.recursion import doubt_about_z3

            if doubt := doubt_about_z3(problem, workspace.meter):
                first = given_up(f"said sat, which does not count: {doubt}")
        if first.verdict == Verdict.SAT and answer.raw_model is not None:
            from hpilot.models.prover_model import read_script_model

            text, decide = answer.raw_model.text, workspace.checker.decide
            if (structure := read_script_model(text, problem.symbols, decide)) is not None:
                return first._replace(structure=structure)
        lacks_model = first.verdict == Verdict.SAT and self.options.wants_model
        # Verifiers switch off Z3's search for models, which is on again with our formulas.
        may_do_better = self.prover == "z3" or answer.stop == Stop.CRASHED
        if not (lacks_model or (first.verdict == Verdict.UNKNOWN and may_do_better)):
            return first
        workspace.announce(outcome=first)
        second = self._on_formulas(workspace)
        return second if first.verdict in (second.verdict, Verdict.UNKNOWN) else first

    def _on_script(self, meter: Meter) -> Answer | None:
        problem = self.problem
        if not self._as_written or problem.script is None:
            return None
        core = self.options.core and self.options.hurried and self._has_plain_labels()
        if warm.is_allowed() and problem.script_levels is not None and (command := self._command):
            return check_levels(command, problem.script_levels(), meter, core)
        script = problem.script() if self.prover == "z3" else problem.standard_script()
        if script is None:
            return None
        model = self.options.wants_model and self.prover == "z3" and self._is_first_order()
        return meter.ask(self._prover, Task([], script=script, core=core, whole_model=model))

    def _is_first_order(self) -> bool:
        """With no theory, a model of the script is one of our formulas as it stands."""
        terms = subterms(self.problem.formulas)
        return not self.problem.recursive and all(
            (term.sort == BOOL or _is_plain(term.sort))
            and not (term.op == "app" and (term.data.hidden or self.problem.array_ranks))
            for term in terms
        )

    def _has_plain_labels(self) -> bool:
        """Whether Z3's own core has our labels: it does not name an assumption."""
        origins = (assertion.origin for assertion in self.problem.assertions)
        labelled = (origin for origin in origins if origin.label is not None)
        return self.prover == "z3" and all(
            origin.text.count(":named") == 1 and "\\" not in origin.text for origin in labelled
        )

    def _on_formulas(self, workspace: Workspace) -> Outcome:
        from hpilot.solve.judge import structure_from

        options = self.options
        formulas = unreduced_formulas(self.problem, options)
        # Only Z3 and cvc5 print whole models. Without quantifiers, values are as good.
        ground = not any(formula.quantified for formula in formulas)
        wanted = applications(formulas) if options.wants_model and ground else ()
        whole = options.wants_model and not ground
        task = Task(formulas, wanted, whole_model=whole, forced=options.forced_features)
        answer = workspace.meter.ask(self._prover, task)
        outcome = _outcome(answer, len(formulas))
        if options.wants_model and (ground or answer.raw_model is not None):
            return outcome._replace(structure=structure_from(answer, workspace.checker))
        return outcome


def script_preview(options: Options) -> Callable[[str], None] | None:
    """What the reader is to show the start of a script to, if Z3 will have a head start on it."""
    is_direct = options.direct and options.process and options.allows("z3") and not options.eager
    command = is_direct and head_start.is_possible(options) and prover_named("z3").command()
    return partial(read_ahead, command) if command else None


def _is_plain(sort: Sort) -> bool:
    return sort.uninterpreted and not sort.arguments and sort.name.isidentifier()


def _outcome(answer: Answer, clauses: int) -> Outcome:
    justification = None if answer.verdict == Verdict.UNKNOWN else "direct"
    return Outcome(answer.verdict, justification, answer, clauses=clauses)
