"""Finds what an applied name means: a variable, a declaration, or an operator of a theory."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from hpilot.logic import build, sexpr
from hpilot.logic.terms import (
    BINDERS,
    FALSE,
    TRUE,
    Operator,
    Term,
    constant,
    variable,
)
from hpilot.logic.values import INT, REAL, Element, Sort, read_number
from hpilot.syntax.smtlib.forms import (
    Form,
    Undeclared,
    fault,
    group,
    name_of,
    natural,
    sort_text,
)
from hpilot.syntax.smtlib.signature import Function, Signature, check_size
from hpilot.syntax.smtlib.theories import ARITIES, Z3_NAMES, Theories
from hpilot.syntax.source import Fault, counted, did_you_mean

if TYPE_CHECKING:
    from hpilot.syntax.smtlib.extensions import Extensions

_NUMBER = r"-?[0-9]+(\.[0-9]*)?"
_ABSTRACT_VALUE = r"@(.*)_([0-9]{1,9})"
_FROM_OTHER_LANGUAGES = {
    **dict.fromkeys(("!=", "<>", "/=", "=/=", "neq"), "distinct"),
    **{"==": "=", "&&": "and", "||": "or", "%": "mod", "->": "=>", "==>": "=>", "<=>": "="},
}


class Names:
    """With `abstract_values`, `(as @U_0 U)` is an element of a model. The modules for datatypes and
    further theories are loaded only if a script needs them."""

    def __init__(self) -> None:
        self.signature = Signature()
        self.theories = Theories(self.signature)
        self.abstract_values = False
        self.extensions: Extensions | None = None
        self._locals: dict[str, Term | None] = {}
        self._literals: dict[str, Term] = {}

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

    def _lambda(self, variables: tuple[Term, ...], body: Term) -> Term:
        self.signature.has_arrays, self.signature.standard = True, False
        while self.signature.higher_order and len(variables) > 1:
            variables, body = variables[:-1], build.build("lambda", (body,), variables[-1:])
        return build.build("lambda", (body,), variables) if variables else body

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
