"""Reads SMT-LIB commands, and keeps the stack of assertions that they build.

NOTE(places): to keep the place of every token would double the time of reading. So only a command
itself knows its place. One that has a fault or assumptions is read again, with all its places.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain
from typing import NamedTuple, TypeVar

from hpilot.logic import sexpr
from hpilot.logic.errors import Diagnostic
from hpilot.logic.problem import RECURSION_MAY_NOT_END, SPECIAL_RELATION, Assertion, Problem
from hpilot.logic.sexpr import Expression
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import BOOL
from hpilot.logic.walk import symbols_of
from hpilot.syntax.smtlib.declarations import DECLARING, declare, declare_z3_list
from hpilot.syntax.smtlib.forms import (
    Form,
    Undeclared,
    attribute,
    fault,
    group,
    is_natural,
    natural,
)
from hpilot.syntax.smtlib.original import (
    Original,
    Written,
    changes_meaning,
    option_name,
    weakening_option,
)
from hpilot.syntax.smtlib.terms import Label, TermReader
from hpilot.syntax.source import MAX_NESTING, Fault, Source, counted, did_you_mean

T = TypeVar("T")

# Z3's commands that leave the verdict as it is. They are read, and only `hpilot-z3` obeys them.
_LEFT_TO_Z3 = (
    "apply assert-soft dbg-size display get-consequences get-objectives help help-tactic maximize "
    "minimize set-initial-value set-simplifier simplify"
)
LEFT_TO_Z3 = frozenset(_LEFT_TO_Z3.split())
NO_FORMULA = "the file has no formula"
_STANDARD_MEANING = "the option `{}` is ignored, so each operator has its standard meaning"
_PREVIEW_CHARACTERS = 2000
_ANY = (0, MAX_NESTING)
_WITHOUT_ARGUMENTS = (
    "exit get-assertions get-assignment get-model get-unsat-assumptions "
    "get-unsat-core labels reset reset-assertions"
)
# The least and the most arguments of each command.
_COMMANDS = {
    **DECLARING,
    **dict.fromkeys(_WITHOUT_ARGUMENTS.split(), (0, 0)),
    **dict.fromkeys(("check-sat-assuming", "echo", "get-info", "get-option"), (1, 1)),
    **dict.fromkeys(("get-value", "set-logic"), (1, 1)),
    **dict.fromkeys(("set-info", "set-option"), (1, 2)),
    **dict.fromkeys(("push", "pop", "get-proof"), (0, 1)),
    **dict.fromkeys(("eval", "check-sat-using"), (1, MAX_NESTING)),
    **dict.fromkeys(("check-sat", *LEFT_TO_Z3), _ANY),
}


class Command(NamedTuple):
    """A command that was read without fault, and where it stands.

    A check has its `problem`, the `seconds` that `:timeout` allows, and as `arguments` what it
    assumes. A question has the `terms` that it asks about, each with its text.
    """

    name: str
    arguments: Sequence[Form]
    source: Source
    start: int
    problem: Problem | None = None
    seconds: float | None = None
    terms: Sequence[tuple[str, Term]] = ()
    depth: int = 0

    def diagnostic(self, message: str, severity: str = "error", hint: str = "") -> Diagnostic:
        place = Fault(message, self.start, self.start + len(self.name) + 1, hint)
        return self.source.diagnostic(place, severity)


class _Level:
    """What one `push` holds. `count` says how many pushes it stands for."""

    def __init__(self, count: int = 1) -> None:
        self.count = count
        self.assertions: list[Assertion] = []
        self.symbols: list[Symbol] = []
        self.names: list[tuple[str, object]] = []
        self.labels: list[Label] = []
        self.commands: list[Written] = []
        self.recursive: list[Symbol] = []


class Script:
    """`reader` reads terms against the declarations that are in force."""

    def __init__(self) -> None:
        self._reset()

    def _reset(self) -> None:
        self.reader = TermReader()
        self._options: dict[str, str] = {}
        self._logic = ""
        self._levels = [_Level(0), _Level(0)]  # the first holds global declarations
        self._outlived: list[Written] = []  # the declarations before `reset-assertions`

    @property
    def depth(self) -> int:
        return sum(level.count for level in self._levels)

    @property
    def has_assertions(self) -> bool:
        return any(c.name == "assert" for level in self._levels for c in level.commands)

    def command(self, expression: Expression, source: Source) -> Command:
        """Raises Fault, and then changes nothing."""
        self.reader.signature.text = source.text
        if not _has_assumptions(expression):
            with suppress(Fault):
                return self._undone_on_fault(lambda: self._command(expression, source))
        placed = next(sexpr.read(source.text, expression.start))  # see NOTE(places)
        while True:
            try:
                return self._undone_on_fault(lambda: self._command(placed, source))
            except Undeclared as error:
                if not self._declare_as_z3_has(source.text[error.start : error.end]):
                    raise

    def _undone_on_fault(self, work: Callable[[], T]) -> T:
        """Also forgets the labels in a question or an assumption, which nothing takes over."""
        reader = self.reader
        reader.signature.standard = True
        try:
            return work()
        finally:
            reader.signature.forget(reader.signature.take_added())
            reader.labels = []

    def _declare_as_z3_has(self, name: str) -> bool:
        """Z3 has lists built in, and keeps declarations past `reset-assertions`. The standard has
        neither, and lets a script declare those names, so they come in only when one is missed."""
        outlived, self._outlived = self._outlived, []
        for written in outlived:
            command: Form = next(sexpr.read_commands(written.text))
            if "sort" in written.name or not self._is_a_function(command[1]):
                with suppress(Fault):
                    self.command(command, Source(written.text, ""))
        if name in ("List", "insert") and "List" not in self.reader.signature.sorts:
            with suppress(Fault):
                self._undone_on_fault(self._declare_list)
                return True
        return bool(outlived)

    def _is_a_function(self, name: Form) -> bool:
        return isinstance(name, str) and sexpr.unquoted(name) in self.reader.signature.functions

    def _declare_list(self) -> None:
        declare_z3_list(self.reader)
        self._levels[-1].names += self.reader.signature.take_added()
        self._levels[-1].commands.append(Written("declare-datatype", "", standard=False))

    def _command(self, form: Form, source: Source) -> Command:
        if not isinstance(form, list) or not form or isinstance(form[0], list):
            raise fault(form, "expected a command", "a command looks like `(assert ...)`")
        name, arguments = str(form[0]), form[1:]
        if name not in _COMMANDS:
            hint = did_you_mean(name, _COMMANDS, "H-PILoT reads the commands of SMT-LIB 2.6")
            raise fault(form[0], f"there is no command `{name}`", hint)
        least, most = _COMMANDS[name]
        if not least <= len(arguments) <= most:
            takes = counted(most if most < MAX_NESTING else least, "argument")
            message = f"`{name}` takes {takes}, but is given {len(arguments)}"
            raise fault(form, message, "check the brackets")
        command = Command(name, arguments, source, getattr(form, "start", 0))
        if name in DECLARING:
            self._declare(form, source)
        elif name.startswith("check-sat"):
            return self._check(command)
        elif name in ("get-value", "eval", "get-assignment", "labels"):
            return command._replace(terms=self._asked_about(name, arguments))
        elif name == "get-assertions":
            asserted = [c.text for lv in self._levels for c in lv.commands if c.name == "assert"]
            return command._replace(arguments=[a for _, a in sexpr.read_plain("".join(asserted))])
        else:
            self._control(name, form)
        return command._replace(depth=self.depth) if name == "get-info" else command

    def _declare(self, command: Form, source: Source) -> None:
        name, reader = str(command[0]), self.reader
        formulas, symbols = declare(command, reader)
        is_global = self._options.get("global_declarations") == "true"
        names_level = self._levels[0 if is_global else -1]
        level = self._levels[-1] if name == "assert" else names_level
        names_level.names += reader.signature.take_added()
        level.labels += reader.labels
        level.symbols += symbols
        if formulas:
            label = attribute(command[1], ":named") if name == "assert" else None
            origin = source.origin(command.start, command.end, label and sexpr.write(label))
            level.assertions += [Assertion(formula, origin) for formula in formulas]
            level.recursive += symbols
        text = source.text[command.start : command.end]
        level.commands.append(Written(name, text, reader.signature.standard))

    def _check(self, check: Command) -> Command:
        assumed = check.arguments if check.name == "check-sat" else ()
        if check.name == "check-sat-assuming":
            assumed = group(check.arguments[0], "a list of literals")
        problem = self.problem(check.source, assumed)
        return check._replace(arguments=assumed, problem=problem, seconds=self._timeout())

    def _timeout(self) -> float | None:
        """To Z3, 0 milliseconds and the largest number of 32 bits both mean no limit."""
        value = self._options.get("timeout", "0")
        return int(value) / 1000 if is_natural(value) and 0 < int(value) < 2**32 - 1 else None

    def problem(self, source: Source, assumed: Sequence[Form] = ()) -> Problem:
        levels, signature = self._levels, self.reader.signature
        assertions = list(chain.from_iterable(level.assertions for level in levels))
        written = []
        for form in assumed:
            text = sexpr.write(form)
            origin = source.origin(form.start, form.end, text)
            formula = self.reader.term(form, BOOL)
            assertions.append(Assertion(formula, origin))
            written.append(Written("assert", f"(assert {text})", signature.standard))
        recursive = list(chain.from_iterable(level.recursive for level in levels))
        axioms = self._axioms_of_relations(assertions)
        unsound = weakening_option(self._options)
        if axioms and not _has_room_for_relations(axioms, assertions):
            unsound = SPECIAL_RELATION
        original = self.original(written)
        return Problem(
            source.name,
            axioms + assertions,
            list(chain.from_iterable(level.symbols for level in levels)),
            warnings=[
                Diagnostic(_STANDARD_MEANING.format(name), source.name, severity="warning")
                for name, value in self._options.items()
                if changes_meaning(name, value)
            ],
            native_arrays=signature.has_arrays,
            script=original.for_z3,
            script_levels=original.levels_for_z3,
            standard_script=original.in_standard_syntax,
            unsound_in_z3=unsound or (RECURSION_MAY_NOT_END if recursive else ""),
            recursive=recursive,
        )

    def original(self, assumed: Sequence[Written] = ()) -> Original:
        shared, lowest, *pushed = (level.commands for level in self._levels)
        commands = [shared + lowest, *map(list, pushed)]
        return Original(dict(self._options), self._logic, commands, assumed)

    def _axioms_of_relations(self, assertions: Sequence[Assertion]) -> list[Assertion]:
        """Those of Z3's special relations. Each belongs to the first assertion that needs it."""
        pending = dict(self.reader.extensions.relations) if self.reader.extensions else {}
        return [
            assertion._replace(formula=axiom)
            for assertion in (assertions if pending else ())
            for symbol in symbols_of([assertion.formula])
            for axiom in pending.pop(symbol, ())
        ]

    def _asked_about(self, name: str, arguments: Sequence[Form]) -> list[tuple[str, Term]]:
        labels = [label for level in self._levels for label in level.labels]
        if name == "get-assignment":
            return [(text, term) for keyword, text, term in labels if keyword == ":named"]
        if name == "labels":
            return [(label.name, label.condition) for label in labels if label.keyword != ":named"]
        forms = group(arguments[0], "a list of terms") if name == "get-value" else arguments[:1]
        if not forms:
            raise fault(arguments[0], "expected at least one term", "write `(get-value (x))`")
        reader, higher_order = self.reader, self.reader.signature.higher_order
        reader.abstract_values = reader.signature.higher_order = True
        try:
            return [(sexpr.write(form), reader.term(form)) for form in forms]
        finally:
            reader.abstract_values, reader.signature.higher_order = False, higher_order

    def _control(self, name: str, command: Form) -> None:
        if name in ("push", "pop"):
            count = natural(command[1]) if command[1:] else 1
            if name == "pop" and count > self.depth:
                message = f"cannot pop {counted(count, 'level')}: {self.depth} pushed"
                raise fault(command, message, "match each `pop` with a `push`")
            while name == "pop" and count > 0:
                count -= self._pop().count
            if count:
                self._levels.append(_Level(abs(count)))
        elif name == "set-logic":
            self._logic = sexpr.write(command[1])
            self.reader.signature.higher_order = self._logic.startswith("HO_")
        elif name == "reset":
            self._reset()
        elif name == "reset-assertions":
            while len(self._levels) > 1:
                lowest = self._pop()
            self._outlived += [written for written in lowest.commands if written.declares]
            self._levels.append(_Level(0))
        elif name in ("set-info", "set-option", "get-info", "get-option"):
            if not (isinstance(command[1], str) and command[1].startswith(":")):
                raise fault(command[1], "expected a keyword", "a keyword starts with `:`")
            if name == "set-option" and command[2:]:
                self._options[option_name(command[1])] = sexpr.write(command[2])
        elif name == "echo" and not (isinstance(command[1], str) and command[1][0] == '"'):
            raise fault(command[1], "expected a string", 'write `(echo "text")`')

    def _pop(self) -> _Level:
        level = self._levels.pop()
        self.reader.signature.forget(level.names)
        return level


def _has_assumptions(command: Form) -> bool:
    return len(command) > 1 and command[0] in ("check-sat", "check-sat-assuming")


def _has_room_for_relations(axioms: Sequence[Assertion], assertions: Sequence[Assertion]) -> bool:
    """Z3 explains a special relation by new elements, of which it checks nothing."""
    sorts = {bound.sort for axiom in axioms for bound in axiom.formula.data}
    is_ground = not any(assertion.formula.quantified for assertion in assertions)
    return is_ground and all(sort.uninterpreted or sort.numeric for sort in sorts)


def malformed(error: sexpr.Malformed) -> Fault:
    hint = "close it; is the file cut short?" if error.unfinished else "check the brackets"
    return Fault(str(error), error.offset, hint=hint)


def final_check(script: Script, source: Source) -> Command:
    return script._check(Command("check-sat", (), source, len(source.text.rstrip())))


def read_script(source: Source, preview: Callable[[str], None] | None = None) -> list[Command]:
    """Every command up to `exit`. A file with no check gets one at its end, which has no problem
    if nothing is asserted. Up to the first `push` or check, `preview` is shown now and then what
    has been read, as Z3 is to get it."""
    script, commands, previewed = Script(), [], 0.0
    try:
        for expression in sexpr.read_commands(source.text, max_depth=MAX_NESTING):
            try:
                commands.append(command := script.command(expression, source))
            except Fault as error:
                source.report(error)
                continue
            if command.problem or command.name.startswith(("push", "reset")):
                preview = None
            if preview and command.name in DECLARING and command.start >= previewed:
                preview(script.original().levels_for_z3()[0])
                previewed = command.start * 1.5 + _PREVIEW_CHARACTERS
            if commands and commands[-1].name == "exit":
                break
    except sexpr.Malformed as error:
        source.report(malformed(error))
    if not source.errors and not any(command.problem for command in commands):
        if all(command.name.startswith("set-") for command in commands):
            source.report(_no_formula(source))
        ends_itself = bool(commands) and commands[-1].name == "exit"
        check = final_check(script, source)
        check = check if script.has_assertions else check._replace(problem=None)
        commands.insert(len(commands) - ends_itself, check)
    source.stop_on_errors()
    return commands


def read_problems(source: Source) -> list[Problem]:
    problems = [command.problem for command in read_script(source) if command.problem is not None]
    if not problems:
        source.report(_no_formula(source))
        source.stop_on_errors()
    return problems


def _no_formula(source: Source) -> Fault:
    return Fault(NO_FORMULA, len(source.text.rstrip()), hint="add `(assert ...)`")
