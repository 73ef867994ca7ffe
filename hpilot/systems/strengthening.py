"""Strengthens an invariant until it is inductive (Peuter and Sofronie-Stokkermans, CADE 2019).

If a move leads from the candidate out of one of its clauses, the next state and the inputs are
eliminated. That leaves a cube of states that must be unreachable too, and a new clause excludes
it. Taken exactly, such cubes follow a loop backwards for ever, so each is generalised. A guess
that turns out to be reachable is taken back.

Nothing here is trusted: the result is checked from the start.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress

from hpilot.constraints.cubes import (
    Cube,
    Skolems,
    clause_against,
    cube_of,
    size_of,
    variables_of,
    with_equations,
)
from hpilot.constraints.matching import Matcher
from hpilot.constraints.oracle import Oracle, Translation, Valuation
from hpilot.constraints.polynomials import compared, term_of
from hpilot.constraints.projection import Projector
from hpilot.logic.build import conjoin, negate, substitute
from hpilot.logic.linear import Comparison
from hpilot.logic.problem import Assertion, Clause
from hpilot.logic.system import System
from hpilot.logic.terms import FALSE, Term
from hpilot.preprocess.clausify import Clausifier
from hpilot.systems.formulas import conjuncts
from hpilot.systems.guesses import Guesser, standard_variable
from hpilot.systems.moves import Move, moves_of, unfolding
from hpilot.systems.simulation import Simulator, Unsimulable
from hpilot.systems.vocabulary import Vocabulary

_QUESTION_SECONDS = 3.0
_MOST_WRONG_GUESSES = 6  # for one lemma; after that its cubes are taken exactly


class _Lemma:
    """A part of the candidate. `broken` says that it fails, and a lemma of ours excludes `cube`.

    `parent` is the lemma that called for it, and `needs` those that keep it inductive.
    """

    def __init__(
        self,
        clauses: Sequence[Clause],
        broken: Sequence[Clause],
        cube: Cube = (),
        parent: _Lemma | None = None,
    ) -> None:
        self.clauses = clauses
        self.broken = broken
        self.cube = cube
        self.parent = parent
        self.is_guess = False
        self.wrong_guesses = 0
        self.needs: set[_Lemma] = set()


class Strengthener:
    """With `guessing`, random runs guide the generalisation. Without, or where they cannot, a
    literal is dropped only if the rest is inductive relative to the candidate."""

    def __init__(self, system: System, guessing: bool) -> None:
        self._moves = [(move, unfolding(move.rules)) for move in moves_of(system)]
        self._clausifier = Clausifier()
        self._axioms = self._clauses(system.background.assertions)
        self._initial = self._clauses(system.initial)
        passing = {*system.state.values(), *system.inputs}
        symbols = [symbol for symbol in system.background.symbols if symbol not in passing]
        self._projector = Projector(set(symbols), roomy=lambda _: True)
        self._oracle = Oracle(Translation(), _QUESTION_SECONDS)
        self._matcher = Matcher()
        self._ground = Skolems()
        self._goals = [
            _Lemma(self._clauses([a]), self._clauses([a._replace(formula=negate(a.formula))]))
            for a in conjuncts(system.invariants)
        ]
        self._lemmas = list(self._goals)
        self._pending = deque(self._goals)
        self._refuted: list[Cube] = []
        self._guesser: Guesser | None = None
        moves = [move for move, _ in self._moves]
        with suppress(Unsimulable):
            if guessing and moves and (states := Simulator(system, moves, symbols).states()):
                self._guesser = Guesser(states, Vocabulary(moves, symbols))

    @property
    def can_guess(self) -> bool:
        return self._guesser is not None

    def _clauses(self, assertions: Iterable[Assertion]) -> list[Clause]:
        found = (c for a in assertions for c in self._clausifier.clauses(a.formula, ()))
        return [clause for clause in found if not clause.body.quantified]

    def strengthen(self) -> list[Cube] | None:
        """Cubes whose exclusion makes the invariant inductive. None if it seems to be false."""
        while self._pending:
            lemma = self._pending.popleft()
            if lemma in self._lemmas and not self._support(lemma) and not self._take_back(lemma):
                return None
        needed = list(self._goals)
        for lemma in needed:
            needed += lemma.needs.difference(needed)
        return [
            with_equations(each.cube) for each in self._lemmas if each in needed and each.parent
        ]

    def _support(self, lemma: _Lemma) -> bool:
        """Adds lemmas until every move keeps this one. False if it fails in a reachable state."""
        lemma.needs = set()
        for move, after in self._moves:
            # Matching may miss the very instance of a new lemma that excludes the model.
            hints: dict[Term, Clause] = {}
            broken = [clause.with_literals(map(after, clause.literals)) for clause in lemma.broken]
            while found := self._counterexample(lemma, broken, move, self._lemmas, hints):
                formulas, value = found
                cube = self._exact_cube(formulas, value)
                if self._is_reached(cube):
                    return False
                child = self._generalised(cube, value, lemma)
                self._lemmas.append(child)
                self._pending.append(child)
                hints[substitute(child.clauses[0].body, value.witnesses)] = child.clauses[0]
        return True

    def _counterexample(
        self,
        lemma: _Lemma,
        broken: Sequence[Clause],
        move: Move,
        lemmas: Sequence[_Lemma],
        hints: dict[Term, Clause],
    ) -> tuple[list[Term], Valuation] | None:
        """Ground formulas that say that the move breaks the lemma, and a model of them and of the
        lemmas. If there is none, the lemma's `needs` grow."""
        if any(not clause.literals for clause in broken):
            return None
        formulas = list(self._matcher.instances([*broken, *move.guard], ()))
        if conjoin(formulas) is FALSE:
            return None
        units = set(formulas)
        owners = {
            clause: each
            for each in lemmas
            for clause in each.clauses
            if units.isdisjoint(clause.literals)
        }
        instances: dict[_Lemma | None, list[Term]] = {}
        matched = self._matcher.instances([*self._axioms, *owners], formulas)
        for instance, clause in (matched | hints).items():
            instances.setdefault(owners.get(clause), []).append(instance)
        with self._oracle.assuming([*formulas, *instances.pop(None, ())]):
            assumed = {conjoin(parts): owner for owner, parts in instances.items() if owner}
            if (value := self._oracle.model(list(assumed))) is not None:
                return formulas, value
            lemma.needs.update(assumed[part] for part in self._oracle.core())
        return None

    def _exact_cube(self, formulas: Sequence[Term], value: Valuation) -> Cube:
        """Equations and disequations become bounds, of which a generalisation can drop one."""
        cube = self._projector.project(formulas, value)
        standard = {v: standard_variable(v.sort, n) for n, v in enumerate(variables_of(cube))}
        literals = []
        for literal in cube:
            comparison = Comparison.of(literal)
            if comparison and comparison.relation == "=":
                literals += [compared(comparison.left.times(sign), "<=") for sign in (1, -1)]
            elif comparison and comparison.relation == "!=":
                sign = 1 if value(term_of(comparison.left)) < 0 else -1
                literals.append(compared(comparison.left.times(sign), "<"))
            literals.append(literal)
        value.witnesses = {new: value.witnesses[old] for old, new in standard.items()}
        return cube_of(substitute(literal, standard) for literal in literals)

    def _is_reached(self, cube: Cube) -> bool:
        if any(set(cube) <= set(other) for other in self._refuted):
            return True
        with suppress(Unsimulable):
            if self._guesser is not None and self._guesser.is_reached(cube):
                return True
        literals = list(map(self._ground, cube))
        instances = self._matcher.instances([*self._axioms, *self._initial], literals)
        with self._oracle.assuming([*literals, *instances]):
            return not self._oracle.refutes()

    def _lemma_against(self, cube: Cube, parent: _Lemma) -> _Lemma:
        broken = [Clause([self._ground(literal)], ()) for literal in cube]
        return _Lemma([clause_against(cube)], broken, cube, parent)

    def _generalised(self, cube: Cube, value: Valuation, parent: _Lemma) -> _Lemma:
        while self._guesser is not None and parent.wrong_guesses < _MOST_WRONG_GUESSES:
            try:
                guess = self._guesser.guess(cube, value, self._refuted)
            except Unsimulable:
                break
            if guess is None:
                break
            if not self._is_reached(guess):
                lemma = self._lemma_against(guess, parent)
                lemma.is_guess = True
                return lemma
            self._refuted.append(guess)
            parent.wrong_guesses += 1
        for literal in sorted(cube, key=lambda part: (len(part.free), -size_of(part))):
            rest = tuple(part for part in cube if part is not literal)
            if not self._is_reached(rest) and self._is_inductive(self._lemma_against(rest, parent)):
                cube = rest
        return self._lemma_against(cube, parent)

    def _is_inductive(self, lemma: _Lemma) -> bool:
        return not any(
            self._counterexample(
                lemma,
                [clause.with_literals(map(after, clause.literals)) for clause in lemma.broken],
                move,
                [*self._lemmas, lemma],
                {},
            )
            for move, after in self._moves
        )

    def _take_back(self, lemma: _Lemma) -> bool:
        """An exact cube leads to its parent's, so the last guess before a false lemma is false."""
        while lemma.parent is not None and not lemma.is_guess:
            self._refuted.append(lemma.cube)
            lemma = lemma.parent
        if lemma.parent is None:
            return False
        self._refuted.append(lemma.cube)
        lemma.parent.wrong_guesses += 1
        gone = {lemma}
        for other in self._lemmas:  # a lemma comes after its parent
            gone.update([other] * (other.parent in gone))
        self._lemmas = [other for other in self._lemmas if other not in gone]
        again = [o for o in self._lemmas if o is lemma.parent or not gone.isdisjoint(o.needs)]
        self._pending += [other for other in again if other not in self._pending]
        return True
