"""Expanding a schema into instances, and finding their terms without doing so."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from hpilot.locality.fragment import Block, Schema
from hpilot.logic.budget import checkpoint, refuse_if_too_many
from hpilot.logic.build import Builder, build, build_unsimplified, substitute
from hpilot.logic.problem import Clause
from hpilot.logic.terms import TRUE, Term
from hpilot.logic.walk import subterms


class Instance(NamedTuple):
    """A formula of the reduced problem, and where it came from."""

    formula: Term
    clause: Clause
    substitution: Mapping[Term, Term] = {}


class Instantiator:
    """Builds a schema's instances.

    A subterm whose variables all lie in one block (`_parts`) is built once for each row of that
    block. Only those that span several blocks (`_joints`) are built for each instance.
    """

    def __init__(self, schema: Schema, simplify: bool = True) -> None:
        self.schema = schema
        self._builder: Builder = build if simplify else build_unsimplified
        self._body = schema.clause.body
        block_of = {v: n for n, block in enumerate(schema.blocks) for v in block.variables}
        self._direct = self._body.quantified or len(schema.blocks) < 2
        self._parts: list[tuple[Term, int]] = []
        self._joints: list[Term] = []
        self._built: dict[tuple[Term, int], Term] = {}

        def blocks_of(term: Term) -> set[int]:
            return {block_of[v] for v in term.free if v in block_of}

        for term in () if self._direct else subterms([self._body], lambda t: len(blocks_of(t)) > 1):
            touched = blocks_of(term)
            if len(touched) > 1:
                self._joints.append(term)
            elif touched:
                self._parts.append((term, touched.pop()))

    def instance(self, choice: Sequence[int]) -> Instance:
        substitution = self.schema.substitution(choice)
        if self._direct:
            formula = substitute(self._body, substitution, self._builder)
            return Instance(formula, self.schema.clause, substitution)
        done = {}
        for part, block in self._parts:
            key = (part, choice[block])
            if key not in self._built:
                self._built[key] = substitute(part, substitution, self._builder)
            done[part] = self._built[key]
        for term in self._joints:
            done[term] = self._builder(
                term.op, tuple([done.get(a, a) for a in term.args]), term.data
            )
        return Instance(done.get(self._body, self._body), self.schema.clause, substitution)

    def all_instances(self) -> Iterator[Instance]:
        for choice in itertools.product(*(range(len(b.rows)) for b in self.schema.blocks)):
            checkpoint()
            yield self.instance(choice)


def expand(schemas: Sequence[Schema], simplify: bool) -> list[Instance]:
    """All instances. With `simplify`, the trivial and the symmetric ones are dropped."""
    refuse_if_too_many(sum(schema.size for schema in schemas), "instances")
    instances = (i for schema in schemas for i in Instantiator(schema, simplify).all_instances())
    return list(distinct(instances) if simplify else instances)


def distinct(instances: Iterable[Instance]) -> Iterator[Instance]:
    seen: set[object] = set()
    for instance in instances:
        formula = instance.formula
        key = frozenset(map(_unordered, formula.args if formula.op == "or" else [formula]))
        if formula is not TRUE and key not in seen:
            seen.add(key)
            yield instance


def _unordered(literal: Term) -> object:
    atom = literal.args[0] if literal.op == "not" else literal
    return (atom is literal, frozenset(atom.args)) if atom.op == "=" else literal


def _patterns(schema: Schema) -> Iterator[tuple[Term, list[Block]]]:
    """The outermost applications with a variable, each with the blocks that it depends on."""
    for term in subterms(schema.clause.literals, lambda term: term.op != "app"):
        if term.op == "app" and term.free:
            yield term, [b for b in schema.blocks if not term.free.isdisjoint(b.variables)]


def count_terms(schema: Schema) -> int:
    return sum(math.prod(len(b.rows) for b in blocks) for _, blocks in _patterns(schema))


def terms_of(schema: Schema) -> Iterator[Term]:
    """The applications in all instances. For n * n instances these are mostly just 2 * n."""
    if not schema.size:
        return
    refuse_if_too_many(count_terms(schema), "terms")
    for pattern, blocks in _patterns(schema):
        variables = [variable for block in blocks for variable in block.variables]
        for rows in itertools.product(*(block.rows for block in blocks)):
            checkpoint()
            yield substitute(pattern, dict(zip(variables, itertools.chain(*rows), strict=True)))
    # What a row puts outside every application, as in `i <= u`, needs a value too.
    for block in schema.blocks:
        yield from itertools.chain(*block.rows)
