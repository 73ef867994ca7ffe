"""The provers by name. Each is imported when it is first needed."""

from __future__ import annotations

from importlib import import_module

from hpilot.backends.prover import Prover

_HOMES = {
    "z3": ("smt.provers", "Z3"),
    "yices": ("smt.provers", "Yices"),
    "cvc5": ("smt.provers", "Cvc5"),
    "spass": ("spass.prover", "Spass"),
    "redlog": ("redlog.prover", "Redlog"),
}
NAMES = tuple(_HOMES)
SMT_NAMES = tuple(name for name, (module, _) in _HOMES.items() if module.startswith("smt"))
REUSABLE_NAMES = ("z3", "yices")  # those that obey `(reset)`, and so may be kept warm


def prover_named(name: str) -> Prover:
    module, description = _HOMES[name]
    prover: Prover = getattr(import_module(f"hpilot.backends.{module}"), description)()
    return prover
