"""The search for small models alone, in this process and without a clock."""

from hpilot.backends.runner import Meter
from hpilot.counterexamples.finding import Finding, findings
from hpilot.counterexamples.search import SCOPES
from hpilot.definitions.oracle import consulting
from hpilot.ground.checker import Checker
from hpilot.logic.budget import within
from hpilot.models.model import Model
from hpilot.models.printed import as_printed
from hpilot.syntax.reader import read_problem
from hpilot.syntax.source import Source


def problem_in(text):
    return read_problem(Source(f"{text}\n(check-sat)" if "check-sat" not in text else text, "p"))


def searched(problem, scopes=2):
    """The last word of the search."""
    with consulting(Meter()) as oracle:
        return [Finding(None), *findings(problem, oracle, SCOPES[:scopes])][-1]


def checked_model(text, scopes=2):
    """The model that is found, once the checker has confirmed it as it is printed."""
    problem = problem_in(text)
    structure = searched(problem, scopes).structure
    assert structure is not None
    checker = Checker(None)
    structure.decide = checker.decide
    model = Model(problem, structure)
    with within(60).active():
        assert checker.first_false(problem, as_printed(model)) is None
    return model


def finds_nothing(text, scopes=2):
    return searched(problem_in(text), scopes) == Finding(None)
