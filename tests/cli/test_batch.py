import json
import signal
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pexpect
import psutil
import pytest

from support import HPILOT, ROOT, SAT, UNSAT, command, wait_until

# Hangs on a problem that mentions `slow`, and kills its worker on one that mentions `fatal`.
MOODY = """text = sys.stdin.read()
if 'fatal' in text: os.kill(__import__('psutil').Process().parent().ppid(), signal.SIGKILL)
time.sleep(600 if 'slow' in text else 0)
print('unsat')"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in/deep").mkdir(parents=True)
    Path("in/a.loc").write_text(SAT)
    Path("in/deep/b.smt2").write_text("(assert false)(check-sat)")
    Path("in/notes.txt").write_text("not a problem")
    return Path("in")


def test_a_bad_file_costs_only_its_line(cli, folder):
    (folder / "bad.loc").write_text("Query := a <")
    run = cli("-j", 2, folder, "missing.loc")
    assert run.status == 2
    assert sorted(run.out.splitlines()) == [
        "in/a.loc: sat",
        "in/bad.loc: error",
        "in/deep/b.smt2: unsat",
        "missing.loc: error",
    ]
    assert "in/bad.loc:1:12: error" in run.err
    assert "all (wall time)" in run.err


def test_limits_and_crashes_are_per_problem(cli, folder, stand_in):
    stand_in("HPILOT_YICES", MOODY)
    for name in ("fatal", "slow"):
        (folder / f"{name}.loc").write_text(f"Query := {name} < 0;")
    run = cli("-yices", "--timeout", 2, "--json", folder)
    verdicts = {Path(r["file"]).stem: r["verdict"] for r in map(json.loads, run.out.splitlines())}
    assert (run.status, verdicts) == (
        1,
        {"a": "unsat", "fatal": None, "slow": "unknown", "b": "unsat"},
    )


def test_ctrl_c_keeps_what_has_finished(folder, stand_in):
    stand_in("HPILOT_YICES", MOODY)
    (folder / "slow.loc").write_text("Query := slow < 0;")
    terminal = pexpect.spawn(
        HPILOT[0],
        [*HPILOT[1:], "-yices", "in"],
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    terminal.expect(r"in/a.loc: unsat.*\[#+\.+\] 1/3")
    terminal.sendintr()
    assert "not finished" in terminal.read()
    assert terminal.wait() == 130


def test_the_case_study(cli):
    verdicts = [
        line.rpartition(" ")[2]
        for line in cli("-j", 2, ROOT / "tests/obligations").out.splitlines()
    ]
    assert sorted(verdicts) == ["sat"] + ["unsat"] * 11


@pytest.fixture
def cluster(tmp_path):
    """A scheduler on the loopback, and a way to give it workers."""
    from distributed import Client

    (tmp_path / "elsewhere").mkdir()
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    nodes = SimpleNamespace(address=f"tcp://127.0.0.1:{port}", started=[])

    def dask(*words):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        words = [sys.executable, "-m", "dask", *words, *local]
        nodes.started.append(subprocess.Popen(words, cwd=tmp_path / "elsewhere", **quiet))

    def add_workers(count):
        for _ in range(count):
            dask("worker", nodes.address, "--nthreads", "1", "--no-nanny")
        with Client(nodes.address, timeout=60) as client:
            wait_until(lambda: len(client.nthreads()) == count)

    def batch(*words):
        nodes.started.append(
            subprocess.Popen(
                [*HPILOT, "--cluster", nodes.address, *words],
                cwd=tmp_path,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        return nodes.started[-1]

    nodes.add_workers, nodes.batch = add_workers, batch
    dask("scheduler", "--port", str(port))
    try:
        add_workers(0)
        yield nodes
    finally:
        for node in nodes.started:
            node.kill()
            node.communicate()


def test_a_cluster_loses_no_result_with_a_worker(cluster, tmp_path):
    (tmp_path / "problems").mkdir()
    for number in range(30):
        (tmp_path / f"problems/{number}.loc").write_text(SAT if number % 2 else UNSAT)
    cluster.add_workers(2)
    batch = cluster.batch("-cvc", "problems")
    lines = [batch.stdout.readline() for _ in range(10)]
    cluster.started[1].kill()
    lines += batch.stdout.readlines()
    assert batch.wait() == 0
    assert sorted(lines) == sorted(
        f"problems/{n}.loc: {'sat' if n % 2 else 'unsat'}\n" for n in range(30)
    )


def test_a_cluster_without_a_worker_then_ctrl_c_then_no_scheduler(cluster, tmp_path, stand_in):
    prover = stand_in("HPILOT_YICES", MOODY)
    (tmp_path / "slow.loc").write_text("Query := slow < 0;")
    (tmp_path / "quick.loc").write_text(UNSAT)

    def prover_runs():
        return any(
            str(prover) in (p.info["cmdline"] or ()) for p in psutil.process_iter(["cmdline"])
        )

    batch = cluster.batch("-yices", "slow.loc")
    assert "the cluster has no worker" in batch.stderr.readline()
    cluster.add_workers(1)
    wait_until(prover_runs)
    batch.send_signal(signal.SIGINT)
    assert batch.wait() == 130
    wait_until(lambda: not prover_runs())
    assert cluster.batch("-yices", "quick.loc").stdout.read() == "quick.loc: unsat\n"

    batch = cluster.batch("-yices", "slow.loc")
    wait_until(prover_runs)
    cluster.started[0].kill()
    errors = batch.stderr.read()
    assert (batch.wait(), "Traceback" in errors) == (3, False)
    assert "the Dask scheduler was lost" in errors


def test_a_wrong_cluster_address(folder):
    run = command("--cluster", "nonsense://", folder)
    assert run.status == 3
    assert "dask scheduler" in run.err
