"""Reads SMT-LIB terms: their binders, annotations and applications."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from hpilot.logic import build, sexpr
from hpilot.logic.datatypes import Constructor, Field, constructors
from hpilot.logic.terms import (
    BINDERS,
    Operator,
    Symbol,
    Term,
    by_age,
    make,
    variable,
)
from hpilot.logic.values import BOOL, Sort, array_sort
from hpilot.logic.walk import Recursion, unwind
from hpilot.syntax.smtlib.forms import (
    Form,
    attribute,
    fault,
    group,
    name_of,
    pairs,
)
from hpilot.syntax.smtlib.names import Names
from hpilot.syntax.smtlib.signature import Function, check_size
from hpilot.syntax.source import MAX_ARGUMENTS

_SPECIAL_FORMS = frozenset(("let", "!", "as", "_", "match", "set.comprehension", *BINDERS))
_TAKE_A_FUNCTION = r"(seq|set|bag)\.(mapi?|fold.*|filter|all|some)"


class Label(NamedTuple):
    """`keyword` is `:named`, or Z3's `:lblpos` or `:lblneg`."""

    keyword: str
    name: str
    term: Term

    @property
    def condition(self) -> Term:
        """When Z3's command `labels` lists it."""
        holds = build.negate(self.term) if self.keyword == ":lblneg" else self.term
        return build.exists(by_age(holds.free), holds)


class TermReader(Names):
    """`labels` collects those that are met."""

    def __init__(self) -> None:
        super().__init__()
        self.labels: list[Label] = []

    def term(
        self, form: Form, sort: Sort | None = None, bound: Mapping[str, Term] | None = None
    ) -> Term:
        self._locals = dict(bound or {})
        term = self._atom(form) if isinstance(form, str) else unwind(self._compound(form))
        return term if sort is None else self.theories.fit(term, sort, form)

    def variables(self, form: Form) -> dict[str, Term]:
        """A new variable for each of a list of sorted names."""
        written = pairs(form, "`(name sort)`")
        return {name: variable(name, self.signature.sort(sort)) for name, sort in written.items()}

    def function_of(self, meaning: Symbol | Constructor | Field | Term) -> Function:
        if isinstance(meaning, Symbol):
            apply = partial(make, "app", data=meaning)
            return Function(meaning.domain, meaning.sort, apply, meaning)
        if isinstance(meaning, Term):
            return Function((), meaning.sort, lambda _: meaning)
        from hpilot.syntax.smtlib.datatypes import constructor_function, selector_function

        if isinstance(meaning, Field):
            return selector_function(meaning, self.theories.open)
        return constructor_function(meaning)

    def defined(self, parameters: Form, sort: Sort, body: Form) -> Function:
        """A definition is written out where it is used, so an unused one leaves no trace."""
        named = self.variables(parameters)
        check_arity(len(named), parameters)
        template = self.term(body, sort, named)
        if not named:
            return self.function_of(template)
        done: dict[tuple[Term, ...], Term] = {}

        def apply(args: tuple[Term, ...]) -> Term:
            if args not in done:
                mapping = dict(zip(named.values(), args, strict=True))
                done[args] = build.substitute(template, mapping)
            return done[args]

        return Function(tuple(each.sort for each in named.values()), sort, apply)

    def _compound(self, call: Form) -> Recursion[Term]:
        if len(call) < 2 and call not in (["and"], ["or"]):
            if call and isinstance(call[0], str):
                self._atom(call[0])  # an unknown name is the better message
            message = "expected a function and its arguments"
            raise fault(call, message, "a constant needs no brackets")
        head = call[0]
        is_named = isinstance(head, str)
        if is_named and head in _SPECIAL_FORMS and not self._is_shadowed(head):
            return (yield from self._special(head, call))
        args = []
        if is_named and "." in head and self._is_given_a_function(call):
            args.append(self._as_array(call[1]))
        for part in call[1 + len(args) :]:
            args.append(self._atom(part) if isinstance(part, str) else (yield self._compound(part)))  # noqa: PERF401
        if is_named:
            return self._apply(head, tuple(args), call)
        if head[:1] in (["_"], ["as"]):
            return self._identified(head, tuple(args), call)
        array = yield self._compound(head)
        if not array.sort.is_array:
            raise fault(head, "expected the name of a function", "is there one `(` too many?")
        return self._applied_array(array, args, call)

    def _is_shadowed(self, word: str) -> bool:
        """Older scripts declare these two, which were not always reserved."""
        return word in ("lambda", "match") and word in self.signature.functions

    def _is_given_a_function(self, call: Form) -> bool:
        if not (isinstance(call[1], str) and call[0][:4] in ("seq.", "set.", "bag.")):
            return False
        name = sexpr.unquoted(call[1])
        is_function = name in self.signature.functions and not self._locals.get(name)
        return is_function and re.fullmatch(_TAKE_A_FUNCTION, call[0]) is not None

    def _part(self, form: Form) -> Recursion[Term]:
        return self._atom(form) if isinstance(form, str) else (yield self._compound(form))

    def _under(self, names: Mapping[str, Term], body: Form) -> Recursion[Term]:
        outer = {name: self._locals.get(name) for name in names}
        self._locals.update(names)
        term = yield from self._part(body)
        self._locals.update(outer)
        return term

    def _special(self, word: str, form: Form) -> Recursion[Term]:
        if word == "!":
            return self._labelled((yield from self._part(form[1])), form)
        if word == "let":
            _, bindings, body = group(form, "`(let ((name term) ...) body)`", 3)
            values = {}
            for name, value in pairs(bindings, "`(name term)`").items():
                values[name] = yield from self._part(value)
            return (yield from self._under(values, body))
        if word in BINDERS:
            _, names, body = group(form, f"`({word} ((name sort) ...) body)`", 3)
            variables = self._bound_by(names)
            term = yield from self._under(variables, body)
            if word == "lambda":
                check_size(array_sort(*(each.sort for each in variables.values()), term.sort), form)
                return self._lambda(tuple(variables.values()), term)
            term = self.theories.fit(term, BOOL, body)
            return build.build(str(word), (term,), tuple(variables.values()))
        if word == "set.comprehension":
            return (yield from self._comprehension(form))
        if word == "match":
            return (yield from self._match(form))
        if word == "as" and len(form) == 3 and isinstance(form[1], list) and form[1][:1] != ["_"]:
            term = yield self._compound(form[1])
            return self.theories.fit(term, self.signature.sort(form[2]), form[1])
        return self._identified(form, (), form)

    def _bound_by(self, names: Form) -> dict[str, Term]:
        """A quantifier may bind a name twice, and the later one then hides the earlier."""
        entries = group(names, "a list of `(name sort)`")
        written = [group(entry, "`(name sort)`", 2) for entry in entries]
        sorts = {name_of(name): self.signature.sort(sort) for name, sort in written}
        return {name: variable(name, sort) for name, sort in sorts.items()}

    def _comprehension(self, form: Form) -> Recursion[Term]:
        """Only cvc5 knows it, and only in the user's own words."""
        _, names, guard, member = group(form, "`(set.comprehension (names) guard term)`", 4)
        variables = self._bound_by(names)
        parts = [
            (yield from self._under(variables, guard)),
            (yield from self._under(variables, member)),
        ]
        check_size(parts[1].sort, form)
        operator = Operator(str(form[0]), Sort("Set", False, (parts[1].sort,)))
        return make(
            "theory", tuple(make("lambda", (p,), (*variables.values(),)) for p in parts), operator
        )

    def _labelled(self, term: Term, form: Form) -> Term:
        for keyword in (":named", ":lblpos", ":lblneg"):
            if keyword in form and (label := attribute(form, keyword)) is not None:
                if keyword == ":named":
                    self._define_label(label, term)
                else:
                    self.theories.fit(term, BOOL, form[1])
                self.labels.append(Label(keyword, sexpr.write(label), term))
        return term

    def _define_label(self, label: Form, term: Term) -> None:
        if term.free:
            message = "a named term must have no free variable"
            raise fault(label, message, "name the whole formula")
        if name_of(label) in self.signature.functions:
            raise fault(label, f"`{name_of(label)}` is already declared", "use another name")
        self.signature.declare(label, self.function_of(term))

    def _match(self, form: Form) -> Recursion[Term]:
        from hpilot.syntax.smtlib.datatypes import read_pattern

        if len(form) > 2 and all(case[:1] == ["case"] for case in form[2:]):  # Z3's old syntax
            written = [group(case, "`(case pattern term)`", 3)[1:] for case in form[2:]]
            self.signature.standard = False
        else:
            listed = group(group(form, "`(match term ((pattern term) ...))`", 3)[2], "a list")
            written = [group(case, "`(pattern term)`", 2) for case in listed]
        subject = yield from self._part(form[1])
        cases, values = [], []
        for pattern, body in written:
            cases.append(read_pattern(pattern, subject, self.signature, self.theories.open))
            values.append((yield from self._under(cases[-1].names, body)))
        covered = {case.covers for case in cases}
        missing = [c.name for c in constructors(subject.sort) if c not in covered]
        if not cases or (missing and None not in covered):
            message = f"this `match` has no case for {', '.join(missing[:5]) or 'its term'}"
            raise fault(form, message, "add one, or end with a variable as the pattern")
        *earlier, term = self.theories.alike(values, [body for _, body in written])
        for case, value in reversed(list(zip(cases, earlier, strict=False))):
            term = build.ite(build.conjoin(case.tests), value, term)
        return term


def check_arity(count: int, place: Form) -> None:
    if count > MAX_ARGUMENTS:
        message = f"a function is past the limit of {MAX_ARGUMENTS:,} arguments"
        raise fault(place, message, "pass an array instead")
