"""The sections of a transition system, and what a step means for the state that it leaves out."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from hpilot.logic.build import all_equal, equal, forall, ite
from hpilot.logic.problem import Assertion, Origin
from hpilot.logic.structure import parameters_for
from hpilot.logic.system import Step
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term
from hpilot.logic.walk import is_open, operands, subterms, symbols_of
from hpilot.syntax.loc.names import Names
from hpilot.syntax.loc.parser import Statement
from hpilot.syntax.loc.reachability import Closure, update_rules
from hpilot.syntax.loc.terms import TermBuilder
from hpilot.syntax.loc.tree import Node
from hpilot.syntax.source import Fault, Source

_EXAMPLES = {
    "Initial": "`Initial := x = 0;`",
    "Step": "`Step tick := x' = x + 1;`",
    "Invariant": "`Invariant := x >= 0;`",
}


def check_sections(statements: Sequence[Statement], source: Source) -> None:
    source.stop_on_errors()
    present = {s.section for s in statements if s.tree is not s.title or s.section != "Invariant"}
    if missing := [section for section in _EXAMPLES if section not in present]:
        hint = f"add {' and '.join(_EXAMPLES[section] for section in missing)}, for example"
        if len(missing) == len(_EXAMPLES):
            hint = "`--verify` is for transition systems; without it, this file is decided"
        message = f"a system needs a section `{missing[0]}`"
        source.report(Fault(message, len(source.text.rstrip()), hint=hint))
        source.stop_on_errors()
    steps: dict[str, Node] = {}
    for section, tree, title in statements:
        if section == "Query":
            hint = "put what must always hold in `Invariant`, and what is assumed in `Clauses`"
            source.report(tree.fault("a system has no `Query`", hint))
        elif section == "Step" and tree is title:
            name = tree.children[1]
            if (earlier := steps.setdefault(name.text, name)) is not name:
                hint = f"line {source.line_of(earlier.start)} has the other; rename one"
                source.report(name.fault(f"there are two steps `{name.text}`", hint))


def check_names(names: Names, source: Source) -> None:
    for name, slot in [
        *names.constants.items(),
        *((n, f.result) for n, f in names.functions.items()),
    ]:
        if name[-1] == "'":
            hint = "in a system a prime means the next state; declare the name without it"
            source.report(slot.node.fault(f"`{name}` cannot be declared", hint))
    for title, slots in names.inputs.items():
        for slot in slots:
            if uses := slot.name in names.constants and names.constants[slot.name].uses:
                step = title.children[1].text
                message = f"`{slot.name}` is an input of the step `{step}`, and has no value here"
                hint = "list it after the name of each step that takes it, or use another name"
                source.report(uses[0].fault(message, hint))
    source.stop_on_errors()


class Steps:
    """Collects the statements of the steps. `state` includes the closures of changing fields."""

    def __init__(
        self,
        titles: Collection[Node],
        builder: TermBuilder,
        used: dict[Symbol, Closure],
        source: Source,
    ) -> None:
        self._source = source
        self._unsealed = builder.null_premises.unsealed
        self._statements: dict[Node, list[Assertion]] = {title: [] for title in titles}
        self._primed: dict[Node, list[Term]] = {title: [] for title in titles}
        self.state = dict(builder.next_copies)
        self.closures = {f: c for f, c in used.items() if f not in self.state.values()}
        for field, copy in builder.next_copies.items():
            if closure := used.get(field) or used.get(copy):
                now, after = (used.get(f) or Closure.of(f, closure.null) for f in (field, copy))
                self.closures |= {field: now, copy: after}
                self.state[now.between] = after.between

    def add(self, title: Node, assertion: Assertion, primed: Sequence[Term]) -> None:
        self._statements[title].append(assertion)
        self._primed[title] += map(self._unsealed, primed)

    def finish(self) -> list[Step]:
        return list(map(self._step, self._statements))

    def _step(self, title: Node) -> Step:
        name, assertions = title.children[1], self._statements[title]
        uses: dict[Symbol, list[Term]] = {}
        for term in self._primed[title]:
            uses.setdefault(term.data, []).append(term)
        for field, closure in self.closures.items():  # a field and its closure change together
            if field in uses or closure.between in uses:
                uses.setdefault(field, [])
                uses.setdefault(closure.between, [])
        changed = [symbol for symbol, copy in self.state.items() if copy in uses]
        facts = [part for assertion in assertions for part in operands(assertion.formula, "and")]
        frames = []
        for symbol in (symbol for symbol in changed if not symbol.hidden):
            copy = self.state[symbol]
            cells = list(dict.fromkeys(uses[copy]))
            if symbol.domain and cells and not any(map(is_open, cells)):
                text = f"{name.text} keeps the rest of {symbol.name}"
                origin = Origin(self._source.line_of(name.start), text)
                frames.append(Assertion(_frame(symbol, copy, cells, facts), origin))
                for cell in cells:
                    self._warn_if_left_open(copy, {cell}, facts, name)
            else:
                self._warn_if_left_open(copy, _applications(copy, facts), facts, name)
        if FALSE in facts or (facts and not changed):
            what = "can never be taken" if FALSE in facts else "changes nothing"
            hint = "is a prime missing? The next value of `x` is `x'`"
            self._source.warn(name.fault(f"the step `{name.text}` {what}", hint))
        assertions = assertions + frames
        rules = update_rules(assertions, assertions, self.closures)
        return Step(name.text, assertions + [rule.lemma for rule in rules], changed)

    def _warn_if_left_open(
        self, copy: Symbol, targets: set[Term], facts: Sequence[Term], name: Node
    ) -> None:
        """Its only statement gives it a value in one case, as if it stayed the same otherwise."""
        about = [fact for fact in facts if not targets.isdisjoint(subterms([fact]))]
        if len(about) == 1 and _has_silent_case(about[0], targets):
            message = f"the step `{name.text}` gives `{copy.name}` a value in some cases only"
            hint = "in the others it may become anything; write `= if ... then ... else ...`"
            self._source.warn(name.fault(message, hint))


def _frame(symbol: Symbol, copy: Symbol, cells: Sequence[Term], facts: Sequence[Term]) -> Term:
    """The next function is the old one, except at the cells. Where the step gives a cell's value
    outright, this names it, so that the next function is defined by the old one."""
    values: dict[Term, Term] = {}
    for fact in facts:
        sides = {"=": fact.args, "not": (*fact.args, FALSE)}.get(fact.op, (fact, TRUE))
        for cell, value in (sides, sides[::-1]):
            if cell in cells and copy not in symbols_of([value]):
                values.setdefault(cell, value)
    place = parameters_for(symbol)
    result = symbol(*place)
    for cell in cells:
        result = ite(all_equal(place, cell.args), values.get(cell, cell), result)
    return forall(place, equal(copy(*place), result))


def _applications(symbol: Symbol, formulas: Sequence[Term]) -> set[Term]:
    return {term for term in subterms(formulas) if term.op == "app" and term.data is symbol}


def _has_silent_case(fact: Term, targets: set[Term]) -> bool:
    body = fact.args[0] if fact.op in ("forall", "exists") else fact
    cases = {"or": body.args, "ite": body.args[1:]}.get(body.op, ())
    speaking = [case for case in cases if not targets.isdisjoint(subterms([case]))]
    equations = [part for case in speaking for part in operands(case, "and") if part.op == "="]
    assigns = any(not targets.isdisjoint(equation.args) for equation in equations)
    return assigns and len(speaking) < len(cases)
