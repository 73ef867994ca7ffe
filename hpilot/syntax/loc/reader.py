"""Reads a `.loc` file into a problem."""

from __future__ import annotations

import bisect
import re
from collections.abc import Callable

from hpilot.logic.build import conjoin, forall
from hpilot.logic.problem import Assertion, Origin, Problem
from hpilot.logic.structure import parameters_for
from hpilot.logic.terms import TRUE, Symbol
from hpilot.logic.values import INT, REAL, Sort
from hpilot.logic.walk import symbols_of
from hpilot.preprocess.nullability import add_nullability
from hpilot.syntax.loc.declarations import Declarations
from hpilot.syntax.loc.inference import Inference, nulls_are_pointers, settle_arity
from hpilot.syntax.loc.lints import warn_of_slips
from hpilot.syntax.loc.parser import FORMULA_SECTIONS, parse_statements
from hpilot.syntax.loc.resolve import Draft, Resolver
from hpilot.syntax.loc.terms import TermBuilder
from hpilot.syntax.loc.tree import Node
from hpilot.syntax.source import Fault, Source

_Drafted = tuple[Node, Draft, bool]


def read_loc(source: Source, real: bool, log: Callable[[str], None] | None = None) -> Problem:
    resolver, drafts = _resolve(source, log)
    declarations = resolver.declarations
    # With no arithmetic in sight the domain is unspecified, and may be finite.
    default = REAL if real else INT if declarations.has_arithmetic else Sort("free")
    inference = Inference(resolver, default)
    try:
        inference.run()
    except Fault as fault:
        source.report(fault)
    else:
        nulls_are_pointers(resolver, source)
    source.stop_on_errors()

    builder = TermBuilder(resolver, default, inference.defaulted)
    assertions = []
    for node, draft, augmented in drafts:
        try:
            assertions.append(Assertion(builder.formula(draft), _origin(source, node), augmented))
        except Fault as fault:
            source.report(fault)
    source.stop_on_errors()
    _lint(resolver, source, [node.start for node, _, _ in drafts])

    writes = [symbol for symbol, _, _ in builder.write_definitions]
    used = set(
        symbols_of([*(a.formula for a in assertions), *(d[1] for d in builder.write_definitions)])
    )
    symbols = [*builder.constants, *(s for s in builder.functions.values() if s in used)]
    assertions = add_nullability(assertions, builder.nulls, declarations.stable, writes)
    assertions += [
        Assertion(cases, _origin(source, n)) for _, cases, n in builder.write_definitions
    ]
    if declarations.interval is not None:
        assertions += _interval_facts(builder, symbols, _origin(source, declarations.interval))
    return Problem(
        source.name,
        assertions,
        [*(null.data for null in builder.nulls.values()), *symbols],
        warnings=sorted(source.warnings, key=lambda warning: (warning.line, warning.column)),
        has_levels=True,
        writes=writes,
        nulls=builder.nulls,
    )


def _resolve(source: Source, log: Callable[[str], None] | None) -> tuple[Resolver, list[_Drafted]]:
    statements = parse_statements(source, log)
    declarations = Declarations(source)
    resolver = Resolver(declarations)
    drafts = []
    for statement in sorted(statements, key=lambda s: s.section in FORMULA_SECTIONS):
        try:
            if statement.section in FORMULA_SECTIONS:
                drafts.append((statement.tree, resolver.resolve(statement), resolver.saw_braces))
            else:
                declarations.read(statement)
        except Fault as fault:
            source.report(fault)
    for signature in resolver.functions.values():
        if signature.arity or signature.uses:
            settle_arity(signature, source)
    if not drafts and not source.errors:
        hint = "add a section such as `Query := a < b;`; is the file cut short?"
        source.report(Fault("the file has no formula", len(source.text.rstrip()), hint=hint))
    source.stop_on_errors()
    return resolver, drafts


def _origin(source: Source, node: Node) -> Origin:
    origin = source.origin(node.start, node.end)
    return origin._replace(text=re.sub(r"%.*", "", origin.text))


def _lint(resolver: Resolver, source: Source, starts: list[int]) -> None:
    statement_of: dict[object, set[int]] = {
        slot: {bisect.bisect_right(starts, use.start) for use in slot.uses}
        for slot in resolver.in_axioms
    }
    warn_of_slips(resolver, source, statement_of)


def _interval_facts(builder: TermBuilder, symbols: list[Symbol], origin: Origin) -> list[Assertion]:
    facts = []
    for symbol in symbols:
        parameters = parameters_for(symbol)
        facts.append(forall(parameters, conjoin(builder.within_interval(symbol(*parameters)))))
    return [Assertion(fact, origin) for fact in facts if fact is not TRUE]
