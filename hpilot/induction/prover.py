"""Proves claims by induction, many at a time (Houdini; Flanagan and Leino, FME 2001).

All claims are assumed as hypotheses, and those that a model of some case refutes are dropped,
until every case is unsatisfiable. So the claims that are left may rest on each other, and a wrong
guess costs only time.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from hpilot.backends.prover import Answer, Verdict
from hpilot.induction.dialogues import Dialogues
from hpilot.induction.matching import Effort, Rule, instances_for
from hpilot.induction.orders import Case, Conjectures, arbitrary
from hpilot.logic.build import conjoin, disjoin, negate, substitute
from hpilot.logic.linear import Comparison
from hpilot.logic.problem import Clause, Origin
from hpilot.logic.terms import FALSE, TRUE, Term, by_age
from hpilot.reduce.instances import Instance
from hpilot.reduce.lemma import Check, Lemma, stated

_LINEAR_SECONDS = 5.0  # such checks are decidable, and slow only on a busy machine
_HYPOTHESIS = "the induction hypothesis"
_NEGATED = "the negation of the lemma in this case"


class Prover:
    """`facts` are ground, and `axioms` have no inner quantifier. `lemmas` are all it has proved."""

    def __init__(
        self, facts: Sequence[Instance], axioms: Sequence[Clause], dialogues: Dialogues
    ) -> None:
        self.lemmas: list[Lemma] = []
        self._facts = facts
        self._rules = list(map(Rule, axioms))
        self._dialogues = dialogues
        self._uses: list[Instance] = []  # the lemmas at the terms of the goal
        self._known: set[tuple[Term, ...]] = set()

    def refute(self, wanted: Sequence[Term], effort: Effort) -> tuple[Answer, list[Instance]]:
        """Check the facts with instances of the axioms and the lemmas."""
        given = instances_for([*self._facts, *self._uses], self._rules, effort)
        return self._check([instance.formula for instance in given], wanted, effort), given

    def prove(self, conjectures: Conjectures, effort: Effort) -> list[Clause]:
        """The new lemmas among the claims. Later proofs may use them."""
        order = conjectures.order
        premises = [negate(g) for g in (*order.guards, *conjectures.guards) if g is not TRUE]
        claims = {
            claim: Clause([*premises, *(claim.args if claim.op == "or" else [claim])], ())
            for claim in conjectures.claims
            if claim not in (TRUE, FALSE) and (*premises, claim) not in self._known
        }
        variables = {order.variable}.union(*(clause.body.free for clause in claims.values()))
        cases = order.cases({v: arbitrary(f"{v.data}0", v.sort) for v in by_age(variables)})
        checked: list[tuple[Case, list[Instance]]] = []
        for case in cases:
            if not claims:
                return []
            if case.hypotheses or case is cases[-1]:  # only those that got this far need a name
                claims = {
                    c: own if own.origins else stated(own.literals) for c, own in claims.items()
                }
            checked.append((case, self._instances(case, claims.values(), effort)))
            claims = self._surviving(*checked[-1], claims, effort)
        steps, count = [(case, given) for case, given in checked if case.hypotheses], 0
        while steps[1:] and len(claims) != count:  # a step may rest on a claim that another drops
            count = len(claims)
            for case, given in steps:
                claims = self._surviving(case, given, claims, effort)
        for claim, clause in claims.items():
            self._known.add((*premises, claim))
            checks = [
                Check(case.name, [*_still_valid(given, claims), _negated(clause, case)])
                for case, given in checked
            ]
            self.lemmas.append(Lemma(clause.origins[0], order.method, checks))
        strongest = [claims[claim] for claim in _strongest(list(claims))]
        for rule in (Rule(clause, outermost=True) for clause in strongest):
            self._rules.append(rule)
            if conjectures.goal is not None:
                self._uses.append(rule.instance(conjectures.goal))
        return strongest

    def _instances(self, case: Case, claims: Iterable[Clause], effort: Effort) -> list[Instance]:
        """All that the case may use, with each claim as a hypothesis."""
        given = [Instance(p, Clause([p], (), "the premise of this case")) for p in case.premises]
        rules, goals = [], []
        for claim in claims:
            goals.append(_negated(claim, case))
            for fixed, guards, nearest in case.hypotheses:
                literals = [*map(negate, guards), *claim.substituted(fixed).literals]
                rule = Rule(Clause(literals, claim.origins, _HYPOTHESIS), outermost=True)
                given.append(rule.instance(nearest))
                rules += [rule] if rule.clause.variables else []
        found = instances_for([*goals, *given, *self._facts], [*rules, *self._rules], effort)
        return [instance for instance in found if instance.clause.note != _NEGATED]

    def _surviving(
        self, case: Case, given: list[Instance], claims: dict[Term, Clause], effort: Effort
    ) -> dict[Term, Clause]:
        failures = {claim: _negated(clause, case).formula for claim, clause in claims.items()}
        while claims:
            wanted = [failures[claim] for claim in claims]
            formulas = [instance.formula for instance in _still_valid(given, claims)]
            answer = self._check([*formulas, disjoin(wanted)], wanted, effort)
            if answer.verdict == Verdict.UNSAT:
                break
            values = answer.values or dict.fromkeys(wanted, True)
            left = {claim: own for claim, own in claims.items() if not values[failures[claim]]}
            claims = left if len(left) < len(claims) else {}
        return claims

    def _check(self, formulas: list[Term], wanted: Sequence[Term], effort: Effort) -> Answer:
        features = self._dialogues.features(formulas)
        is_hard = features.nonlinear or features.other_theories
        return self._dialogues.check(
            formulas, wanted, effort.seconds if is_hard else _LINEAR_SECONDS
        )


def _negated(claim: Clause, case: Case) -> Instance:
    failure = conjoin(negate(substitute(literal, case.point)) for literal in claim.literals)
    return Instance(failure, Clause([failure], (), _NEGATED))


def _still_valid(given: list[Instance], claims: dict[Term, Clause]) -> list[Instance]:
    """Without the hypotheses of claims that were dropped."""
    alive: set[Origin] = {origin for clause in claims.values() for origin in clause.origins}
    return [i for i in given if i.clause.note != _HYPOTHESIS or i.clause.origins[0] in alive]


def _strongest(claims: list[Term]) -> list[Term]:
    """Of the bounds on one sum only the tightest, so that later checks stay small."""
    best: dict[object, tuple[tuple[object, bool], Term]] = {}
    for claim in claims:
        bound = Comparison.of(claim)
        if bound is None or bound.relation not in ("<=", "<"):
            best[claim] = (0, False), claim
            continue
        key, tightness = bound.left.ordered(), (bound.left.offset, bound.relation == "<")
        if key not in best or tightness > best[key][0]:
            best[key] = tightness, claim
    return [claim for _, claim in best.values()]
