"""Reads SMT-LIB commands, and keeps the stack of assertions that they build."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from hpilot.logic import build, sexpr
from hpilot.logic.errors import Diagnostic
from hpilot.logic.problem import RECURSION_MAY_NOT_END, Assertion, Origin, Problem
from hpilot.logic.sexpr import Atom, Expression, Group
from hpilot.logic.terms import Symbol, variable
from hpilot.logic.values import Sort
from hpilot.syntax.smtlib.original import Written, option_name, script_for_z3, weakening_option
from hpilot.syntax.smtlib.sorts import AnyTerm, ArraySort, Foreign, body_of, fault, name_of
from hpilot.syntax.smtlib.standard import standard_script
from hpilot.syntax.smtlib.terms import (
    Function,
    SortDefinition,
    TermReader,
    group,
    label_of,
    natural,
)
from hpilot.syntax.smtlib.theories import CORE
from hpilot.syntax.source import MAX_NESTING, Fault, Source, counted, did_you_mean

# The least and the most arguments of each command.
_DECLARING = {
    "assert": (1, 1),
    "declare-const": (2, 2),
    "declare-fun": (3, 3),
    "declare-sort": (1, 2),
    "define-const": (3, 3),
    "define-fun": (4, 4),
    "define-fun-rec": (4, 4),
    "define-funs-rec": (2, 2),
    "define-sort": (3, 3),
    "declare-datatype": (2, 2),
    "declare-datatypes": (2, 2),
}
_WITHOUT_ARGUMENTS = (
    "check-sat exit get-assertions get-assignment get-model get-proof get-unsat-assumptions "
    "get-unsat-core reset reset-assertions"
)
_COMMANDS = {
    **_DECLARING,
    **dict.fromkeys(_WITHOUT_ARGUMENTS.split(), (0, 0)),
    **dict.fromkeys(("check-sat-assuming", "echo", "get-info", "get-option"), (1, 1)),
    **dict.fromkeys(("get-value", "set-logic"), (1, 1)),
    **dict.fromkeys(("set-info", "set-option"), (1, 2)),
    **dict.fromkeys(("push", "pop"), (0, 1)),
}


class Command(NamedTuple):
    """A command that was read without fault. A check has its `problem`, `get-value` its `terms`,
    and `get-assignment` the named ones."""

    name: str
    arguments: Sequence[Expression]
    place: Diagnostic
    problem: Problem | None = None
    terms: Sequence[tuple[str, AnyTerm | None]] = ()
    depth: int = 0


class _Level:
    """What one `push` holds. `count` says how many pushes it stands for."""

    def __init__(self, count: int = 1) -> None:
        self.count = count
        self.assertions: list[Assertion] = []
        self.symbols: dict[Symbol, int] = {}
        self.names: list[tuple[dict[str, Any], str]] = []
        self.labels: list[tuple[str, AnyTerm | None]] = []
        self.commands: list[Written] = []
        self.recursive: list[Symbol] = []
        self.foreign: Diagnostic | None = None


class Script:
    def __init__(self) -> None:
        self._reset()

    def _reset(self) -> None:
        self._reader = TermReader()
        self._global_declarations = False
        self._options: dict[str, str] = {}
        self._logic = ""
        self._levels = [_Level(0), _Level(0)]  # the first holds global declarations

    @property
    def depth(self) -> int:
        return sum(level.count for level in self._levels)

    def command(self, expression: Expression, source: Source) -> Command:
        """Raises Fault, and then changes nothing."""
        if not isinstance(expression, Group) or not expression or isinstance(expression[0], Group):
            raise fault(expression, "expected a command", "a command looks like `(assert ...)`")
        name, arguments = str(expression[0]), expression[1:]
        if name not in _COMMANDS:
            hint = did_you_mean(name, _COMMANDS, "H-PILoT reads the commands of SMT-LIB 2.6")
            raise fault(expression[0], f"there is no command `{name}`", hint)
        least, most = _COMMANDS[name]
        if not least <= len(arguments) <= most:
            message = f"`{name}` takes {counted(most, 'argument')}, but is given {len(arguments)}"
            raise fault(expression, message, "check the brackets")
        place = source.diagnostic(fault(expression, name))
        self._reader.named.clear()
        if name in _DECLARING:
            self._declare(name, expression, source)
        elif name in ("check-sat", "check-sat-assuming"):
            assumed = group(arguments[0], "a list of literals") if arguments else []
            return Command(name, arguments, place, self.problem(source, assumed))
        elif name == "get-value":
            return Command(name, arguments, place, terms=self._terms(arguments[0]))
        elif name == "get-assignment":
            return Command(name, (), place, terms=[n for lv in self._levels for n in lv.labels])
        elif name == "get-assertions":
            return Command(name, (), place, self.problem(source))
        else:
            self._control(name, expression)
        return Command(name, arguments, place, depth=self.depth if name == "get-info" else 0)

    def problem(self, source: Source, assumed: Sequence[Expression] = ()) -> Problem:
        origins = [source.origin(e.start, e.end, sexpr.write(e)) for e in assumed]
        note = self._foreign
        if note is None:
            try:
                extra = list(map(Assertion, map(self._reader.formula, assumed), origins))
            except Foreign as reason:
                note = _note(source, assumed[0], reason)
        commands = [command for level in self._levels for command in level.commands]
        commands += [Written("assert", f"(assert {origin.text})") for origin in origins]
        unsound = weakening_option(self._options)
        if any("(_ transitive-closure" in c.text or "-order " in c.text for c in commands):
            unsound = "Z3 does not check a special relation against quantifiers"
        if not unsound and any(command.name.endswith("-rec") for command in commands):
            unsound = RECURSION_MAY_NOT_END
        written: dict[str, Any] = {
            "script": partial(script_for_z3, dict(self._options), self._logic, commands),
            "standard_script": partial(standard_script, commands),
            "unsound_in_z3": unsound,
        }
        if note is not None:
            return Problem(source.name, [], [], warnings=[note], foreign=True, **written)
        ranks = {s: rank for level in self._levels for s, rank in level.symbols.items()}
        assertions = [assertion for level in self._levels for assertion in level.assertions]
        assertions += [assertion._replace(declared_before=len(ranks)) for assertion in extra]
        recursive = [symbol for level in self._levels for symbol in level.recursive]
        return Problem(
            source.name, assertions, list(ranks), array_ranks=ranks, recursive=recursive, **written
        )

    @property
    def has_assertions(self) -> bool:
        return any(c.name == "assert" for level in self._levels for c in level.commands)

    @property
    def _foreign(self) -> Diagnostic | None:
        return next((level.foreign for level in self._levels if level.foreign), None)

    def _terms(self, expression: Expression) -> list[tuple[str, AnyTerm | None]]:
        parts = group(expression, "a list of terms")
        if not parts:
            raise fault(expression, "expected at least one term", "write `(get-value (x))`")
        try:
            return [
                (sexpr.write(p), None if self._foreign else self._reader.term(p)) for p in parts
            ]
        except Foreign as reason:
            raise fault(
                expression, f"cannot evaluate {reason}", "assert it to be a constant"
            ) from None

    def _control(self, name: str, command: Group) -> None:
        if name in ("push", "pop"):
            count = natural(command[1]) if command[1:] else 1
            if name == "pop" and count > self.depth:
                message = f"cannot pop {counted(count, 'level')}: {self.depth} pushed"
                raise fault(command, message, "match each `pop` with a `push`")
            while name == "pop" and count > 0:
                count -= self._pop()
            if count:
                self._levels.append(_Level(abs(count)))
                self._levels[-1].commands.append(Written("push", "(push 1)"))
        elif name == "set-logic":
            self._logic = sexpr.write(command[1])
        elif name == "reset":
            self._reset()
        elif name == "reset-assertions":
            while len(self._levels) > 1:
                self._pop()
            self._levels.append(_Level(0))
        elif name in ("set-info", "set-option", "get-info", "get-option"):
            if not (isinstance(command[1], Atom) and command[1].startswith(":")):
                raise fault(command[1], "expected a keyword", "a keyword starts with `:`")
            if name == "set-option" and command[2:]:
                self._options[option_name(command[1])] = sexpr.write(command[2])
            if name == "set-option" and command[1] == ":global-declarations":
                self._global_declarations = command[2:] == ["true"]
        elif name == "echo" and not (isinstance(command[1], Atom) and command[1][0] == '"'):
            raise fault(command[1], "expected a string", 'write `(echo "text")`')

    def _pop(self) -> int:
        level = self._levels.pop()
        for table, name in level.names:
            del table[name]
        return level.count

    def _declare(self, name: str, command: Group, source: Source) -> None:
        level = self._levels[0 if self._global_declarations and name != "assert" else -1]
        origin = source.origin(command.start, command.end)
        known_names, known_symbols = len(level.names), len(level.symbols)
        try:
            if self._foreign is None:
                assertions = self._elaborate(name, command, level, origin)
                for label, term in self._reader.named:
                    self._enter(level, self._reader.functions, label, Function((), _always(term)))
                level.labels += [(str(label), term) for label, term in self._reader.named]
                declared = sum(len(level.symbols) for level in self._levels)
                level.assertions += [a._replace(declared_before=declared) for a in assertions]
        except Foreign as reason:
            level.foreign = _note(source, command, reason)
        except Fault:
            for table, added in level.names[known_names:]:
                del table[added]
            del level.names[known_names:]
            level.symbols = dict(list(level.symbols.items())[:known_symbols])
            raise
        if name.endswith("-rec"):
            level.recursive += list(level.symbols)[known_symbols:]
        level.commands.append(Written(name, origin.text))

    def _elaborate(
        self, name: str, command: Group, level: _Level, origin: Origin
    ) -> list[Assertion]:
        reader = self._reader
        if name == "assert":
            label = label_of(command[1])
            origin = origin._replace(label=None if label is None else sexpr.write(label))
            return [Assertion(reader.formula(command[1]), origin)]
        if name in ("declare-const", "declare-fun"):
            places = group(command[2], "a list of sorts") if name == "declare-fun" else []
            self._symbol(level, command[1], [reader.sort(place) for place in places], command[-1])
        elif name in ("define-fun", "define-const"):
            parameters = command[2] if name == "define-fun" else Group()
            function = reader.defined(parameters, reader.sort(command[-2]), command[-1])
            self._enter(level, reader.functions, command[1], function)
        elif name.endswith("-rec"):
            parts = recursive_parts(command)
            return self._recursive(level, [h for h, _ in parts], [b for _, b in parts], origin)
        elif name == "define-sort":
            self._enter(level, reader.sorts, command[1], self._sort_definition(command))
        elif name == "declare-sort" and (len(command) == 2 or natural(command[2]) == 0):
            definition = SortDefinition((), Sort(name_of(command[1])))
            self._enter(level, reader.sorts, command[1], definition)
        else:
            raise Foreign("a sort with parameters" if name == "declare-sort" else "a datatype")
        return []

    def _sort_definition(self, command: Group) -> SortDefinition:
        parameters = list(map(name_of, group(command[2], "a list of names")))
        known = self._reader.sorts
        self._reader.sorts = known | {name: SortDefinition((), Sort(name)) for name in parameters}
        try:
            self._reader.sort(command[3])
        finally:
            self._reader.sorts = known
        return SortDefinition(parameters, command[3])

    def _symbol(
        self, level: _Level, name: Expression, domain: list[Any], sort: Expression
    ) -> Function:
        symbol, function = self._reader.declared(name_of(name), domain, self._reader.sort(sort))
        self._enter(level, self._reader.functions, name, function)
        level.symbols[symbol] = len(symbol.domain) - len(domain)
        return function

    def _recursive(
        self,
        level: _Level,
        heads: Sequence[Sequence[Expression]],
        bodies: Sequence[Expression],
        origin: Origin,
    ) -> list[Assertion]:
        """The standard defines a recursive function as a declaration and an axiom."""
        reader = self._reader
        sorts = [reader.sorted_names(parameters) for _, parameters, _ in heads]
        declared = [
            self._symbol(level, h[0], [*s.values()], h[2])
            for h, s in zip(heads, sorts, strict=True)
        ]
        assertions = []
        for head, names, function, body in zip(heads, sorts, declared, bodies, strict=True):
            bound = [variable(n, s) for n, s in names.items() if not isinstance(s, ArraySort)]
            value = reader.defined(head[1], reader.sort(head[2]), body).apply(bound)
            equation = reader.theories.arrays.equal(function.apply(bound), value)
            assertions.append(Assertion(build.forall(bound, body_of(equation)), origin))
        return assertions

    def _enter(self, level: _Level, table: dict[str, Any], name: Expression, meaning: Any) -> None:
        text = name_of(name)
        built_in = CORE if table is self._reader.functions else ("Bool", "Int", "Real")
        if text in table or text in built_in:
            raise fault(name, f"`{text}` is already declared", "use another name")
        table[text] = meaning
        level.names.append((table, text))


def recursive_parts(command: Group) -> list[tuple[Sequence[Expression], Expression]]:
    if command[0] == "define-fun-rec":
        return [(command[1:4], command[4])]
    heads = [group(head, "`(name parameters sort)`", 3) for head in group(command[1], "a list")]
    return list(zip(heads, group(command[2], "a body each", len(heads)), strict=True))


def _always(term: AnyTerm) -> Callable[[Sequence[AnyTerm]], AnyTerm]:
    return lambda _: term


def _note(source: Source, place: Expression, reason: Foreign) -> Diagnostic:
    message = f"the reduction does not know {reason}, so the provers get the problem unreduced"
    return source.diagnostic(fault(place, message), "note")


def malformed(error: sexpr.Malformed) -> Fault:
    hint = "close it; is the file cut short?" if error.unfinished else "check the brackets"
    return Fault(str(error), error.offset, hint=hint)


def final_check(script: Script, source: Source) -> Command:
    return Command("check-sat", (), Diagnostic(""), script.problem(source))


def read_script(source: Source) -> list[Command]:
    """Every command up to `exit`. A file with assertions and no check gets one at its end."""
    script, commands = Script(), []
    try:
        for expression in sexpr.read(source.text, max_depth=MAX_NESTING):
            try:
                commands.append(script.command(expression, source))
            except Fault as error:
                source.report(error)
            if commands and commands[-1].name == "exit":
                break
    except sexpr.Malformed as error:
        source.report(malformed(error))
    names = {command.name for command in commands}
    if not source.errors and names.isdisjoint(("check-sat", "check-sat-assuming")):
        if not script.has_assertions:
            end = len(source.text.rstrip())
            source.report(Fault("the file has no formula", end, hint="add `(assert ...)`"))
        commands.insert(len(commands) - ("exit" in names), final_check(script, source))
    source.stop_on_errors()
    return commands


def read_problems(source: Source) -> list[Problem]:
    checks = [command for command in read_script(source) if command.name.startswith("check-sat")]
    return [command.problem for command in checks if command.problem is not None]
