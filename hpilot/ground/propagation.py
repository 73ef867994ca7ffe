"""Unit propagation with congruence closure: the literals that ground formulas force."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from hpilot.logic.budget import checkpoint
from hpilot.logic.terms import FALSE, TRUE, Term, make
from hpilot.logic.walk import subterms

# How two terms may still compare, as a set of bits. In a sort without an order, terms that differ
# are "less or greater".
_LESS, _EQUAL, _GREATER, _ANY = 1, 2, 4, 7
_RELATIONS = {"<": _LESS, "<=": _LESS | _EQUAL, "=": _EQUAL}
_MIRRORED = (0, 4, 2, 6, 1, 5, 3, 7)
_DEEPEST_LOOK = 3

_Part = tuple[Term, bool]  # a formula, and the truth value that it is to have


class _Clause:
    __slots__ = ("is_open", "parts")

    def __init__(self, parts: list[_Part]) -> None:
        self.parts = parts
        self.is_open = True


class Propagation:
    """The formulas are equivalent to `literals` and `open_clauses` together.

    It knows equality, and that two terms compare in just one way. Arithmetic is left to a prover.
    """

    def __init__(self, formulas: Iterable[Term]) -> None:
        self._is_contradictory = False
        self._parent: dict[Term, Term] = {}
        self._known: set[Term] = set()
        self._by_signature: dict[object, Term] = {}
        self._users: dict[Term, list[Term]] = {}
        self._watchers: dict[Term, list[_Clause]] = {}
        self._relations: dict[Term, dict[Term, int]] = {}
        self._equations: list[tuple[Term, Term]] = []
        self._clauses: list[_Clause] = []
        self._to_merge: list[tuple[Term, Term]] = []
        self._to_review: list[_Clause] = []
        self._restrict(TRUE, FALSE, _ANY - _EQUAL)
        # Unit facts come first, and then most clauses are settled at first sight.
        self._to_assume = sorted(((f, True) for f in formulas), key=lambda part: part[0].op != "or")
        self._run()

    def representative(self, term: Term) -> Term:
        parent = self._parent
        while term in parent:
            parent[term] = parent.get(parent[term], parent[term])
            term = parent[term]
        return term

    def literals(self, spelt: Callable[[Term], Term]) -> Iterator[Term]:
        """An equation that follows by congruence is left out, so `spelt` must respect it."""
        if self._is_contradictory:
            yield FALSE
            return
        for sides in self._equations:
            left, right = map(spelt, sides)
            if left is not right:
                yield make("=", (left, right))
        for one, relations in self._relations.items():
            for other, relation in relations.items():
                if relation == _ANY - _EQUAL and one.serial < other.serial:
                    yield make("not", (make("=", (spelt(one), spelt(other))),))
                elif not relation & _GREATER:
                    yield make("<=" if relation & _EQUAL else "<", (spelt(one), spelt(other)))

    def open_clauses(self) -> list[Term]:
        return [
            make("or", tuple(part if holds else make("not", (part,)) for part, holds in c.parts))
            for c in self._clauses
            if c.is_open
        ]

    def _run(self) -> None:
        while not self._is_contradictory:
            if self._to_merge:
                self._merge(*self._to_merge.pop())
            elif self._to_review:
                self._review(self._to_review.pop())
            elif self._to_assume:
                checkpoint()
                self._assume(*self._to_assume.pop())
            else:
                return

    def _assume(self, formula: Term, holds: bool) -> None:
        if formula.op == "not":
            self._to_assume.append((formula.args[0], not holds))
        elif formula.op == ("and" if holds else "or"):
            self._to_assume += [(part, holds) for part in formula.args]
        elif formula.op in ("and", "or"):
            clause = _Clause([(part, holds) for part in formula.args])
            self._review(clause)
            if clause.is_open:
                self._watch(clause)
        else:
            left, right, relation = self._atom(formula)
            if formula.op not in _RELATIONS and not holds:
                right, holds = FALSE, True
            self._restrict(left, right, relation if holds else _ANY - relation)

    def _atom(self, formula: Term) -> tuple[Term, Term, int]:
        """Its two sides, and the relation between them that makes it true."""
        left, right = formula.args if formula.op in _RELATIONS else (formula, TRUE)
        if left not in self._known or right not in self._known:
            self._enter(left, right)
        return left, right, _RELATIONS.get(formula.op, _EQUAL)

    def _enter(self, *roots: Term) -> None:
        for term in subterms(roots, skip=self._known):
            self._known.add(term)
            for argument in term.args:
                self._users.setdefault(self.representative(argument), []).append(term)
            if term.args:
                self._file(term)

    def _file(self, term: Term) -> None:
        signature = (term.op, term.data, *map(self.representative, term.args))
        if (twin := self._by_signature.setdefault(signature, term)) is not term:
            self._to_merge.append((term, twin))

    def _watch(self, clause: _Clause) -> None:
        self._clauses.append(clause)
        connectives = ("not", "and", "or")
        for formula in subterms((part for part, _ in clause.parts), lambda t: t.op in connectives):
            for side in () if formula.op in connectives else self._atom(formula)[:2]:
                self._watchers.setdefault(self.representative(side), []).append(clause)

    def _review(self, clause: _Clause) -> None:
        if not clause.is_open:
            return
        undecided = []
        for part in clause.parts:
            value = self._value(part[0], _DEEPEST_LOOK)
            if value is None:
                undecided.append(part)
            elif value == part[1]:
                clause.is_open = False
                return
        clause.parts, clause.is_open = undecided, len(undecided) > 1
        self._is_contradictory |= not undecided
        if len(undecided) == 1:
            self._to_assume += undecided

    def _value(self, formula: Term, depth: int) -> bool | None:
        if formula.op == "not":
            value = self._value(formula.args[0], depth)
            return value if value is None else not value
        if formula.op in ("and", "or"):
            decisive = formula.op == "or"
            values = [self._value(part, depth - 1) for part in formula.args] if depth else [None]
            return decisive if decisive in values else None if None in values else not decisive
        left, right, wanted = self._atom(formula)
        possible = self._relation(self.representative(left), self.representative(right))
        return False if not possible & wanted else None if possible & ~wanted else True

    def _relation(self, one: Term, other: Term) -> int:
        if one is other:
            return _EQUAL
        return self._relations[one].get(other, _ANY) if one in self._relations else _ANY

    def _restrict(self, left: Term, right: Term, allowed: int) -> None:
        one, other = self.representative(left), self.representative(right)
        before = self._relation(one, other)
        relation = before & allowed
        if relation == before:
            return
        if not relation:
            self._is_contradictory = True
        elif relation == _EQUAL:
            self._equations.append((left, right))
            self._to_merge.append((one, other))
        else:
            self._relations.setdefault(one, {})[other] = relation
            self._relations.setdefault(other, {})[one] = _MIRRORED[relation]
            fewest = min((self._watchers.get(side, []) for side in (one, other)), key=len)
            self._to_review += fewest

    def _merge(self, left: Term, right: Term) -> None:
        small, large = self.representative(left), self.representative(right)
        if small is large:
            return
        if self._weight(small) > self._weight(large):
            small, large = large, small
        self._parent[small] = large
        for other, relation in self._relations.pop(small, {}).items():
            del self._relations[other][small]
            self._restrict(large, other, relation)
        if watchers := self._watchers.pop(small, None):
            self._to_review += watchers
            self._watchers.setdefault(large, []).extend(watchers)
        if users := self._users.pop(small, None):
            self._users.setdefault(large, []).extend(users)
            for user in users:
                self._file(user)

    def _weight(self, root: Term) -> int:
        return sum(
            len(part.get(root, ())) for part in (self._users, self._watchers, self._relations)
        )
