"""Thousands of ground terms: the prover gets only the literals that propagation forces.

A prover settles a long chain of inequalities at once if it is a plain conjunction, since it can
then eliminate variables. Under case splits, or beside functions, the same chain takes it minutes.
The literals follow from the instances, so their `unsat` carries over. A model counts only after
it has been evaluated on all instances.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hpilot.backends.prover import Answer, Prover, Task, Verdict
from hpilot.backends.runner import Meter
from hpilot.ground.on_demand import Guess, OnDemand
from hpilot.ground.propagation import Propagation
from hpilot.logic.budget import OutOfTime, checkpoint, within
from hpilot.logic.build import all_equal, disjoin, equal, negate
from hpilot.logic.terms import Term, make
from hpilot.logic.walk import subterms
from hpilot.preprocess.clausify import Clausifier
from hpilot.reduce.violations import Valuation

_FEW_CLAUSES = 200
_MOST_ROUNDS = 4
_SECONDS_A_CHECK = 3.0


class LiteralSearch:
    """`terms` name the reduction's applications: equal ones by one constant."""

    def __init__(
        self, instances: OnDemand, names: Clausifier, prover: Prover, meter: Meter
    ) -> None:
        self._instances = instances
        self._names = names
        self._prover, self._meter = prover, meter
        self.given = list(instances.initial)
        self._formulas = [instance.formula for instance in (*instances.fixed, *self.given)]
        self._forced = Propagation(self._formulas)
        self._constants: dict[Term, Term] = {}
        self._images: dict[Term, Term] = {}
        self.terms = list(map(self._purified, instances.terms))
        self._sent = list(self._forced.literals(self._purified))
        self._open = self._forced.open_clauses()

    @property
    def clauses(self) -> int:
        return len(self._sent)

    def run(self) -> Answer | None:
        """None if the literals and a few clauses do not settle it."""
        if len(self._open) <= _FEW_CLAUSES:
            self._sent += map(self._purified, self._open)
        for _ in range(_MOST_ROUNDS):
            answer = self._ask([])
            if answer.values is None:
                return answer if answer.verdict == Verdict.UNSAT else None
            valuation = self._valuation(answer)
            faults = self._faults(valuation)
            if not faults:
                return answer
            if len(faults) > _FEW_CLAUSES:
                return self._guessed(valuation)
            self._sent += map(self._purified, faults)
        return None

    def _purified(self, root: Term) -> Term:
        images = self._images
        if root not in images:
            for term in subterms([root], lambda term: term.op != "app", images):
                if term.op != "app":
                    arguments = tuple([images[argument] for argument in term.args])
                    images[term] = make(term.op, arguments, term.data) if arguments else term
                    continue
                equals = self._forced.representative(term)
                if equals not in self._constants:
                    name = self._names.fresh("e", (), term.sort)() if term.args else term
                    self._constants[equals] = name
                images[term] = self._constants[equals]
        return images[root]

    def _ask(self, assumed: Sequence[Term]) -> Answer:
        task = Task([*self._sent, *assumed], list(self._constants.values()))
        try:
            with within(_SECONDS_A_CHECK + len(task.formulas) / 5000).active():
                return self._meter.ask(self._prover, task)
        except OutOfTime:
            checkpoint()
            return Answer(Verdict.UNKNOWN)

    def _valuation(self, answer: Answer) -> Valuation:
        values, originals = answer.values or {}, self._instances.terms
        return Valuation({o: values[t] for o, t in zip(originals, self.terms, strict=True)})

    def _faults(self, valuation: Valuation) -> list[Term]:
        """Formulas that it breaks; past a few, not all. None only for a model of everything."""
        faults = [
            disjoin([negate(all_equal(one.args, other.args)), equal(one, other)])
            for one, other in valuation.clashes[: _FEW_CLAUSES + 1]
        ]
        violated = self._instances.violated(valuation, _FEW_CLAUSES + 1)
        self.given += violated
        faults += [instance.formula for instance in violated]
        if len(faults) <= _FEW_CLAUSES:
            faults += [clause for clause in self._open if not valuation(clause)]
        return faults or [formula for formula in self._formulas if not valuation(formula)]

    def _guessed(self, valuation: Valuation) -> Answer | None:
        # The last guesses assume most, and are the quickest to try.
        for guess in reversed(list(self._instances.guesses(valuation))):
            for assumed in self._literals_of(guess):
                answer = self._ask(assumed)
                if answer.values is not None and not self._faults(self._valuation(answer)):
                    return answer
        return None

    def _literals_of(self, guess: Guess) -> Iterator[list[Term]]:
        """Without ties an order leaves no case open, so that is tried first."""
        instances = list(map(self._purified, guess.instances()))
        loose = list(map(self._purified, guess.constraints))
        strict = [
            make("<", link.args) if link.op == "<=" and len(set(link.args)) == 2 else link
            for link in loose
        ]
        for constraints in (strict, loose) if strict != loose else (loose,):
            yield list(Propagation([*constraints, *instances]).literals(lambda term: term))
