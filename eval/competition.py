"""`make compare`: problems decided and PAR-2 for each family, as a solver competition has them."""

from __future__ import annotations

import argparse
import csv
import hashlib
import json
import re
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from tabulate import tabulate

from eval import why3_goals
from eval.columns import CVC5_MODES, RAW_PROVERS, Case, WrongVerdict, checked, paper_cases
from eval.measure import Limits, Timing, run_ours, run_raw, setting, warm_up
from eval.targets import Workshop, reference_cases

_PEERS = ("z3", *CVC5_MODES)
_OURS = {"H-PILoT": [], "--no-direct": ["--no-direct"]}
_MEGABYTES = 8000

Row = dict[str, Timing]


def families(folder: Path) -> dict[str, Callable[[], list[Case]]]:
    """Those marked * are read from ../shared."""
    why3: list[list[Case]] = []

    def why3_part(number: int) -> list[Case]:
        if not why3 and why3_goals.is_available():
            why3.extend(why3_goals.goals(folder))
        return why3[number] if why3 else []

    def shared(name: str) -> Callable[[], list[Case]]:
        return lambda: reference_cases(f"verifiers/{name}")

    return {
        "The paper's table": paper_cases,
        "Generated families": Workshop(folder).family_cases,
        "Why3, unbroken": lambda: why3_part(0),
        "Why3, with a bug": lambda: why3_part(1),
        "Why3 pairs *": shared("why3"),
        "Boogie pairs *": shared("boogie"),
        "GRASShopper *": shared("grasshopper"),
        "mypyvy *": shared("mypyvy"),
        "Dafny, Boogie, geometry *": shared("others"),
    }


class Peers:
    """The raw solvers. Each has one thread, and is charged only its processor time.

    Their results do not depend on our code, so they are kept for the next run.
    """

    def __init__(self, path: Path, seconds: int) -> None:
        self._path = path
        self._seconds = seconds
        lines = path.read_text().splitlines() if path.exists() else []
        self._known = {key: Timing(*timing) for key, timing in map(json.loads, lines)}
        self._setting = setting().partition(",")[2]

    def run(self, name: str, case: Case) -> Timing:
        # Why3's comments name the folder that the goal was made in.
        problem = re.sub(r"(?m)^\s*;.*", "", case.path.read_text())
        question = f"{self._setting} {name} {self._seconds} {problem}"
        key = hashlib.sha256(question.encode()).hexdigest()
        if key not in self._known:
            prover = RAW_PROVERS[name]
            command, text = prover.command(), case.unreduced_for(prover)
            if command is None or text is None:
                return Timing("unsupported")
            script = f'ulimit -c 0; ulimit -t {self._seconds}; exec "$@"'
            limited = ["sh", "-c", script, "sh", *command]
            timing = run_raw(limited, text, Limits(100 * self._seconds, _MEGABYTES))
            self._known[key] = timing._replace(wall=timing.cpu)
            with self._path.open("a") as file:
                print(json.dumps([key, self._known[key]]), file=file)
        return self._known[key]


def _par2(timings: Sequence[Timing], seconds: int) -> float:
    """The mean time, where a problem that is not decided counts twice the limit."""
    return sum(t.wall if _in_time(t, seconds) else 2 * seconds for t in timings) / len(timings)


def _in_time(timing: Timing, seconds: int) -> bool:
    return timing.decided and timing.wall <= seconds


def with_bests(rows: Sequence[Row], seconds: int) -> list[Row]:
    """cvc5 gets its best mode for the family; the virtual best any solver and mode for each."""
    mode = min(CVC5_MODES, key=lambda name: _par2([row[name] for row in rows], seconds))
    return [
        {
            "raw Z3": row["z3"],
            "cvc5, best mode": row[mode],
            "virtual best": min((row[n] for n in _PEERS), key=lambda t: _par2([t], seconds)),
            **{name: row[name] for name in _OURS if name in row},
        }
        for row in rows
    ]


def summary(results: dict[str, list[Row]], seconds: int) -> str:
    tables = {family: with_bests(rows, seconds) for family, rows in results.items() if rows}
    own = [row for family, rows in tables.items() if "*" not in family for row in rows]
    tables |= {"**Without `../shared`**": own, "**All**": [r for t in tables.values() for r in t]}
    lines = []
    for family, rows in tables.items():
        line: dict[str, object] = {"family": family.replace(" *", r" \*"), "problems": len(rows)}
        for name in rows[0] if rows else ():
            timings = [row[name] for row in rows]
            decided = sum(_in_time(timing, seconds) for timing in timings)
            shown = sum(timing.answer == "likely-sat" for timing in timings)
            line[name] = f"{decided}{f' + {shown}' * (shown > 0)} ({_par2(timings, seconds):.2f})"
        if rows and "H-PILoT" in rows[0]:
            line["lost"] = sum(
                _in_time(row["virtual best"], seconds) and not _in_time(row["H-PILoT"], seconds)
                for row in rows
            )
        lines.append(line)
    return tabulate(lines, "keys", "github", disable_numparse=True)


def _measure(case: Case, peers: Peers, a: argparse.Namespace) -> Row:
    row = {name: peers.run(name, case) for name in _PEERS}
    for name, flags in {} if a.only_peers else _OURS.items():
        words = [*case.flags, *flags, "--timeout", str(a.timeout)]
        row[name] = run_ours(case.path, words, Limits(a.timeout + 10, _MEGABYTES))
    if {"sat", "unsat"} <= {checked(timing, case).answer for timing in row.values()}:
        raise WrongVerdict(f"the solvers disagree on {case.name}")
    return row


def main(words: Sequence[str]) -> int:
    parser = argparse.ArgumentParser("make compare ARGS=", description=__doc__)
    parser.add_argument("--timeout", type=int, default=3, help="seconds for each run")
    parser.add_argument("--families", default="", help="a regular expression for their names")
    parser.add_argument("--only-peers", action="store_true", help="run just the raw solvers")
    parser.add_argument("--output", type=Path, default=Path("build/compare"), help="a folder")
    a = parser.parse_args(words)
    warm_up()
    a.output.mkdir(parents=True, exist_ok=True)
    peers = Peers(a.output / "peers.jsonl", a.timeout)
    results: dict[str, list[Row]] = {}
    with tempfile.TemporaryDirectory() as folder, open(a.output / "runs.csv", "w") as file:
        log = csv.writer(file)
        log.writerow(["family", "problem", "solver", *Timing._fields])
        try:
            for family, cases in families(Path(folder)).items():
                for case in cases() if re.search(a.families, family) else ():
                    print(f"{family}: {case.name}", file=sys.stderr)
                    results.setdefault(family, []).append(row := _measure(case, peers, a))
                    log.writerows([family, case.name, name, *t] for name, t in row.items())
                    file.flush()
        except KeyboardInterrupt:
            return 130
        except WrongVerdict as error:
            print(f"wrong verdict: {error}", file=sys.stderr)
            return 1
        finally:
            legend = "Decided + counterexamples without a verdict (PAR-2 in seconds)."
            text = f"{summary(results, a.timeout)}\n\n{legend} Limit {a.timeout} s. {setting()}\n"
            (a.output / "table.md").write_text(text)
            print(text)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
