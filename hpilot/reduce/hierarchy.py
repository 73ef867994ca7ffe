"""The reduction through a chain of extensions, from the top level down."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from hpilot.locality.fragment import Condition, Fragment, Schema
from hpilot.locality.fragments.poset import Poset
from hpilot.locality.planner import Planner
from hpilot.locality.support.ground_terms import GroundTerms
from hpilot.locality.support.ties import covering_ties
from hpilot.logic.budget import checkpoint, refuse_if_too_many
from hpilot.logic.build import Rewriter, forall
from hpilot.logic.problem import Clause, Problem
from hpilot.logic.terms import by_age
from hpilot.logic.walk import is_open
from hpilot.preprocess.clausify import Clausifier
from hpilot.preprocess.equations import eliminate_fixed_variables, is_trivial, merge_comparisons
from hpilot.preprocess.flatten import flatten_query
from hpilot.reduce.instances import Instance, count_terms, expand, terms_of
from hpilot.reduce.linearize import flatten, linearize
from hpilot.reduce.settings import Settings

# The limits with `Settings.thrifty`. Each is what Python builds in about two seconds.
_MOST_PASSED_DOWN = 10_000
_MOST_NEW_TERMS = 100_000
_MOST_BESIDE_QUANTIFIERS = 50_000


def clausifier_for(problem: Problem, settings: Settings) -> Clausifier:
    names = [symbol.name for symbol in problem.symbols]
    return Clausifier(names, thorough=settings.textbook, rename=settings.rename)


def clauses_of(problem: Problem, clausifier: Clausifier) -> list[Clause]:
    simplified = Rewriter()
    return [
        clause
        for given in problem.assertions
        for clause in clausifier.clauses(simplified(given.formula), [given.origin], given.augmented)
    ]


class Reduction:
    """The instances that the clauses call for, as schemas that are not yet expanded.

    `facts` and the instances of `schemas` are ground. `base` is what stays quantified.
    Each follows from the clauses, up to fresh constants, so their `unsat` always carries over.

    steps: each fragment with its schemas, from the top level down
    conditions: the side conditions that must hold before a fragment's `sat` counts
    instances_passed_down: how many instances kept a variable, and so became axioms of lower levels
    """

    def __init__(
        self, clauses: Sequence[Clause], clausifier: Clausifier, settings: Settings
    ) -> None:
        self.clauses = clauses
        self.clausifier = clausifier
        self.settings = settings
        self.facts: list[Instance] = []
        self.schemas: list[Schema] = []
        self.base: list[Clause] = []
        self.steps: list[tuple[Fragment, list[Schema]]] = []
        self.conditions: dict[Fragment, list[Condition]] = {}
        self.terms = GroundTerms()
        self.instances_passed_down = 0
        self._planner = Planner(
            self.terms,
            declared_levels=settings.declared_levels,
            arrays_first=settings.arrays_first,
            keep_base=settings.keep_base and settings.quantifiers,
        )
        self._solved: set[Clause] = set()
        self._add(flatten_query(clauses, clausifier) if settings.flatten_query else clauses)
        if settings.solve_variables:
            self._solve_variables()
        while self._planner.clauses and (fragment := self._next_fragment()):
            self._take(fragment)
        self.base += self._planner.clauses
        if self.base:  # lazy instantiation needs a ground problem, so every instance is built
            self._afford(self.size, "instances beside quantifiers", _MOST_BESIDE_QUANTIFIERS)

    @property
    def fragments(self) -> list[Fragment]:
        return [fragment for fragment, _ in self.steps]

    @property
    def recognised(self) -> bool:
        return all(fragment.local for fragment in self.fragments)

    @property
    def size(self) -> int:
        return sum(schema.size for schema in self.schemas)

    def _next_fragment(self) -> Fragment | None:
        planner = self._planner
        # Variables are solved for only when no fragment fits. In a definition by cases, each guard
        # `i = t` that is solved would add a ground term.
        while not (fragment := planner.plain_fragment()) and self._solve_variables():
            pass
        return (
            fragment
            or planner.other_fragment()
            or planner.unrecognised(not self.settings.quantifiers, self.settings.pointer_sorts)
        )

    def _solve_variables(self) -> bool:
        changed = False
        for clause in [c for c in self._planner.clauses if c not in self._solved]:
            solved = eliminate_fixed_variables(clause)
            self._solved.add(solved)
            if solved is not clause:
                self._planner.forget(clause)
                self._add([solved] if not solved.body.quantified else self._clausified(solved))
                changed = True
        return changed

    def _clausified(self, clause: Clause) -> list[Clause]:
        return self.clausifier.clauses(clause.formula, clause.origins, True, clause.note)

    def _add(self, clauses: Iterable[Clause], source: Instance | None = None) -> None:
        for clause in clauses:
            if is_trivial(clause):
                continue
            self.terms.add(clause.literals)
            if clause.variables:
                self._planner.add(merge_comparisons(clause))
            elif is_open(clause.body):  # a quantifier that the clausifier kept whole
                self._add(self._clausified(clause), source)
            else:
                self.facts.append(
                    Instance(clause.body, clause, source.substitution if source else {})
                )
                if clause.body.op == "=" and not self.settings.eager:
                    self.terms.equate(*clause.body.args)

    def _take(self, fragment: Fragment) -> None:
        for clause in fragment.clauses:
            self._planner.remove(clause)
        self.conditions[fragment] = []
        for condition in fragment.conditions:
            is_wanted = self.settings.conditions_as_axioms or not is_open(condition.formula)
            if condition.implied and is_wanted:
                note = "their side condition"
                self._add(self.clausifier.clauses(condition.formula, condition.origins, True, note))
            else:
                self.conditions[fragment].append(condition)
        schemas = fragment.schemas(self.terms)
        if isinstance(fragment, Poset) and self.settings.keep_base and self.settings.quantifiers:
            self.base += fragment.order_axioms
            schemas = [schema for schema in schemas if schema.clause not in fragment.order_axioms]
        if not self.settings.eager:
            schemas = [schema._replace(clause=covering_ties(schema.clause)) for schema in schemas]
        if self.settings.flatten:
            schemas = list(map(flatten, schemas))
        if self.settings.linearize:
            schemas = list(map(linearize, schemas))
        self.steps.append((fragment, schemas))
        ground = [schema for schema in schemas if _has_ground_instances(schema)]
        passed_down = sum(schema.size for schema in schemas) - sum(s.size for s in ground)
        self._afford(self.instances_passed_down + passed_down, "new axioms", _MOST_PASSED_DOWN)
        self._afford(sum(map(count_terms, ground)), "new terms", _MOST_NEW_TERMS)
        for schema in schemas:
            self._take_schema(schema)

    def _afford(self, count: int, what: str, limit: int) -> None:
        if self.settings.thrifty:
            refuse_if_too_many(count, what, limit + len(self.clauses) * 10)

    def _take_schema(self, schema: Schema) -> None:
        if _has_ground_instances(schema):
            self.schemas.append(schema)
            self.terms.add([schema.clause.body, *terms_of(schema)])
            return
        # An instance that still has a variable is an axiom of the level of its functions.
        for instance in expand([schema], simplify=True):
            checkpoint()
            self.instances_passed_down += 1
            closed = forall(by_age(instance.formula.free), instance.formula)
            clause = instance.clause
            self._add(self.clausifier.clauses(closed, clause.origins, True, clause.note), instance)


def _has_ground_instances(schema: Schema) -> bool:
    body = schema.clause.body
    return not body.quantified and body.free <= {v for b in schema.blocks for v in b.variables}
