"""How Z3 states its limits, for `hpilot.Solver` and `hpilot-z3`, which both keep to them."""

NO_LIMIT = 2**32 - 1  # as a `timeout` or an `rlimit`; 0 means the same
RLIMIT_PER_SECOND = 1_000_000  # about what Z3 spends
# One of these words is in Z3's reason for `unknown` if a limit or its client stopped it.
OUT_OF_RESOURCES = ("timeout", "canceled", "resource", "memory", "memout", "interrupted")
