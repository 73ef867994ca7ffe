"""The user's own commands in standard syntax, for cvc5. Patterns and array terms stay."""

from __future__ import annotations

import re
from typing import Any

from hpilot.logic import sexpr
from hpilot.syntax.smtlib.theories import Z3_NAMES

_KEPT_ATTRIBUTES = (":pattern", ":no-pattern", ":named")
_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?")
# Names that a user may declare, though cvc5 has them built in or reserves them.
_TAKEN = re.compile(
    r"[.@].*|(bv|(str|re|fp|seq|set|bag|rel|int|real|char|tuple|table|ff|sep|nullable)\.).*"
    r"|String|RegLan|Seq|Set|Bag|Tuple|UnitTuple|Relation|Table|Nullable|RoundingMode|Array"
    r"|Float(16|32|64|128)|BitVec|FloatingPoint|(arc)?(sin|cos|tan|csc|sec|cot)|exp|sqrt|abs|div"
    r"|mod|select|store|concat|fp|tuple|eqrange|sep|pto|wand|to_real|to_int|is_int|[us]bv_to_int"
    r"|RN[EA]|RT[PNZ]|round(Nearest|Toward).*|(div|mod|/)_total|\^|simplify|include|piand",
    re.DOTALL,
)


def standard_script(text: str) -> str:
    plain = [new for command in sexpr.read_plain(text) for new in _standard_commands(command)]
    declared = {sexpr.unquoted(name) for command in plain for name in _declared_names(command)}
    spellings = {old: new for old, new in Z3_NAMES.items() if old not in declared}
    for name in filter(_TAKEN.fullmatch, declared):
        fresh = f"user.{name}"
        while fresh in text:
            fresh += "!"
        spellings[name] = spellings[f"|{name}|"] = sexpr.quoted(fresh)
    _rewrite(plain, spellings, declared)
    return "\n".join(map(sexpr.write, plain))


def _standard_commands(command: list[Any]) -> list[Any]:
    name, *parts = command
    if name == "declare-sort" and len(parts) == 1:
        return [[*command, "0"]]
    if name == "declare-var":
        return [["declare-const", *parts]]
    if name == "define-const":
        return [["define-fun", parts[0], [], *parts[1:]]]
    if name == "define-fun-rec":
        return _as_axioms([parts[:3]], parts[3:])
    if name == "define-funs-rec":
        return _as_axioms(*parts)
    if name == "declare-datatypes" and not parts[0]:  # Z3's old syntax
        heads = [[datatype[0], "0"] for datatype in parts[1]]
        return [[name, heads, [_bracketed(datatype[1:]) for datatype in parts[1]]]]
    return [command]


def _bracketed(constructors: list[Any]) -> list[Any]:
    return [case if isinstance(case, list) else [case] for case in constructors]


def _as_axioms(heads: list[Any], bodies: list[Any]) -> list[Any]:
    """A prover may trust that a recursive definition has a solution, and so say a wrong `sat`."""
    declarations: list[Any] = []
    axioms: list[Any] = []
    for (name, parameters, sort), body in zip(heads, bodies, strict=True):
        declarations.append(["declare-fun", name, [pair[1] for pair in parameters], sort])
        equation = ["=", [name, *(pair[0] for pair in parameters)] if parameters else name, body]
        axioms.append(["assert", ["forall", parameters, equation] if parameters else equation])
    return declarations + axioms


def _declared_names(command: list[Any]) -> list[str]:
    if command[0] == "assert":
        return []
    if command[0] == "declare-datatype":
        names, bodies = [command[1]], [command[2]]
    elif command[0] == "declare-datatypes":
        names, bodies = [head[0] for head in command[1]], command[2]
    else:
        return [command[1]]
    for body in bodies:
        for constructor, *fields in _bracketed(body[2] if body[0] == "par" else body):
            names += [constructor, *(field[0] for field in fields)]
    return names


def _rewrite(commands: list[Any], spellings: dict[str, str], declared: set[str]) -> None:
    """In place: respell names, and drop the attributes that only Z3 knows."""
    stack = list(commands)
    while stack:
        group = stack.pop()
        for position, item in enumerate(group):
            while isinstance(item, list) and item[:1] == ["!"]:
                item[2:] = _kept_attributes(item[2:])
                if item[2:]:
                    break
                item = item[1]
            if isinstance(item, list):
                stack.append(item)
            elif item in spellings:
                item = spellings[item]
            elif item[0] == "-" and item not in declared and _NEGATIVE.fullmatch(item):
                item = ["-", item[1:]]
            group[position] = item


def _kept_attributes(attributes: list[Any]) -> list[Any]:
    kept, keeping = [], False
    for item in attributes:
        if isinstance(item, str) and item[0] == ":":
            keeping = item in _KEPT_ATTRIBUTES
        if keeping:
            kept.append(item)
    return kept
