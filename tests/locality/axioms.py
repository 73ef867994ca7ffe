"""What the tests of the fragments share."""

import hpilot


def problem(sorts, axioms, query="a = a", header="", arity=1):
    clauses = "".join(f"(FORALL x, y, z, w). {axiom};\n" for axiom in axioms.split(";"))
    return hpilot.parse(
        f"Extension_functions := {{(f, {arity}, 2, {sorts}), (g, 1, 1, {sorts})}}\n"
        f"{header}\nClauses := {clauses}\nQuery := {query};"
    )


RISES = "x <= y --> f(x) <= f(y)"
STRICT = "x < y --> f(x) < f(y)"
ONE_TO_ONE = "f(x) = f(y) --> x = y"
