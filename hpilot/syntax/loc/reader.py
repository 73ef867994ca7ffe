"""Reads a `.loc` file into a problem or a transition system."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from hpilot.logic.build import conjoin, forall
from hpilot.logic.problem import Assertion, Origin, Problem
from hpilot.logic.structure import parameters_for
from hpilot.logic.terms import TRUE, Symbol, Term
from hpilot.logic.values import INT, REAL, Sort
from hpilot.logic.walk import symbols_of
from hpilot.syntax.loc.declarations import Declarations
from hpilot.syntax.loc.drafts import Drafted
from hpilot.syntax.loc.inference import Inference, nulls_are_pointers, settle_arity
from hpilot.syntax.loc.lints import warn_of_slips
from hpilot.syntax.loc.names import Names
from hpilot.syntax.loc.parser import FORMULA_SECTIONS, SYSTEM_SECTIONS, Statement, parse_statements
from hpilot.syntax.loc.reachability import Closure, finiteness, update_rules
from hpilot.syntax.loc.resolve import Resolver
from hpilot.syntax.loc.terms import TermBuilder
from hpilot.syntax.loc.tree import Node
from hpilot.syntax.source import Fault, Source

if TYPE_CHECKING:
    from hpilot.logic.system import System


def read_loc(source: Source, real: bool, log: Callable[[str], None] | None = None) -> Problem:
    statements = parse_statements(source, log)
    if title := next((s.title for s in statements if s.title), None):
        message = f"`{title.text}` makes this file a transition system, which needs `--verify`"
        source.report(title.fault(message, "run `hpilot --verify FILE`, or call `hpilot.verify`"))
        source.stop_on_errors()
    reading = _Reading(source, statements, real, is_system=False)
    builder, premises = reading.builder, reading.builder.null_premises
    writes = [
        Assertion(premises.unsealed(cases), _origin(source, node))
        for _, cases, node in builder.write_definitions
    ]
    assertions = [*premises.add(reading.assertions), *writes]
    if closures := reading.closures():
        rules = list(update_rules([*reading.as_written(), *writes], assertions, closures))
        assertions += [rule.lemma for rule in rules]
        defined = [rule.new for rule in rules if rule.certain]
        assertions += reading.path_axioms(list(closures.values()), defined)
    return reading.problem(assertions, reading.symbols(assertions))


def read_loc_system(source: Source, real: bool, log: Callable[[str], None] | None = None) -> System:
    from hpilot.logic.system import System
    from hpilot.syntax.loc.systems import Steps, check_names, check_sections

    statements = parse_statements(source, log)
    check_sections(statements, source)
    reading = _Reading(source, statements, real, is_system=True)
    check_names(reading.names, source)
    builder, assertions = reading.builder, reading.as_written()
    steps = Steps(reading.names.inputs, builder, reading.closures(), source)
    sections: dict[str, list[Assertion]] = {"Initial": [], "Invariant": [], "": []}
    for drafted, assertion, primed in zip(reading.drafts, assertions, reading.primed, strict=True):
        section, _, title = drafted.statement
        if section == "Step" and title is not None:
            steps.add(title, assertion, primed)
        else:
            sections.get(section, sections[""]).append(assertion)
    finished = steps.finish()
    unprimed = set(steps.closures).difference(builder.next_copies.values())
    axioms = sections[""] + reading.path_axioms(
        [closure for field, closure in steps.closures.items() if field in unprimed]
    )
    symbols = reading.symbols(assertions)
    background = reading.problem(axioms, symbols, list(builder.next_copies.values()))
    return System(
        background,
        steps.state,
        builder.inputs,
        sections["Initial"],
        finished,
        sections["Invariant"],
    )


class _Reading:
    """A file's formulas, with their sorts settled and their slips reported."""

    def __init__(
        self, source: Source, statements: list[Statement], real: bool, is_system: bool
    ) -> None:
        self._source = source
        self._declarations = Declarations(source)
        self.names = Names(self._declarations, is_system)
        resolver = Resolver(self.names)
        self.drafts = self._resolve(statements, resolver)
        # With no arithmetic in sight the domain is unspecified, and may be finite.
        default = REAL if real else INT if self._declarations.has_arithmetic else Sort("free")
        try:
            Inference(resolver, default).run()
        except Fault as fault:
            source.report(fault)
        else:
            nulls_are_pointers(resolver, source)
        source.stop_on_errors()
        self.builder = TermBuilder(resolver, default)
        self.assertions: list[Assertion] = []  # parts of them may be sealed
        self.primed: list[list[Term]] = []  # for each, its terms about the next state
        for drafted in self.drafts:
            try:
                self._build(drafted)
            except Fault as fault:
                source.report(fault)
        source.stop_on_errors()
        warn_of_slips(resolver, self.drafts)

    def _resolve(self, statements: list[Statement], resolver: Resolver) -> list[Drafted]:
        source, drafts = self._source, []
        with_formulas = (*FORMULA_SECTIONS, *SYSTEM_SECTIONS)
        for statement in sorted(statements, key=lambda s: s.section in with_formulas):
            try:
                if statement.section not in with_formulas:
                    self._declarations.read(statement)
                elif statement.tree is statement.title:
                    self.names.enter(statement)
                else:
                    drafts.append(resolver.resolve(statement))
            except Fault as fault:
                source.report(fault)
        for signature in self.names.functions.values():
            if signature.arity or signature.uses:
                settle_arity(signature, source)
        if not drafts and not source.errors:
            hint = "add a section such as `Query := a < b;`; is the file cut short?"
            source.report(Fault("the file has no formula", len(source.text.rstrip()), hint=hint))
        source.stop_on_errors()
        return drafts

    def _build(self, drafted: Drafted) -> None:
        section, tree, title = drafted.statement
        origin = _origin(self._source, tree)
        if section == "Invariant" and title is not None and title.children:
            origin = origin._replace(label=title.children[1].text)
        self.builder.primed = []
        self.assertions.append(
            Assertion(self.builder.formula(drafted.draft), origin, drafted.braces)
        )
        self.primed.append(self.builder.primed)

    def as_written(self) -> list[Assertion]:
        unsealed = self.builder.null_premises.unsealed
        return [a._replace(formula=unsealed(a.formula)) for a in self.assertions]

    def closures(self) -> dict[Symbol, Closure]:
        """In the order of their fields' declarations, and so most likely the old ones first."""
        builder = self.builder
        fields = [*builder.functions.values(), *builder.next_copies.values()]
        return {field: builder.closures[field][0] for field in fields if field in builder.closures}

    def path_axioms(
        self, closures: Sequence[Closure], defined: Sequence[Closure] = ()
    ) -> list[Assertion]:
        """See NOTE(reachability is exact)."""
        axioms = []
        finite: set[Sort] = set()
        for closure in closures:
            field, paths = closure.field, self.builder.closures
            _, node = paths.get(field) or paths[self.builder.next_copies[field]]
            laws = closure.steps() + ([] if closure in defined else closure.order())
            laws += [] if field.sort in finite else finiteness(field.sort)
            finite.add(field.sort)
            origin = Origin(self._source.line_of(node.start), f"the meaning of {field.name}*")
            axioms += [Assertion(law, origin) for law in laws]
        return axioms

    def symbols(self, assertions: Sequence[Assertion]) -> list[Symbol]:
        """The constants, and the functions that are used."""
        builder = self.builder
        formulas = [a.formula for a in (*self.assertions, *assertions)]
        used = {*symbols_of(formulas), *builder.next_copies, *builder.closures}
        functions = [symbol for symbol in builder.functions.values() if symbol in used]
        return [*builder.constants, *builder.inputs, *functions]

    def problem(
        self, assertions: list[Assertion], symbols: list[Symbol], next_copies: Sequence[Symbol] = ()
    ) -> Problem:
        builder, source = self.builder, self._source
        if (interval := self._declarations.interval) is not None:
            assertions = assertions + _interval_facts(builder, symbols, _origin(source, interval))
        return Problem(
            source.name,
            assertions,
            [*(null.data for null in builder.nulls.values()), *symbols, *next_copies],
            warnings=sorted(source.warnings, key=lambda warning: (warning.line, warning.column)),
            has_levels=True,
            writes=[symbol for symbol, _, _ in builder.write_definitions],
            nulls=builder.nulls,
        )


def _origin(source: Source, node: Node) -> Origin:
    origin = source.origin(node.start, node.end)
    return origin._replace(text=re.sub(r"%.*", "", origin.text)) if "%" in origin.text else origin


def _interval_facts(builder: TermBuilder, symbols: list[Symbol], origin: Origin) -> list[Assertion]:
    facts = []
    for symbol in symbols:
        parameters = parameters_for(symbol)
        facts.append(forall(parameters, conjoin(builder.within_interval(symbol(*parameters)))))
    return [Assertion(fact, origin) for fact in facts if fact is not TRUE]
