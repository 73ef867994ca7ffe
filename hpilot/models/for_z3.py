"""What it takes to hand one of our models to Z3, which then shows it to its client."""

from __future__ import annotations

import re
from typing import Any

from hpilot.logic import sexpr
from hpilot.models.counterexample import Counterexample
from hpilot.models.model import Model

# A function that gives the values of, say, a division by zero. See NOTE(open operators).
OPEN_VALUE = re.compile(r"\(define-fun\s+\|?(\w+_by_zero|other_)")


def text_to_show(model: Model | None, counterexample: Counterexample | None) -> str | None:
    """A client expects the sorts that it declared. A counterexample keeps them, where a model may
    have put arrays or records in their place."""
    if model is not None:
        retyped = model.structure.carriers.symbol
        if counterexample is None or all(retyped(s) is s for s in model.problem.symbols):
            return model.smtlib
    return None if counterexample is None else counterexample.smtlib


def name_elements(entries: list[Any], prefix: str) -> dict[str, list[str]]:
    """Put a constant in the place of each `(as @U_0 U)`. Returns the constants of each sort."""
    names: dict[tuple[str, str], str] = {}
    stack = [entries]
    while stack:
        group = stack.pop()
        for position, part in enumerate(group):
            match part:
                case ["as", str(value), sort] if value.lstrip("|").startswith("@"):
                    key = (value, sexpr.write(sort))
                    group[position] = names.setdefault(key, f"{prefix}{len(names)}")
                case list():
                    stack.append(part)
    by_sort: dict[str, list[str]] = {}
    for (_, sort), name in names.items():
        by_sort.setdefault(sort, []).append(name)
    return by_sort
