"""Plays REDUCE with Redlog where none is installed: parses the script, decides it with Z3, and
replies as the real one does. REDUCE_FAULT names a misbehaviour for the main question."""

import math
import operator
import os
import re
import sys
import time
from fractions import Fraction
from functools import reduce

import z3
import z3.z3util
from lark import Lark, LarkError, Transformer, v_args

GRAMMAR = r"""
?formula: disjunction | disjunction "equiv" disjunction -> equiv
?disjunction: conjunction ("or" conjunction)*
?conjunction: comparison ("and" comparison)*
?comparison: sum (RELATION sum)?
?sum: product (SIGN product)*
?product: atom (FACTOR atom)*
?atom: NUMBER -> number | NAME -> name | "true" -> true | "false" -> false | "(" formula ")"
    | "not" "(" formula ")" -> negation | BINDER "(" names "," formula ")" -> bound
names: NAME | "{" (NAME ("," NAME)*)? "}"
RELATION: "<=" | "<" | "=" | ">"
SIGN: "+" | "-"
FACTOR: "*" | "/"
BINDER.2: "ex" | "all"
NUMBER: /-?\d+/
NAME: /v\d+|x\b/
%ignore /\s+/
"""
OPERATORS = {"<=": operator.le, "<": operator.lt, "=": operator.eq, ">": operator.gt}
OPERATORS |= {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def chain(*parts):
    for sign, operand in zip(parts[1::2], parts[2::2], strict=True):
        if sign == "/" and not z3.is_rational_value(z3.simplify(operand)):
            raise LarkError("invalid as atomic formula")
    pairs = zip(parts[1::2], parts[2::2], strict=True)
    return reduce(lambda left, pair: OPERATORS[pair[0]](left, pair[1]), pairs, parts[0])


@v_args(inline=True)
class ToZ3(Transformer):
    comparison = sum = product = staticmethod(chain)
    equiv = staticmethod(lambda a, b: a == b)
    disjunction = staticmethod(lambda *parts: z3.Or(parts))
    conjunction = staticmethod(lambda *parts: z3.And(parts))
    negation = staticmethod(z3.Not)
    number = staticmethod(lambda text: z3.RealVal(str(text)))
    name = staticmethod(lambda text: z3.Real(str(text)))
    true = staticmethod(lambda: z3.BoolVal(True))
    false = staticmethod(lambda: z3.BoolVal(False))
    names = staticmethod(lambda *texts: [z3.Real(str(text)) for text in texts])

    @staticmethod
    def bound(binder, names, body):
        return (z3.Exists if binder == "ex" else z3.ForAll)(names, body) if names else body


PARSER = Lark(GRAMMAR, start="formula", parser="lalr", transformer=ToZ3())
FAULT = os.environ.get("REDUCE_FAULT", "")


def number_text(value):
    if FAULT in ("wrong", "infinite"):
        return {"wrong": "41", "infinite": "minf"}[FAULT]
    if z3.is_algebraic_value(value):
        return f"{' - ' * (value.approx().as_fraction() < 0)}sqrt({z3.simplify(value * value)})"
    return re.sub(r"^-(\d+)", r"( - \1)", value.as_string())


def polynomial_text(term):
    """As REDUCE prints one: multiplied out, with whole coefficients."""
    term = z3.simplify(term, som=True)
    monomials = []
    for part in term.children() if z3.is_add(term) else [term]:
        factors = part.children() if z3.is_mul(part) else [part]
        numbers = [f.as_fraction() for f in factors if z3.is_rational_value(f)]
        monomials.append(
            (math.prod(numbers), [str(f) for f in factors if not z3.is_rational_value(f)])
        )
    scale = math.lcm(*(Fraction(weight).denominator for weight, _ in monomials))
    return "".join(
        f" {'-' if weight < 0 else '+'} {'*'.join([str(abs(weight * scale)), *names])}"
        for weight, names in monomials
    ).removeprefix(" + ")


def formula_text(formula):
    parts = formula.children()
    if z3.is_true(formula) or z3.is_false(formula):
        return str(formula).lower()
    if z3.is_and(formula) or z3.is_or(formula):
        return f"({f' {formula.decl().name()} '.join(map(formula_text, parts))})"
    atom = parts[0] if z3.is_not(formula) else formula
    relation = atom.decl().name()
    if z3.is_not(formula):
        relation = {"<=": ">", "<": ">=", ">=": "<", ">": "<=", "=": "<>"}[relation]
    return f"{polynomial_text(atom.arg(0) - atom.arg(1))} {relation} 0"


def answer(function, text):
    outer = re.fullmatch(r"ex\(\{([^}]*)\},(.*)\)", text, re.DOTALL)
    if outer and FAULT in ("hang", "exit"):
        time.sleep(600 * (FAULT == "hang"))
        sys.exit(0)
    if outer and FAULT == "question":
        print("\nDeclare f operator ?  (Y or N)\n?", end="", flush=True)
        time.sleep(600)
    if outer and (FAULT == "error" or (FAULT, function) == ("lisp", "rlqea")):
        return "+++ Error attempt to take cdr of an atom: nil\ntrue"
    if outer and FAULT == "residual":
        return "true and v1 <> 0"
    if outer and z3.z3util.get_vars(formula := PARSER.parse(text)):
        return formula_text(z3.Then("qe", "nnf")(formula).as_expr())
    solver = z3.Tactic("nlqsat").solver() if "all(" in text else z3.Solver()
    solver.add(PARSER.parse(outer[2] if outer else text))
    if (verdict := solver.check()) != z3.sat:
        return "false" if verdict == z3.unsat else text
    if function == "rlqe":
        return "true"
    values = [(n, solver.model().eval(z3.Real(n), True)) for n in re.findall(r"v\d+", outer[1])]
    return "{{true,\n{" + ",\n".join(f"{n} = {number_text(v)}" for n, v in values) + "}}}"


def main():
    print("Reduce (stand-in), 1-Jan-26 ...\n\n1: ", end="", flush=True)
    pending = []
    for line in sys.stdin:
        if len(line) > 4095:
            continue
        for piece in re.split(r"([$;])", line.partition("%")[0].lower()):
            if piece not in ("$", ";"):
                pending.append(piece)
                continue
            statement, pending = "".join(pending).strip(), []
            if statement in ("bye", "end"):
                return
            if statement.startswith("write"):
                print("\n" + re.sub(r'[", ]', "", statement[5:]).upper() + "$")
            elif call := re.fullmatch(r"(rlqea?)\((.*)\)", statement, re.DOTALL):
                try:
                    print(f"\n{answer(*call.groups())}$")
                except LarkError:
                    print("\n***** Missing operator ")
        print("1: ", end="", flush=True)


if __name__ == "__main__":
    main()
