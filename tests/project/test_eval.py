"""The benchmark runner. Nothing here asserts a time."""

import csv

import pytest

from eval import columns, table
from eval.columns import paper_cases
from eval.families import FAMILIES
from support import raw


def test_each_row_of_the_paper_has_a_file():
    cases = paper_cases()
    assert len({case.name for case in cases}) == 36
    assert all(case.header["source"] in ("stated", "reconstructed") for case in cases)
    assert all((case.status == "sat") == case.name.endswith(".sat") for case in cases)


def test_the_runner_writes_its_table_and_plots(tmp_path, monkeypatch):
    monkeypatch.setitem(FAMILIES, "writes", FAMILIES["writes"]._replace(sizes=(2,)))
    words = [
        "--rows",
        "^(mono|chain1|writes)$",
        "--runs",
        "1",
        "--output",
        str(tmp_path),
        "--timeout",
        "30",
    ]
    assert table.main([*words, "--solvers", "default", "eager", "yices"]) == 0
    rows = {
        (row["problem"], row["solver"]): row["answer"]
        for row in csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    }
    assert (rows["mono", "default"], rows["mono", "yices"], rows["writes 2 sat", "default"]) == (
        "unsat",
        "unsupported",
        "sat",
    )
    assert "| chain1 " in (tmp_path / "table.md").read_text()
    assert (tmp_path / "cactus.png").stat().st_size > 0


@pytest.mark.parametrize(("fault", "status"), [(KeyboardInterrupt(), 130), (None, 1)])
def test_an_interrupt_or_a_wrong_verdict_keeps_the_finished_rows(
    tmp_path, monkeypatch, fault, status
):
    real = columns.COLUMNS["z3"]

    def faulty(case, limits):
        if case.name == "chain2" and fault:
            raise fault
        timing = real(case, limits)
        return timing._replace(answer="sat") if case.name == "chain2" else timing

    monkeypatch.setitem(columns.COLUMNS, "z3", faulty)
    assert table.main(["--rows", "chain", "--solvers", "z3", "--output", str(tmp_path)]) == status
    assert "chain1" in (tmp_path / "table.md").read_text()


@pytest.mark.parametrize("name", FAMILIES)
def test_z3_confirms_the_families(name, tmp_path, cli):
    size = min(4, FAMILIES[name].sizes[1])
    unsat, sat = (columns.family_case(name, size, form, tmp_path).path for form in (False, True))
    assert raw(cli("-smt", "-clausification", "false", "-o", "-", unsat).out) == "unsat"
    assert cli("--check", "--json", sat).json["checked"]
