"""The one place that turns an answer about instances into a verdict about the input.

`unsat` carries over. `sat` needs locality, a checked model, or the user's word.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

from hpilot.backends.features import features_of
from hpilot.backends.prover import Answer, Verdict
from hpilot.ground.checker import Checker
from hpilot.ground.solver import Ground
from hpilot.locality.fragment import Condition
from hpilot.logic.background import Decide
from hpilot.logic.budget import OutOfTime, checkpoint, within
from hpilot.logic.build import conjoin
from hpilot.logic.structure import Structure, Undetermined
from hpilot.logic.terms import Term
from hpilot.logic.values import Value
from hpilot.models.completion import (
    Guess,
    complete,
    guess_the_partial,
    guesses,
    leave_partial,
    structure_of,
)
from hpilot.reduce.hierarchy import Reduction
from hpilot.reduce.violations import Valuation
from hpilot.solve.outcome import Outcome
from hpilot.solve.workspace import Workspace

_CONDITION_SECONDS = 5.0
_GUESSING_SECONDS = 2.0
_MOST_FACTS = 100  # for the first, quick attempt


class Candidate:
    """A model of the instances, from which total structures are made."""

    def __init__(self, reduction: Reduction, ground: Ground, decide: Decide) -> None:
        self._reduction = reduction
        self._decide = decide
        self._base: Structure | None = None
        self.valuation: Valuation | None = None
        answer, wanted = ground.answer, ground.task.wanted if ground.task else ()
        values = answer.values
        if answer.raw_model is not None:
            from hpilot.models.prover_model import read_prover_model

            self._base = read_prover_model(answer.raw_model, decide)
            with suppress(Undetermined):
                if self._base is not None:
                    values = {term: self._base.evaluate(term) for term in wanted}
        originals = reduction.terms.applications
        if values is not None and len(wanted) == len(originals):
            pairs = zip(originals, wanted, strict=True)
            self.valuation = _consistent({o: values[t] for o, t in pairs}, self._base)

    def structure(self, guess: Guess = leave_partial) -> Structure | None:
        if self.valuation is None:
            return None
        structure = structure_of(self.valuation.tables, self._decide, self._base)
        try:
            return complete(structure, self._reduction.fragments, guess)
        except Undetermined:
            return None

    def known_part(self) -> Structure | None:
        """Only the values that the instances fix."""
        if self.valuation is None:
            return None
        structure = structure_of(self.valuation.tables, self._decide, self._base)
        for fragment in self._reduction.fragments:
            for function in fragment.functions:
                leave_partial(function, (), structure)
        return structure


def _consistent(values: Mapping[Term, Value], base: Structure | None = None) -> Valuation | None:
    """Values that give a function two results at one point are no model of anything."""
    try:
        valuation = Valuation(values, base.universes if base else None)
    except Undetermined:
        return None
    return None if valuation.clashes else valuation


def needs_values(reduction: Reduction) -> bool:
    return not reduction.recognised or any(reduction.conditions.values())


def judge(
    reduction: Reduction, ground: Ground, workspace: Workspace, assume_local: bool = False
) -> Outcome:
    verdict, checker = ground.answer.verdict, workspace.checker
    wants_model = workspace.options.wants_model
    if verdict != Verdict.SAT:
        return backed_by("refutation" if verdict == Verdict.UNSAT else None, reduction, ground)
    if not (wants_model or needs_values(reduction)):
        return backed_by("locality", reduction, ground)
    candidate = Candidate(reduction, ground, checker.decide)
    unmet = _unmet_condition(reduction, candidate, checker) if reduction.recognised else None
    if reduction.recognised and unmet is None:
        structure = _best_structure(reduction, candidate, workspace) if wants_model else None
        return backed_by("locality", reduction, ground, structure)
    # The user's word covers K[G], but not base axioms that were only sampled.
    if assume_local and not any(f.sampled for f in reduction.fragments):
        structure = candidate.known_part() if wants_model else None
        return backed_by("asserted", reduction, ground, structure)
    outcome = unconfirmed(reduction, ground, workspace.prover, unmet)
    return outcome._replace(structure=candidate.known_part())


def _best_structure(
    reduction: Reduction, candidate: Candidate, workspace: Workspace
) -> Structure | None:
    """Where the theorem gives no finite description, a guess may, if it passes the check."""
    partial = candidate.structure()
    if partial is None or partial.total:
        return partial or candidate.known_part()
    tried: list[object] = []
    with suppress(OutOfTime), within(_GUESSING_SECONDS).active():
        for guess in guesses():
            structure = partial.copy()
            with suppress(Undetermined):
                guess_the_partial(structure, reduction.fragments, guess)
                tried.append(shape := [d.parts() for d in structure.definitions.values()])
                is_new = tried.count(shape) == 1
                if is_new and not workspace.checker.first_false(workspace.problem, structure):
                    return structure
    return partial


def backed_by(
    justification: str | None,
    reduction: Reduction,
    ground: Ground,
    structure: Structure | None = None,
) -> Outcome:
    """The prover's answer as the verdict; `unknown` if nothing justifies that."""
    return Outcome(
        ground.answer.verdict if justification else Verdict.UNKNOWN,
        justification,
        ground.answer,
        instances=ground.instances,
        clauses=ground.clauses,
        fragments=list(dict.fromkeys(fragment.describe() for fragment in reduction.fragments)),
        structure=structure,
        refutation=[ground.given] if justification == "refutation" else (),
    )


def unconfirmed(
    reduction: Reduction, ground: Ground, prover: str, unmet: Condition | None = None
) -> Outcome:
    from hpilot.solve.explain import why_not_local

    why = why_not_local(reduction, unmet, prover)
    return backed_by(None, reduction, ground)._replace(not_local=why)


def _unmet_condition(
    reduction: Reduction, candidate: Candidate, checker: Checker
) -> Condition | None:
    """A side condition may be valid, follow from the lower levels and the query, or hold in the
    model at hand. Each way, it holds in the structure that is completed from the bottom up."""
    conditions = [c for found in reduction.conditions.values() for c in found]
    facts = [fact.clause for fact in reduction.facts]
    plain_facts = [fact for fact in facts if not features_of(fact.literals).functions]
    if not conditions or checker.follows(
        conjoin(c.formula for c in conditions), plain_facts[:_MOST_FACTS]
    ):
        return None
    structure = None
    for position, fragment in enumerate(reduction.fragments):
        if not (own := reduction.conditions[fragment]):
            continue
        lower = [
            *reduction.base,
            *(c for f in reduction.fragments[position + 1 :] for c in f.clauses),
        ]
        if checker.follows(conjoin(condition.formula for condition in own), lower + facts):
            continue
        structure = structure or candidate.structure()
        for condition in own:
            if not (
                _holds(condition, structure, checker) or checker.follows(condition.formula, lower)
            ):
                return condition
    return None


def _holds(condition: Condition, structure: Structure | None, checker: Checker) -> bool:
    try:
        with within(_CONDITION_SECONDS).active():
            return structure is not None and checker.holds(condition.formula, structure)
    except (Undetermined, OutOfTime):
        checkpoint()
        return False


def structure_from(answer: Answer, checker: Checker) -> Structure | None:
    """A prover's own model of the unreduced problem."""
    if answer.raw_model is not None:
        from hpilot.models.prover_model import read_prover_model

        return read_prover_model(answer.raw_model, checker.decide)
    valuation = None if answer.values is None else _consistent(answer.values)
    return structure_of(valuation.tables, checker.decide) if valuation else None
