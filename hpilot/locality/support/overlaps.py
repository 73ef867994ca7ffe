"""Which of many cases may apply at the same point, found without trying every pair."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from hpilot.logic.linear import Comparison
from hpilot.logic.terms import Term
from hpilot.logic.values import Rational

Range = tuple[Rational | float, Rational | float]
_ANYWHERE = (-math.inf, math.inf)


def overlapping(cases: Sequence[Sequence[Term]]) -> Iterator[tuple[int, int]]:
    """Each case is a list of guards. A sweep along the sum that most of them bound by numerals
    leaves out the pairs that are plainly apart."""
    ranges = list(map(_ranges, cases))
    counts = Counter(key for found in ranges for key in found)
    key = max(counts, key=counts.__getitem__, default=None)
    spans = [found.get(key, _ANYWHERE) for found in ranges]
    open_cases: list[int] = []
    for case in sorted(range(len(cases)), key=lambda n: spans[n][0]):
        open_cases = [other for other in open_cases if spans[other][1] >= spans[case][0]]
        yield from ((min(other, case), max(other, case)) for other in open_cases)
        open_cases.append(case)


def _ranges(guards: Sequence[Term]) -> dict[object, Range]:
    """For each sum that the guards bound, a closed range that holds its values."""
    found: dict[object, Range] = {}
    for guard in filter(None, map(Comparison.of, guards)):
        if guard.left.atoms and guard.relation != "!=":
            sign = 1 if guard.left.ordered()[0][1] > 0 else -1
            key, edge = guard.left.times(sign).ordered(), -guard.left.offset * sign
            low, high = found.get(key, _ANYWHERE)
            if guard.relation == "=" or sign < 0:
                low = max(low, edge)
            if guard.relation == "=" or sign > 0:
                high = min(high, edge)
            found[key] = low, high
    return found
