"""Reads SMT-LIB terms against a signature."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from hpilot.logic import build, sexpr
from hpilot.logic.datatypes import Constructor, Field, constructors
from hpilot.logic.terms import (
    BINDERS,
    FALSE,
    TRUE,
    Operator,
    Symbol,
    Term,
    by_age,
    constant,
    make,
    variable,
)
from hpilot.logic.values import BOOL, INT, REAL, Element, Sort, array_sort, read_number
from hpilot.logic.walk import Recursion, unwind
from hpilot.syntax.smtlib.forms import (
    Form,
    Undeclared,
    attribute,
    fault,
    group,
    name_of,
    natural,
    pairs,
    sort_text,
)
from hpilot.syntax.smtlib.signature import Function, Signature, check_size
from hpilot.syntax.smtlib.theories import ARITIES, Z3_NAMES, Theories
from hpilot.syntax.source import MAX_ARGUMENTS, Fault, counted, did_you_mean

if TYPE_CHECKING:
    from hpilot.syntax.smtlib.extensions import Extensions

_NUMBER = r"-?[0-9]+(\.[0-9]*)?"
_ABSTRACT_VALUE = r"@(.*)_([0-9]{1,9})"
_SPECIAL_FORMS = frozenset(("let", "!", "as", "_", "match", "set.comprehension", *BINDERS))
_TAKE_A_FUNCTION = r"(seq|set|bag)\.(mapi?|fold.*|filter|all|some)"
_FROM_OTHER_LANGUAGES = {
    **dict.fromkeys(("!=", "<>", "/=", "=/=", "neq"), "distinct"),
    **{"==": "=", "&&": "and", "||": "or", "%": "mod", "->": "=>", "==>": "=>", "<=>": "="},
}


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


class TermReader:
    """`labels` collects those that are met. With `abstract_values`, `(as @U_0 U)` is an element of
    a model. The modules for datatypes and further theories are loaded only if a script needs them.
    """

    def __init__(self) -> None:
        self.signature = Signature()
        self.theories = Theories(self.signature)
        self.labels: list[Label] = []
        self.abstract_values = False
        self.extensions: Extensions | None = None
        self._locals: dict[str, Term | None] = {}
        self._literals: dict[str, Term] = {}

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

    def _atom(self, atom: str) -> Term:
        if not atom[0].isdigit():
            name = atom[1:-1] if atom[0] == "|" else atom
            if local := self._locals.get(name):
                return local
            if name in self.signature.functions:
                return self._apply(atom, (), atom)
        if atom not in self._literals:
            if re.fullmatch(_NUMBER, atom):
                self._literals[atom] = constant(read_number(atom), REAL if "." in atom else INT)
            elif sexpr.unquoted(atom) in ("true", "false"):
                self._literals[atom] = TRUE if "true" in atom else FALSE
            else:
                return self._apply(atom, (), atom)
        return self._literals[atom]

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

    def _lambda(self, variables: tuple[Term, ...], body: Term) -> Term:
        self.signature.has_arrays, self.signature.standard = True, False
        while self.signature.higher_order and len(variables) > 1:
            variables, body = variables[:-1], build.build("lambda", (body,), variables[-1:])
        return build.build("lambda", (body,), variables) if variables else body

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

    def _identified(self, head: Form, args: tuple[Term, ...], call: Form) -> Term:
        """An application of `(_ name index ...)` or `(as name sort)`, perhaps to nothing."""
        sort = None
        if head[0] == "as":
            _, head, written = group(head, "`(as name sort)`", 3)
            sort = self.signature.sort(written)
        if isinstance(head, str):
            term = self._qualified(head, args, call, sort)
        elif len(head) > 2 and head[0] == "_":
            term = self._indexed(head, args, call, sort)
        else:
            raise fault(head, "expected `(_ name index ...)`", "check the brackets")
        return term if sort is None else self.theories.fit(term, sort, call)

    def _qualified(self, head: str, args: tuple[Term, ...], call: Form, sort: Sort | None) -> Term:
        if head == "const" and len(args) == 1 and head not in self.signature.functions:
            if sort is None or not sort.is_array:
                raise fault(call[0], "expected an array sort", "write `(as const (Array Int Int))`")
            return build.build(
                "const", (self.theories.fit(args[0], sort.arguments[-1], call[1]),), sort
            )
        if not args and (self._locals.get(sexpr.unquoted(head)) or re.fullmatch(_NUMBER, head)):
            return self._atom(head)
        if head == "seq.empty" and sort is not None and not args and sort.name == "Seq":
            return build.build("theory", (), Operator(head, sort, qualified=True))
        return self._apply(head, args, call, sort)

    def _indexed(self, head: Form, args: tuple[Term, ...], call: Form, sort: Sort | None) -> Term:
        name, indices = name_of(head[1]), head[2:]
        if name == "divisible" and len(args) == len(indices) == 1:
            divisor = constant(natural(indices[0]), INT)
            remainder = self.theories.apply("mod", (args[0], divisor), [*call, indices[0]])
            return build.equal(remainder, constant(0, INT))
        if name == "is" and len(args) == len(indices) == 1:
            return self._tested(indices[0], args[0])
        if name == "as-array" and len(indices) == 1 and isinstance(indices[0], str):
            array = self._as_array(indices[0])
            return self._applied_array(array, args, call) if args else array
        if indices == ["0"] and name in self.signature.functions:  # as Z3 prints recursion
            self.signature.standard = False
            return self._apply(head[1], args, call, sort)
        return self._of_other_theory(head[1], indices, args, call, sort)

    def _tested(self, written: Form, subject: Term) -> Term:
        from hpilot.syntax.smtlib.datatypes import constructor_of

        if isinstance(written, list) and written:  # `(as nil sort)`, or Z3's `(nil () sort)`
            self.signature.standard &= written[0] == "as"
            written = written[written[0] == "as" and len(written) > 1]
        return build.build("is", (subject,), constructor_of(written, subject.sort, self.signature))

    def _as_array(self, written: str) -> Term:
        entries = self.signature.functions.get(name_of(written), ())
        if len(entries) != 1 or not isinstance(function := entries[0], Function):
            raise fault(written, "expected the name of one function", "write a `lambda`")
        points = tuple(variable("x", sort) for sort in function.domain)
        return self._lambda(points, function.apply(points))

    def _applied_array(self, array: Term, args: Sequence[Term], call: Form) -> Term:
        """Z3 reads `(a i)` as `(select a i)`."""
        self.signature.standard = False
        places = call[-len(args) :]
        while args:
            count = len(array.sort.arguments) - 1 if array.sort.is_array else 1
            array = self.theories.access("select", (array, *args[:count]), [call, *places], call)
            args, places = args[count:], places[count:]
        return array

    def _apply(
        self, head: str, args: tuple[Term, ...], call: Form, sort: Sort | None = None
    ) -> Term:
        name = head[1:-1] if head[0] == "|" else head
        if args and (local := self._locals.get(name)):
            if local.sort.is_array:
                return self._applied_array(local, args, call)
            with suppress(Fault):
                return self._built_in(head, args, call, sort)
            raise fault(head, f"`{name}` is a variable, and takes no arguments", "rename it")
        if entries := self.signature.functions.get(name):
            only = entries[0]
            given = tuple([term.sort for term in args]) if len(entries) == 1 and not sort else None
            if isinstance(only, Function) and only.domain == given:
                return only.apply(args)
            return self._overloaded(head, args, call, sort)
        return self._built_in(head, args, call, sort)

    def _built_in(self, head: str, args: tuple[Term, ...], call: Form, sort: Sort | None) -> Term:
        name = head[1:-1] if head[0] == "|" else head
        name = Z3_NAMES.get(name, name)
        if name in ARITIES:
            if isinstance(call, str):
                raise fault(head, f"`{name}` needs arguments", f"write `({name} ...)`")
            return self.theories.apply(str(name), args, call)
        if name == "@" and args:
            return self._applied_array(args[0], args[1:], call)
        if name.startswith("is-") and len(args) == 1 and name[3:] in self.signature.functions:
            return self._tested(_at(f"|{name[3:]}|", head), args[0])
        if self.abstract_values and (value := re.fullmatch(_ABSTRACT_VALUE, name)) and not args:
            sort = sort or self.signature.sort(_at(f"|{value[1]}|", head))
            if sort.uninterpreted:
                return constant(Element(sort, int(value[2])), sort)
        return self._of_other_theory(head, (), args, call, sort)

    def _overloaded(self, head: str, args: tuple[Term, ...], call: Form, sort: Sort | None) -> Term:
        """A declared name, where the arguments do not simply fit its only meaning."""
        name, given = sexpr.unquoted(head), tuple(term.sort for term in args)
        entries = self.signature.functions[name]
        instances = (f if isinstance(f, Function) else f(given, sort) for f in entries)
        functions = [function for function in instances if function is not None]
        wanted = [f for f in functions if f.sort == sort] or functions
        fitting = [f for f in wanted if f.domain == given] or [
            f for f in wanted if _takes(f, given)
        ]
        if len(fitting) > 1 or not (functions or args):
            message = f"the sort of `{name}` is ambiguous here"
            raise fault(head, message, f"write `(as {head} sort)`")
        if fitting:
            check_size(fitting[0].sort, call)
            return self._call(name, fitting[0], args, call)
        if self.signature.higher_order and len(entries) == len(functions) == 1:
            return self._applied_array(self._as_array(head), args, call)
        if len(functions) == 1 and functions[0].sort.is_array and not functions[0].domain:
            return self._applied_array(functions[0].apply(()), args, call)
        try:  # a user's function does not hide a built-in one of another rank
            return self._built_in(head, args, call, sort)
        except Fault:
            if len(functions) == 1:
                return self._call(name, functions[0], args, call)
            message = f"`{name}` does not apply to {' and '.join(map(sort_text, given))}"
            hint = f"compare with its declaration, or write `(as {head} sort)`"
            raise fault(call, message, hint) from None

    def _call(self, name: str, function: Function, args: Sequence[Term], call: Form) -> Term:
        if len(args) != len(function.domain):
            takes = counted(len(function.domain), "argument")
            message = f"`{name}` takes {takes}, but is given {len(args)}"
            raise fault(call, message, "compare with its declaration")
        return function.apply(tuple(map(self.theories.fit, args, function.domain, call[1:])))

    def _of_other_theory(
        self,
        head: str,
        indices: Sequence[Form],
        args: tuple[Term, ...],
        call: Form,
        sort: Sort | None,
    ) -> Term:
        from hpilot.syntax.smtlib import passed_through

        name = sexpr.unquoted(head)
        if not args:
            term = passed_through.indexed_literal(name, indices) if indices else None
            if term := term or passed_through.literal(head):
                self._literals.update({} if indices else {head: term})
                return term
        standard_name, misfit = passed_through.OLDER_NAMES.get(name, name), None
        if standard_name in passed_through.RANKS:
            self.signature.standard &= standard_name == name
            try:
                return passed_through.apply(self.theories, standard_name, indices, args, call)
            except Fault as error:  # Z3 takes more sorts than the standard does
                misfit = error
        if term := self._extensions().apply(name, indices, args, call, sort):
            return term
        if misfit is not None:
            raise misfit
        known = [*self.signature.functions, *filter(self._locals.get, self._locals), *ARITIES]
        known += ["let", *BINDERS, *passed_through.RANKS]
        hint = did_you_mean(name, known, "declare it with `declare-fun`")
        if name in _FROM_OTHER_LANGUAGES:
            hint = f"SMT-LIB calls it `{_FROM_OTHER_LANGUAGES[name]}`"
        raise fault(head, f"`{name}` is not declared", hint, Undeclared)

    def _extensions(self) -> Extensions:
        from hpilot.syntax.smtlib.extensions import Extensions, function_name

        def apply_named(index: Form, args: Sequence[Term], call: Form) -> Term:
            name = function_name(index)
            name_of(name)
            return self._apply(name, tuple(args), call)

        self.extensions = self.extensions or Extensions(self.signature, self.theories, apply_named)
        return self.extensions


def check_arity(count: int, place: Form) -> None:
    if count > MAX_ARGUMENTS:
        message = f"a function is past the limit of {MAX_ARGUMENTS:,} arguments"
        raise fault(place, message, "pass an array instead")


def _takes(function: Function, given: Sequence[Sort]) -> bool:
    return len(given) == len(function.domain) and all(
        sort == place or (sort, place) == (INT, REAL)
        for sort, place in zip(given, function.domain, strict=True)
    )


def _at(text: str, place: Form) -> Form:
    """A name that is part of an atom, and stands where that does."""
    atom = sexpr.Atom(text)
    atom.start, atom.end = getattr(place, "start", 0), getattr(place, "end", 0)
    return atom
