"""What the tests of the fragments share."""

import hpilot
from hpilot.backends import warm
from hpilot.models.model import Model
from hpilot.models.printed import as_printed
from hpilot.solve.judge import judge
from hpilot.solve.options import Options
from hpilot.solve.workspace import Workspace


def reduced(parsed):
    """The reduction's outcome, with no race. A total model must hold as it is printed."""
    workspace = Workspace(parsed, Options(model=True))
    with warm.allowed():
        solver = workspace.solver()
        ground = solver.decide(workspace.provers(solver.features)[0], workspace.meter, True)
        outcome = judge(solver.reduction, ground, workspace)
        if outcome.verdict == "sat" and outcome.structure.total:
            printed = as_printed(Model(parsed, outcome.structure))
            assert workspace.checker.first_false(parsed, printed) is None
    return outcome


def problem(sorts, axioms, query="a = a", header="", arity=1):
    clauses = "".join(f"(FORALL x, y, z, w). {axiom};\n" for axiom in axioms.split(";"))
    return hpilot.parse(
        f"Extension_functions := {{(f, {arity}, 2, {sorts}), (g, 1, 1, {sorts})}}\n"
        f"{header}\nClauses := {clauses}\nQuery := {query};"
    )


RISES = "x <= y --> f(x) <= f(y)"
STRICT = "x < y --> f(x) < f(y)"
ONE_TO_ONE = "f(x) = f(y) --> x = y"
