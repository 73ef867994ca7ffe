"""The strategies. Where two have the same claim to a core, the earlier gets it."""

from __future__ import annotations

from collections.abc import Iterator

from hpilot.logic.problem import Problem
from hpilot.solve.options import Options
from hpilot.solve.strategies.direct import Direct
from hpilot.solve.strategies.expanded import Expanded
from hpilot.solve.strategies.finite import FiniteModels
from hpilot.solve.strategies.heaps import HeapModels
from hpilot.solve.strategies.inductive import Inductive
from hpilot.solve.strategies.paths import PathInduction
from hpilot.solve.strategies.periodic import PeriodicModels
from hpilot.solve.strategies.reduced import Reduced
from hpilot.solve.strategies.refined import Refined
from hpilot.solve.strategies.small import SmallScopes
from hpilot.solve.strategies.stepwise import Stepwise
from hpilot.solve.strategy import Evidence, Strategy

STRATEGIES: list[type[Strategy]] = [
    Reduced,
    Direct,
    SmallScopes,
    Refined,
    Inductive,
    PeriodicModels,
    Stepwise,
    FiniteModels,
    HeapModels,
    Expanded,
    PathInduction,
]


def strategies_for(problem: Problem, options: Options) -> Iterator[Strategy]:
    return (
        strategy
        for kind in STRATEGIES
        if options.direct or not kind.direct
        if Evidence.CERTIFICATE in kind.evidence or not options.certificate
        for strategy in kind.racers(problem, options)
        if strategy.name not in options.without
    )
