"""H-PILoT decides ground queries over local theory extensions.

The names in `__all__` are the public API; every submodule is private. docs/api.md describes them.
Each is imported when it is first used, since every command starts by importing this package.
"""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from hpilot.version import __version__

if TYPE_CHECKING:
    from hpilot.api import constrain, load, parse, reduce, solve, verify
    from hpilot.backends.prover import Verdict
    from hpilot.constraints.constraint import Constraint
    from hpilot.logic.errors import (
        DisagreementError,
        HpilotError,
        InputError,
        InternalError,
        PartialModelError,
        ProverError,
    )
    from hpilot.logic.problem import Problem
    from hpilot.models.model import Model
    from hpilot.reduce.reduced import ReducedProblem
    from hpilot.solve.result import Result
    from hpilot.systems.verification import Verification
    from hpilot.z3py.solver import Solver

__all__ = [
    "Constraint",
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
    "Solver",
    "Verdict",
    "Verification",
    "__version__",
    "constrain",
    "load",
    "parse",
    "reduce",
    "solve",
    "verify",
]

# The module of each class. The exceptions are in `logic.errors`, and the functions in `api`.
_MODULES = {
    "Constraint": "constraints.constraint",
    "Model": "models.model",
    "Problem": "logic.problem",
    "ReducedProblem": "reduce.reduced",
    "Result": "solve.result",
    "Solver": "z3py.solver",
    "Verdict": "backends.prover",
    "Verification": "systems.verification",
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'hpilot' has no attribute {name!r}")
        module = _MODULES.get(name, "logic.errors" if name.endswith("Error") else "api")
        setattr(self, name, getattr(import_module(f"hpilot.{module}"), name))
        return vars(self)[name]

    def __setattr__(self, name: str, value: object) -> None:
        # `reduce` and `solve` are subpackages too. Importing one must not hide the function.
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*vars(self), *__all__})


sys.modules[__name__].__class__ = _Package
