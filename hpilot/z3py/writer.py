"""Writes z3py formulas as an SMT-LIB script, with formula n on line n and all else on line 0.

Z3's own printers will not do: they write a value of a finite domain as an integer, give two
functions one name, and `Solver` rewrites what it is given. The walk uses Z3's C interface, since
z3py's objects would cost ten times as much.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import z3

from hpilot.logic.errors import Diagnostic, InputError
from hpilot.logic.walk import Recursion, unwind
from hpilot.z3py.signature import FILE, Signature, unused_name

# A longer term gets a name, so that the script stays linear in the size of the formulas.
_LONGEST_SHARED, _LONGEST = 40, 2000
_DECLARED = (z3.Z3_OP_UNINTERPRETED, z3.Z3_OP_RECURSIVE)
_OF_DATATYPES = (z3.Z3_OP_DT_CONSTRUCTOR, z3.Z3_OP_DT_ACCESSOR, z3.Z3_OP_FD_CONSTANT)
_SPELLINGS = {z3.Z3_OP_ITE: "ite", z3.Z3_OP_DT_RECOGNISER: "is"}
_WITHOUT_ARGUMENTS = {z3.Z3_OP_AND: "true", z3.Z3_OP_OR: "false"}


class _Scope:
    """The body of a binder. The outermost is the script, or the body of a recursive function."""

    def __init__(self, variables: Sequence[tuple[str, str]], parent: _Scope | None) -> None:
        self.variables = list(variables)  # each with its sort
        self.parent = parent
        self.outermost: _Scope = parent.outermost if parent else self
        self.nodes: dict[int, _Node] = {}
        self.named: list[tuple[str, str, _Node]] = []

    def variable(self, index: int) -> str:
        """De Bruijn's index counts from the last variable of the innermost binder."""
        scope = self
        while index >= len(scope.variables):
            if scope.parent is None:
                raise TypeError("expected closed formulas, but one has a free `z3.Var`")
            scope, index = scope.parent, index - len(scope.variables)
        return scope.variables[-1 - index][0]

    def binders(self) -> str:
        return "".join(f"({name} {sort})" for name, sort in self.variables)

    def around(self, body: str) -> str:
        lets = "".join(f"(let (({name} {text})) " for name, text, _ in self.named)
        return f"{lets}{body}{')' * len(self.named)}"


class _Node:
    """`reach` counts the enclosing variables up to the outermost that occurs in the term.

    `head` is the address of a function, the word of a binder, or None for a variable or literal.
    """

    __slots__ = ("args", "ast", "body", "head", "reach", "scope", "shared", "text")
    body: _Scope
    scope: _Scope

    def __init__(self, ast: Any, head: int | str | None, args: Sequence[_Node] = ()) -> None:
        self.ast = ast
        self.head = head
        self.args = args
        self.reach: int = max((arg.reach for arg in args), default=0)
        self.shared = False
        self.text = ""


class Writer:
    """`add` collects terms and symbols. `script` can then choose names that do not clash."""

    def __init__(self, context: z3.Context) -> None:
        self.signature = Signature(context)
        self.formulas: list[z3.BoolRef] = []
        self._context = context
        self._ref = context.ref()
        self._top = _Scope((), None)
        self._roots: list[_Node] = []
        self._nodes: list[_Node] = []  # each after its arguments
        self._scopes: list[_Scope] = []  # each before those inside it
        self._functions: dict[int, tuple[z3.FuncDeclRef, int]] = {}  # each with its kind
        self._recursive: list[z3.FuncDeclRef] = []
        self._bodies: list[tuple[z3.ExprRef, _Scope, _Node]] = []

    def add(self, formulas: Iterable[z3.BoolRef]) -> None:
        for formula in formulas:
            self.formulas.append(formula)
            self._roots.append(unwind(self._node(formula.as_ast(), self._top)))
        if len(self._bodies) < len(self._recursive):
            definitions = recursive_definitions(self._context)
            while len(self._bodies) < len(self._recursive):
                self._add_body(self._recursive[len(self._bodies)], definitions)

    def script(self) -> str:
        signature = self.signature
        built_in = [f for f, kind in self._functions.values() if kind not in _DECLARED]
        operators = {f.name() for f in built_in if f.kind() not in _OF_DATATYPES}
        signature.name_functions(operators)
        taken = operators | signature.functions.keys()
        taken |= self._name_variables(taken)
        heads = {key: self._head(*entry) for key, entry in self._functions.items()}
        for number, node in enumerate(self._nodes):
            node.text = node.text or self._text(node, heads)
            if node.args and len(node.text) > (_LONGEST_SHARED if node.shared else _LONGEST):
                name = unused_name(f"term!{number}", taken)
                node.scope.named.append((name, node.text, node))
                node.text = name
        shared = [
            f"(define-fun {name} () {self._sort(z3.Z3_get_sort(self._ref, node.ast))} {text})"
            for name, text, node in self._top.named
        ]
        opening = "".join([*signature.declarations(), self._recursion(), *shared])
        return "\n".join([opening, *(f"(assert {r.text})" for r in self._roots), "(check-sat)"])

    def _sort(self, sort: Any) -> str:
        return self.signature.sort(z3.z3._to_sort_ref(sort, self._context))

    def _node(self, ast: Any, scope: _Scope) -> Recursion[_Node]:
        ref = self._ref
        if node := scope.nodes.get(ast.value) or self._closed(ast, scope):
            node.shared = True
            return node
        kind = z3.Z3_get_ast_kind(ref, ast)
        if kind == z3.Z3_QUANTIFIER_AST:
            node = yield from self._binder(ast, scope)
        elif kind == z3.Z3_VAR_AST:
            node = _Node(ast, None)
            node.reach = z3.Z3_get_index_value(ref, ast) + 1
        elif kind == z3.Z3_NUMERAL_AST and (number := self._number(ast)):
            node = _Node(ast, None)
            node.text = number
        else:
            args = []
            for place in range(z3.Z3_get_app_num_args(ref, ast)):
                args.append((yield self._node(z3.Z3_get_app_arg(ref, ast, place), scope)))  # noqa: PERF401
            function = z3.Z3_get_app_decl(ref, ast)
            if function.value not in self._functions:
                self._meet(z3.FuncDeclRef(function, self._context))
            node = _Node(ast, function.value, args)
        node.scope = scope if node.reach else scope.outermost
        node.scope.nodes[ast.value] = node
        self._nodes.append(node)
        return node

    def _closed(self, ast: Any, scope: _Scope) -> _Node | None:
        node = scope.outermost.nodes.get(ast.value)
        return node if node is not None and not node.reach else None

    def _binder(self, ast: Any, outer: _Scope) -> Recursion[_Node]:
        """Its arguments are its body and its patterns."""
        ref = self._ref
        binder = z3.QuantifierRef(ast, self._context)
        places = range(binder.num_vars())
        variables = [(binder.var_name(n), self.signature.sort(binder.var_sort(n))) for n in places]
        scope = _Scope(variables, outer)
        self._scopes.append(scope)
        args = [(yield self._node(z3.Z3_get_quantifier_body(ref, ast), scope))]
        word = "lambda" if binder.is_lambda() else "forall" if binder.is_forall() else "exists"
        for number in range(0 if word == "lambda" else binder.num_patterns()):
            pattern, terms = z3.Z3_get_quantifier_pattern_ast(ref, ast, number), []
            for place in range(z3.Z3_get_pattern_num_terms(ref, pattern)):
                terms.append((yield self._node(z3.Z3_get_pattern(ref, pattern, place), scope)))  # noqa: PERF401
            args.append(_Node(None, None, terms))
        node = _Node(ast, word, args)
        node.body, node.reach = scope, max(0, node.reach - len(variables))
        return node

    def _number(self, ast: Any) -> str | None:
        """None for a literal of another sort."""
        ref = self._ref
        sort = z3.Z3_get_sort(ref, ast)
        kind = z3.Z3_get_sort_kind(ref, sort)
        if kind not in (z3.Z3_INT_SORT, z3.Z3_REAL_SORT):
            return None
        written: str = z3.Z3_get_numeral_string(ref, ast)
        text = written.removeprefix("-")
        if kind == z3.Z3_REAL_SORT:
            text = f"(/ {text.replace('/', '.0 ')}.0)" if "/" in text else f"{text}.0"
        return f"(- {text})" if written[0] == "-" else text

    def _meet(self, function: z3.FuncDeclRef) -> None:
        kind = function.kind()
        self._functions[function.ast.value] = (function, kind)
        if kind in _DECLARED:
            self.signature.add(function)
            self._recursive += [function] * (kind == z3.Z3_OP_RECURSIVE)
        elif kind in _OF_DATATYPES or kind == z3.Z3_OP_CONST_ARRAY or not function.arity():
            self.signature.rank(function)
        for inner in self._indices(function):
            if isinstance(inner, z3.FuncDeclRef) and inner.ast.value not in self._functions:
                self._meet(inner)

    def _indices(self, function: z3.FuncDeclRef) -> list[Any]:
        kind = self._functions[function.ast.value][1]
        if (
            kind in _DECLARED
            or kind in _OF_DATATYPES
            or not (function.arity() or _is_as_array(kind))
        ):
            return []
        if kind == z3.Z3_OP_BV2INT or not z3.Z3_get_decl_num_parameters(self._ref, function.ast):
            return []
        # Z3 also keeps there the sort of a union, and the name of a tester. Neither is written.
        indices = [
            index
            for index in function.params()
            if not isinstance(index, z3.AstRef) or isinstance(index, z3.FuncDeclRef)
        ]
        return indices[:1] if kind == z3.Z3_OP_DT_RECOGNISER else indices

    def _add_body(self, function: z3.FuncDeclRef, definitions: dict[int, z3.ExprRef]) -> None:
        body = definitions.get(function.ast.value)
        if body is None:
            message = f"the recursive function `{function.name()}` has no definition"
            raise InputError([Diagnostic(message, FILE, hint="call `z3.RecAddDefinition`")])
        # Here `Var(0)` is the first parameter, so the scope lists them backwards.
        sorts = [self.signature.sort(function.domain(n)) for n in range(function.arity())]
        scope = _Scope([("x", sort) for sort in reversed(sorts)], None)
        self._scopes.append(scope)
        self._bodies.append((body, scope, unwind(self._node(body.as_ast(), scope))))

    def _name_variables(self, taken: set[str]) -> set[str]:
        """None hides a function, or a variable of an enclosing binder. Returns all their names."""
        visible: dict[_Scope | None, set[str]] = {}
        for scope in self._scopes:
            names = visible[scope] = set(visible.get(scope.parent, ()))
            for place, (wanted, sort) in enumerate(scope.variables):
                scope.variables[place] = (unused_name(wanted, taken, names), sort)
                names.add(scope.variables[place][0])
        return set().union(*visible.values())

    def _head(self, function: z3.FuncDeclRef, kind: int) -> str:
        if name := self.signature.name(function):
            return name
        name = _SPELLINGS.get(kind) or function.name()
        if kind in (z3.Z3_OP_CONST_ARRAY, z3.Z3_OP_SEQ_EMPTY):
            return f"(as {name} {self.signature.sort(function.range())})"
        indices = [self._index(index, kind) for index in self._indices(function)]
        return f"(_ {name} {' '.join(indices)})" if indices else name

    def _index(self, index: Any, kind: int) -> str:
        if not isinstance(index, z3.FuncDeclRef):
            return str(index)
        name = self._head(*self._functions[index.ast.value])
        return f"({name} {self.signature.rank(index)})" if kind == z3.Z3_OP_ARRAY_MAP else name

    def _text(self, node: _Node, heads: dict[int, str]) -> str:
        if node.head is None:
            return node.scope.variable(node.reach - 1)
        if isinstance(node.head, str):
            body, *patterns = node.args
            text = node.body.around(body.text)
            for pattern in patterns:  # Z3 wants them outside every `let`
                text += f" :pattern ({' '.join(node.body.around(t.text) for t in pattern.args)})"
            return f"({node.head} ({node.body.binders()}) {f'(! {text})' if patterns else text})"
        if node.args:
            return f"({heads[node.head]} {' '.join([arg.text for arg in node.args])})"
        function, kind = self._functions[node.head]
        is_empty_sequence = kind == z3.Z3_OP_SEQ_EMPTY and not function.range().is_string()
        if self.signature.name(function) or _is_as_array(kind) or is_empty_sequence:
            return heads[node.head]
        literal: str = _WITHOUT_ARGUMENTS.get(kind) or z3.Z3_ast_to_string(self._ref, node.ast)
        return literal.replace("\n", " ")

    def _recursion(self) -> str:
        heads, bodies = [], []
        for function, (_, scope, body) in zip(self._recursive, self._bodies, strict=True):
            parameters = "".join(f"({name} {sort})" for name, sort in reversed(scope.variables))
            sort = self.signature.sort(function.range())
            heads.append(f"({self.signature.name(function)} ({parameters}) {sort})")
            bodies.append(scope.around(body.text))
        return f"(define-funs-rec ({''.join(heads)}) ({' '.join(bodies)}))" if heads else ""


def _is_as_array(kind: int) -> bool:
    """Whether it is `(_ as-array f)`, the one constant with a function for an index."""
    return bool(kind == z3.Z3_OP_AS_ARRAY)


def recursive_definitions(context: z3.Context) -> dict[int, z3.ExprRef]:
    """The body of each `RecFunction`, by its address. Z3 shows them nowhere but in a model."""
    solver = z3.SimpleSolver(context)
    solver.set(model=True)
    solver.check()
    model = solver.model()
    functions = [f for f in model.decls() if f.kind() == z3.Z3_OP_RECURSIVE]
    return {f.ast.value: model[f].else_value() if f.arity() else model[f] for f in functions}
