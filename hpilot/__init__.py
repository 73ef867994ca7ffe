"""H-PILoT decides ground queries over local theory extensions.

The names in `__all__` are the public API; every submodule is private. docs/api.md describes them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

# NOTE(shadowing): `reduce` and `solve` are subpackages too. `api` imports them first, so the
# functions are bound last, and stay.
from hpilot.api import load, parse, reduce, solve
from hpilot.backends.prover import Verdict
from hpilot.logic.errors import (
    DisagreementError,
    HpilotError,
    InputError,
    InternalError,
    PartialModelError,
    ProverError,
)
from hpilot.logic.problem import Problem
from hpilot.reduce.reduced import ReducedProblem
from hpilot.solve.result import Result
from hpilot.version import __version__

if TYPE_CHECKING:
    from hpilot.models.model import Model

__all__ = [
    "DisagreementError",
    "HpilotError",
    "InputError",
    "InternalError",
    "Model",
    "PartialModelError",
    "Problem",
    "ProverError",
    "ReducedProblem",
    "Result",
    "Verdict",
    "__version__",
    "load",
    "parse",
    "reduce",
    "solve",
]


def __getattr__(name: str) -> object:
    """Most runs print no model, and should not wait for the code that does."""
    if name == "Model":
        from hpilot.models.model import Model

        return Model
    raise AttributeError(f"module 'hpilot' has no attribute {name!r}")
