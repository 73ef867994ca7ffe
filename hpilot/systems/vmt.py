"""Reads VMT-LIB: SMT-LIB whose definitions say by an attribute what part they play."""

from __future__ import annotations

from collections.abc import Iterator

from hpilot.logic import sexpr
from hpilot.logic.problem import Assertion, Problem
from hpilot.logic.system import Step, System
from hpilot.logic.terms import TRUE, Symbol, Term
from hpilot.logic.values import BOOL
from hpilot.logic.walk import operands, symbols_of
from hpilot.syntax.smtlib.forms import Form, fault, name_of
from hpilot.syntax.smtlib.script import Script, malformed
from hpilot.syntax.source import MAX_NESTING, Fault, Source, did_you_mean

_ROLES = (":init", ":trans", ":invar-property")
_LEFT_OUT = (":live-property", ":ltl-property", ":ltlf-property")
_KNOWN = (":next", *_ROLES, *_LEFT_OUT)
_HARMLESS = (":named", ":pattern", ":weight", ":qid", ":skolemid")
_CONTROL = ("push", "pop", "reset", "reset-assertions")


def read_vmt(source: Source) -> System:
    """Raises InputError."""
    try:
        commands = list(sexpr.read(source.text, max_depth=MAX_NESTING))
    except sexpr.Malformed as error:
        source.report(malformed(error))
    source.stop_on_errors()
    reader = _Reader(source, commands)
    for command in commands:
        try:
            reader.read(command)
        except Fault as error:
            source.report(error)
    source.stop_on_errors()
    return reader.system()


def _attributes(body: Form) -> Iterator[tuple[Form, Form]]:
    """Those of the whole term. A printer may have put them below its `let`s."""
    while isinstance(body, list) and len(body) > 2 and body[0] in ("!", "let"):
        for place in range(2, len(body)) if body[0] == "!" else ():
            if isinstance(body[place], str) and body[place].startswith(":"):
                yield body[place], body[min(place + 1, len(body) - 1)]
        body = body[1 if body[0] == "!" else 2]


def _rigid_functions(problem: Problem) -> set[Symbol]:
    """The recursive functions that are the same in every state, since they read nothing of it."""
    mentions = [{s for s in symbols_of([formula]) if not s.hidden} for formula in problem.formulas]
    rigid = set(problem.recursive)
    while varying := [used for used in mentions if used & rigid and not used <= rigid]:
        rigid.difference_update(*varying)
    return rigid


class _Reader:
    def __init__(self, source: Source, commands: list[Form]) -> None:
        self._source = source
        self._script = Script()
        self._declared = {
            sexpr.unquoted(command[1])
            for command in commands
            if isinstance(command, list) and command[1:] and isinstance(command[1], str)
            if command[0] in ("declare-fun", "declare-const")
        }
        self._next_names: dict[Symbol, Form] = {}
        self._undeclared: list[Symbol] = []
        self._parts: dict[str, list[Assertion]] = {role: [] for role in _ROLES}
        self._names: dict[Term, str] = {}

    def read(self, command: Form) -> None:
        name = command[0] if isinstance(command, list) and command else None
        if name in _CONTROL:
            raise fault(command[0], f"a system has no `{name}`", "put each system in its own file")
        body = command[-1] if name in ("define-fun", "define-const", "assert") else None
        attributes = list(_attributes(body))
        if not (name == "assert" and any(keyword in _KNOWN for keyword, _ in attributes)):
            self._script.command(command, self._source)
        if body is None or (name == "assert" and not attributes):
            return
        reader = self._script.reader
        bound = reader.variables(command[2]) if name == "define-fun" else {}
        defined = command[1] if name != "assert" and not bound else body
        term = reader.term(defined, None, bound) if attributes or not bound else TRUE
        if name != "assert":
            self._names.setdefault(term, name_of(command[1]))
        for keyword, value in attributes:
            if keyword == ":next":
                self._pair(term, tuple(bound.values()), body, value)
            elif keyword in _ROLES:
                self._take(keyword, value, term, command)
            elif keyword in _LEFT_OUT:
                message = f"`{keyword}` is left out: only invariants are verified"
                self._source.warn(fault(keyword, message))
            elif keyword not in _HARMLESS:
                hint = did_you_mean(keyword, _KNOWN, "the definition plays no part by itself")
                self._source.warn(fault(keyword, f"`{keyword}` has no meaning here", hint))

    def _take(self, role: Form, value: Form, term: Term, command: Form) -> None:
        if term.sort != BOOL or term.free:
            raise fault(role, f"`{role}` needs a formula without parameters")
        if role != ":invar-property" and value != "true":
            raise fault(value, f"expected `{role} true`")
        label = None if command[0] == "assert" else name_of(command[1])
        origin = self._source.origin(command.start, command.end, label)
        self._parts[role].append(Assertion(term, origin))

    def _pair(self, term: Term, point: tuple[Term, ...], body: Form, written: Form) -> None:
        if term.op != "app" or term.args != point or term.data.hidden:
            message = "`:next` needs a declared symbol, applied to the definition's parameters"
            raise fault(body, message, "write `(! x :next x.next)` or `(! (f i) :next f.next)`")
        symbol = term.data
        if name_of(self._next_names.setdefault(symbol, written)) != name_of(written):
            raise fault(written, f"`{symbol.name}` has a next copy already")
        signature = self._script.reader.signature
        # MathSAT does not declare a next copy that no formula uses.
        if name_of(written) not in self._declared and name_of(written) not in signature.functions:
            self._undeclared.append(Symbol(name_of(written), symbol.domain, symbol.sort, 1))
            signature.declare(written, self._script.reader.function_of(self._undeclared[-1]))
            signature.take_added()

    def system(self) -> System:
        source, problem = self._source, self._script.problem(self._source)
        symbols = [*problem.symbols, *self._undeclared]
        state = self._state(symbols)
        axioms = [a for a in problem.assertions if a.formula is not TRUE]
        initial, transitions, invariants = self._parts.values()
        for role in (role for role in _ROLES[1:] if not self._parts[role]):
            hint = f"mark a definition with `{role}`; a plain problem needs no `--verify`"
            source.report(Fault(f"the system has no `{role}`", len(source.text.rstrip()), 0, hint))
        about_states = self._about_states([*axioms, *initial, *invariants], state)
        source.stop_on_errors()
        paired = {*state, *state.values(), *_rigid_functions(problem)}
        # An input that a state's formulas mention has a value in each state, and any in the next.
        # So has a recursive function of the state, which its definition then ties down.
        for symbol in (s for s in symbols if s in about_states and s not in paired):
            state[symbol] = Symbol(f"{symbol.name}'", symbol.domain, symbol.sort, 1, hidden=True)
        inputs = [s for s in symbols if s not in paired and s not in state]
        symbols += [copy for copy in state.values() if copy.hidden]
        background = problem.replaced(
            assertions=tuple(axioms), symbols=tuple(symbols), warnings=tuple(source.warnings)
        )
        steps = self._steps(transitions, list(state))
        return System(background, state, inputs, initial, steps, invariants)

    def _state(self, symbols: list[Symbol]) -> dict[Symbol, Symbol]:
        by_rank = {(s.name, s.domain, s.sort): s for s in symbols}
        state: dict[Symbol, Symbol] = {}
        taken = set(self._next_names)
        for symbol, written in self._next_names.items():
            copy = by_rank.get((name_of(written), symbol.domain, symbol.sort))
            if copy is None:
                message = f"`{name_of(written)}` is not declared with the sorts of `{symbol.name}`"
                self._source.report(fault(written, message, "compare the two declarations"))
            elif copy in taken:
                message = f"`{copy.name}` is a state symbol, or the next copy of another"
                self._source.report(fault(written, message, "give each symbol a copy of its own"))
            else:
                state[symbol] = copy
                taken.add(copy)
        return state

    def _about_states(self, parts: list[Assertion], state: dict[Symbol, Symbol]) -> set[Symbol]:
        copies, found = set(state.values()), set()
        for part in parts:
            used = symbols_of([part.formula])
            found.update(used)
            if early := next((symbol for symbol in used if symbol in copies), None):
                start = self._source.text.find(part.origin.text)
                message = f"this speaks of `{early.name}`, and only `:trans` knows the next state"
                self._source.report(Fault(message, start, start + len(part.origin.text)))
        return found

    def _steps(self, transitions: list[Assertion], changed: list[Symbol]) -> list[Step]:
        """A disjunction of defined names is a choice among steps of those names."""
        first = transitions[0]
        cases = first.formula.args if first.formula.op == "or" and not transitions[1:] else ()
        if cases and all(case in self._names for case in operands(first.formula, "or")):
            return [
                Step(self._names[case], [first._replace(formula=case)], changed)
                for case in operands(first.formula, "or")
            ]
        return [Step(first.origin.label or "trans", transitions, changed)]
