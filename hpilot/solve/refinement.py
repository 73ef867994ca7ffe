"""Beyond the fragments: complete the model by a guess, find where an axiom fails, add that
instance, and repeat (model-based instantiation; Ge and de Moura, CAV 2009)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hpilot.backends.prover import Verdict
from hpilot.ground.rounding import rounded
from hpilot.ground.solver import Ground, GroundSolver
from hpilot.induction.dialogues import Dialogues
from hpilot.induction.sums import with_sums
from hpilot.logic.budget import OutOfTime, checkpoint, within
from hpilot.logic.build import shifted, substitute
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Structure, Undetermined
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import INT, Sort, Value, is_rational
from hpilot.models.completion import Guess, guesses
from hpilot.reduce.hierarchy import Reduction
from hpilot.reduce.settings import Settings
from hpilot.reduce.violations import Valuation
from hpilot.solve.judge import Candidate, backed_by, judge
from hpilot.solve.outcome import Outcome
from hpilot.solve.workspace import Workspace
from hpilot.syntax.notation import show

_MOST_ROUNDS = 50
_FAILURES_PER_GUESS = 4
_FIRST_CHECK_SECONDS = 2.0

_Failure = tuple[Clause, dict[Term, Value]]


class Refinement:
    """`lemmas` are those that it proved at the start, from axioms about neighbouring points."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._start = start = workspace.solver().reduction
        self._meter = workspace.meter
        self._checker = workspace.checker
        self._settings = start.settings._replace(keep_base=False, declared_levels=False)
        outside = {f for part in start.fragments if not part.local for f in part.functions}
        outside |= {function for clause in start.base for function in clause.functions}
        with Dialogues(workspace.provers, self._meter) as dialogues:
            self._axioms, self.lemmas = with_sums(start.clauses, outside, dialogues)
        self._added: list[Clause] = []
        self._tried: set[Term] = set()
        self._check_seconds = _FIRST_CHECK_SECONDS

    def run(self) -> Outcome:
        if any(c.implied for found in self._start.conditions.values() for c in found):
            reduction, ground = self._solve(self._settings._replace(conditions_as_axioms=True))
            outcome = judge(reduction, ground, self._workspace)
            if outcome.verdict != Verdict.UNKNOWN:
                return outcome
        if (satisfied := self._with_conditions_assumed()) is not None:
            return satisfied
        # Base axioms that were left quantified are refined like the rest.
        ground_only = (
            self._settings._replace(quantifiers=False) if self._start.base else self._settings
        )
        for _ in range(_MOST_ROUNDS):
            reduction, ground = self._solve(ground_only)
            if ground.answer.verdict != Verdict.SAT:
                return judge(reduction, ground, self._workspace)
            candidate = Candidate(reduction, ground, self._checker.decide)
            before = (len(self._added), self._check_seconds)
            if (structure := self._try_guesses(reduction, candidate)) is not None:
                return backed_by("checked-model", reduction, ground, structure)
            if (len(self._added), self._check_seconds) == before:
                break
        return backed_by(None, reduction, ground)

    def _with_conditions_assumed(self) -> Outcome | None:
        """Some side conditions do not follow from the axioms, so only `sat` counts with them."""
        assumed = [
            clause
            for conditions in self._start.conditions.values()
            for formula, origins, _, implied in conditions
            if not implied
            for clause in self._start.clausifier.clauses(formula, origins, True)
        ]
        if not assumed:
            return None
        outcome = judge(*self._solve(self._settings, assumed), self._workspace)
        return outcome if outcome.verdict == Verdict.SAT else None

    def _solve(
        self, settings: Settings, assumed: Sequence[Clause] = ()
    ) -> tuple[Reduction, Ground]:
        clauses = [*self._axioms, *self._added, *assumed]
        reduction = Reduction(clauses, self._start.clausifier, settings)
        solver = GroundSolver(reduction)
        prover = self._workspace.provers(solver.features)[0]
        self._workspace.prover = prover.name
        # Without a wish for small numbers, the prover would evade each new instance by moving the
        # model's points further out, and the rounds would never end.
        return reduction, rounded(solver.decide(prover, self._meter, True), prover, self._meter)

    def _try_guesses(self, reduction: Reduction, candidate: Candidate) -> Structure | None:
        """A total model that passes the check, or None after adding instances at which one failed.

        Each way to complete a function is tried on all functions at once. The last try gives each
        function the first way under which its own axioms held.
        """
        seen: set[str] = set()
        best: dict[Symbol, Guess] = {}
        ran_out = False

        def mixture(function: Symbol, clauses: Sequence[Clause], structure: Structure) -> None:
            if function in best:
                best[function](function, clauses, structure)

        for guess in (*guesses(), mixture):
            structure = candidate.structure(guess)
            if structure is None or candidate.valuation is None or not structure.total:
                continue
            definitions = structure.definitions.values()
            shape = str([(list(map(show, d.parts())), len(d.table)) for d in definitions])
            if shape in seen:
                continue
            seen.add(shape)
            try:
                with within(self._check_seconds).active():
                    failures = list(self._failures(structure))
            except Undetermined:
                continue
            except OutOfTime:
                checkpoint()
                ran_out = True
                continue
            if not failures:
                return structure
            failed = {function for clause, _ in failures for function in clause.functions}
            best = {f: guess for f in structure.definitions if f not in failed} | best
            names = _names(reduction, candidate.valuation)
            for clause, point in failures:
                self._add_instance(clause, point, names)
        self._check_seconds *= 2 if ran_out else 1
        return None

    def _failures(self, structure: Structure) -> Iterator[_Failure]:
        """Every clause of the input is checked, the ground ones too."""
        count = 0
        for clause in self._start.clauses:
            if (point := self._checker.counterexample(clause, structure)) is not None:
                yield clause, point
                if (count := count + 1) == _FAILURES_PER_GUESS:
                    return

    def _add_instance(
        self, clause: Clause, point: dict[Term, Value], names: dict[tuple[Sort, Value], Term]
    ) -> None:
        """At terms of the problem that have these values if possible, since those move with the
        next model. Otherwise at the numbers themselves."""
        numerals = {
            v: constant(x, v.sort)
            for v, x in point.items()
            if is_rational(x) or isinstance(x, bool)
        }
        symbolic = {v: names[v.sort, x] for v, x in point.items() if (v.sort, x) in names}
        for mapping in (numerals | symbolic, symbolic | numerals):
            instance = substitute(clause.body, mapping)
            if len(mapping) == len(point) and instance not in self._tried:
                self._tried.add(instance)
                pairs = ", ".join(f"{show(v)} := {show(term)}" for v, term in mapping.items())
                clausify = self._start.clausifier.clauses
                self._added += clausify(instance, clause.origins, True, f"its instance {pairs}")
                return


def _names(reduction: Reduction, valuation: Valuation) -> dict[tuple[Sort, Value], Term]:
    """A ground term for each value that has one, the simplest winning."""
    applications = reduction.terms.applications
    constants = [term for term in applications if not term.args]
    terms = [*constants, *(argument for term in applications for argument in term.args)]
    terms += [shifted(term, step) for term in terms if term.sort == INT for step in (1, -1)]
    terms += [term for term in applications if term.sort.uninterpreted]
    return {(term.sort, valuation(term)): term for term in reversed(terms)}
