"""What the facts say in one of their models: the case that lemmas are guessed for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from hpilot.induction.recurrences import ground_calls, head_of
from hpilot.logic.build import at_most, disjoin, less, negate, replace
from hpilot.logic.problem import Clause
from hpilot.logic.terms import TRUE, Term, variable
from hpilot.logic.values import BOOL, Value
from hpilot.logic.walk import applications, subterms

_MOST_ASSUMED = 12


def _is_connective(term: Term) -> bool:
    return term.op in ("not", "and", "or") or (term.op == "ite" and term.sort == BOOL)


def parts_of_facts(facts: Iterable[Term]) -> list[Term]:
    """The formulas whose truth values a `Goal` needs."""
    return list(subterms(facts, _is_connective))


class Goal:
    """`literals` hold in the model, and make the facts true. Those in `assumed` were chosen among
    others, so a lemma that needs them must have them as guards."""

    def __init__(
        self,
        facts: Sequence[Term],
        values: Mapping[Term, Value],
        axioms: Sequence[Clause],
        variables: dict[Term, Term],
    ) -> None:
        self._variables = variables  # shared between goals, so that a claim is made only once
        chosen = list(dict.fromkeys(part for fact in facts for part in _reasons(fact, values)))
        assumed = [literal for literal in chosen if literal not in facts]
        self.assumed = assumed if len(assumed) <= _MOST_ASSUMED else []
        self.literals = _with_names_resolved(chosen)
        bodies = [axiom.body for axiom in axioms]
        self._in_axioms = {term.data for term in subterms(bodies) if term.op == "app"}

    def variable_for(self, term: Term) -> Term:
        name = term.data.name if term.op == "app" and not term.args else "x"
        return self._variables.setdefault(term, variable(f"{name}'", term.sort))

    def about(self, terms: Iterable[Term]) -> list[Term]:
        wanted = set(terms)
        return [part for part in self.literals if not wanted.isdisjoint(subterms([part]))]

    def generalised(
        self, chosen: Term, stand_in: Term, kept: Sequence[Term] = ()
    ) -> tuple[list[Term], dict[Term, Term]]:
        """Claims that the goal fails for all values of its free terms, and the terms that their
        variables stand for. A term is free if no axiom speaks of it, and it is not `kept`."""
        fixed = set(subterms(kept))

        def is_free(term: Term) -> bool:
            return term.op == "app" and term.data not in self._in_axioms and term not in fixed

        names, literals = {chosen: stand_in}, list[Term]()
        while (more := self.about(names)) != literals:
            literals = more
            for term in subterms(literals, lambda t: not (t is chosen or is_free(t))):
                if is_free(term) and term not in names:
                    names[term] = self.variable_for(term)
        general = [replace(literal, names) for literal in literals]
        single = [denied(part) for part in general if has_open_call(part)]
        claims = dict.fromkeys([*single, denied_together(general)])
        terms = {name: term for term, name in names.items()}
        return [claim for claim in claims if stand_in in claim.free], terms


def denied(literal: Term) -> Term:
    """Its negation, as `b <= a` rather than as `not a < b`."""
    if literal.op in ("<", "<="):
        return (at_most if literal.op == "<" else less)(*reversed(literal.args))
    return negate(literal)


def denied_together(literals: Iterable[Term]) -> Term:
    """A clause that says that they do not all hold."""
    return disjoin(denied(part) if has_open_call(part) else negate(part) for part in literals)


def has_open_call(formula: Term) -> bool:
    return any(head_of(term) and term.free for term in subterms([formula]))


def _reasons(fact: Term, values: Mapping[Term, Value]) -> list[Term]:
    reasons, pending, seen = [], [fact], set()
    while pending:
        if (part := pending.pop()) in seen:
            continue
        seen.add(part)
        if not _is_connective(part):
            reasons.append(part if values[part] else negate(part))
        elif part.op == "ite":
            pending += [part.args[0], part.args[1 if values[part.args[0]] else 2]]
        elif part.op != "not" and values[part] == (part.op == "or"):
            pending.append(next(a for a in part.args if values[a] == values[part]))
        else:
            pending += reversed(part.args)
    return reasons


def _with_names_resolved(literals: list[Term]) -> list[Term]:
    """After `s = sum(n)`, what is said of s is said of sum(n)."""
    for position in range(len(literals)):
        sides = literals[position].args if literals[position].op == "=" else ()
        for name, meaning in (sides, sides[::-1]) if sides else ():
            is_name = name.op == "app" and not name.args and name not in applications([meaning])
            others = [part for part in literals if part is not literals[position]]
            if is_name and ground_calls([meaning]) and name in subterms(others):
                literals = [replace(literal, {name: meaning}) for literal in literals]
                break
    return [literal for literal in literals if literal is not TRUE]
