"""The parts of a printed model that Z3 cannot take as they are."""

from __future__ import annotations

import re
from typing import Any

from hpilot.logic import sexpr

# A function that gives the values of, say, a division by zero. See NOTE(open operators).
OPEN_VALUE = re.compile(r"\(define-fun\s+\|?(\w+_by_zero|other_)")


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
