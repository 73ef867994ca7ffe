import json
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pexpect
import pytest

from support import HPILOT, ROOT, SAT, UNSAT, command

# Hangs on a problem that mentions `slow`, and kills its worker on one that mentions `fatal`.
MOODY = """text = sys.stdin.read()
if 'fatal' in text: os.kill(os.getppid(), signal.SIGKILL)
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
        line.rpartition(" ")[2] for line in cli("-j", 2, ROOT / "examples/train").out.splitlines()
    ]
    assert sorted(verdicts) == ["sat"] + ["unsat"] * 11


def test_a_cluster_loses_no_result_with_a_worker(tmp_path):
    from distributed import Client

    for folder in ("problems", "elsewhere"):
        (tmp_path / folder).mkdir()
    for number in range(60):
        (tmp_path / f"problems/{number}.loc").write_text(SAT if number % 2 else UNSAT)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"

    def dask(*words):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *words, *local], cwd=tmp_path / "elsewhere", **quiet
        )

    nodes = [dask("scheduler", "--port", str(port))]
    nodes += [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        words = [*HPILOT, "-cvc", "--cluster", address, "problems"]
        with subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as batch:
            lines = [batch.stdout.readline() for _ in range(30)]
            nodes[1].kill()
            lines += batch.stdout.readlines()
        assert batch.returncode == 0
        assert sorted(lines) == sorted(
            f"problems/{n}.loc: {'sat' if n % 2 else 'unsat'}\n" for n in range(60)
        )
    finally:
        for node in nodes:
            node.kill()
            node.wait()


def test_a_wrong_cluster_address(folder):
    run = command("--cluster", "nonsense://", folder)
    assert run.status == 3
    assert "dask scheduler" in run.err
