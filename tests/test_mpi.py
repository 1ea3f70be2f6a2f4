"""Runs under mpirun on this machine, against the same runs on one process."""

import csv
import json
import os
import shutil
import signal
import subprocess

import pytest
from conftest import MPI_SETTINGS
from pytest import approx
from test_assess import BUDGET, COVER, FARMER, NEWSVENDOR, PRICING

pytestmark = pytest.mark.skipif(not shutil.which("mpirun"), reason="Open MPI is not installed")

NONCONVEX = PRICING.replace("LAW", "uniform(8, 12)")
SPARSE = """
random d{i in 1..2} ~ uniform(0, i * i);
var x{1..2};
minimize cost: sum{i in 1..2} (nonzero(x[i]) + E[(x[i] - d[i])^2]);
"""
MODELS = {
    "newton": NONCONVEX,
    "dpme": NONCONVEX,
    "rcs": NONCONVEX,
    "sdc": SPARSE,
    "ph": NEWSVENDOR,
    "ssca": BUDGET,
}


def read_rows(path):
    with path.open(newline="") as file:
        return list(csv.reader(file))


def assert_same_rows(path, expected_path):
    rows, expected = read_rows(path), read_rows(expected_path)
    assert (rows[0], len(rows)) == (expected[0], len(expected))
    for row, wanted in zip(rows[1:], expected[1:], strict=True):
        assert list(map(float, row)) == approx(list(map(float, wanted)), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("method", MODELS)
@pytest.mark.parametrize(("ranks", "samples"), [(2, 41), (3, 41), (3, 2)])
def test_each_method_agrees(hedgerow, write, tmp_path, method, ranks, samples):
    line = [write("model.hr", MODELS[method]), "--method", method, "--samples", samples]
    alone = hedgerow.solve(*line, "--recourse", "alone.csv")
    split = hedgerow.solve(*line, "--recourse", "split.csv", ranks=ranks)
    assert (split["status"], split["mpi"]["ranks"]) == (alone["status"], ranks)
    assert split["objective"] == approx(alone["objective"], rel=1e-7)
    assert split["first_stage"] == approx(alone["first_stage"], rel=1e-5)
    assert_same_rows(tmp_path / "split.csv", tmp_path / "alone.csv")


@pytest.mark.parametrize(
    ("ranks", "data"),
    [
        (2, "--samples 3001"),
        (3, "--samples 40 --sampler latin"),
        (3, "--scenarios two.csv"),
    ],
)
def test_evaluate_agrees(hedgerow, write, tmp_path, ranks, data):
    write("two.csv", "demand,probability\n60,0.25\n140,0.75\n")
    given = write("given.json", '{"format": 1, "first_stage": {"order": 110}}')
    line = ["evaluate", write("model.hr", NEWSVENDOR), "--solution", given, *data.split()]
    alone = hedgerow.json(*line, "--recourse", "alone.csv")
    split = hedgerow.json(*line, "--recourse", "split.csv", ranks=ranks)
    for key in ("objective", "standard_error", "quantiles", "cvar", "minimum", "scenarios"):
        assert split[key] == approx(alone[key], rel=1e-7), key
    assert_same_rows(tmp_path / "split.csv", tmp_path / "alone.csv")


@pytest.mark.parametrize(("model", "ranks"), [(FARMER, 4), (NONCONVEX, 2)], ids=["exact", "drawn"])
def test_assess_agrees(hedgerow, write, model, ranks):
    line = ["assess", write("model.hr", model)]
    alone, split = hedgerow.json(*line), hedgerow.json(*line, ranks=ranks)
    for key in ("objective", "gap", "evpi", "vss"):
        assert split[key] == approx(alone[key], rel=1e-6, abs=1e-6), key


def test_the_last_rank_s_infeasible_scenario_is_named(hedgerow, write):
    model = write("model.hr", COVER + "subject to small: capacity <= 3;")
    alone, split = hedgerow.solve(model, status=1), hedgerow.solve(model, status=1, ranks=3)
    assert (split["status"], split["message"]) == ("infeasible", alone["message"])


def test_a_file_missing_on_one_rank(hedgerow, write):
    model = write("model.hr", NEWSVENDOR)
    other = [":", "-n", 1, hedgerow.path, "solve", "absent.hr"]
    message = hedgerow.error("solve", model, *other, ranks=2)
    assert message.count("absent.hr") == 1
    assert "rank 2" in message


def test_a_bad_cell_in_one_rank_s_rows(hedgerow, write):
    table = write("table.csv", "demand\n" + "60\n" * 8 + "sixty\n")
    message = hedgerow.error("solve", write("m.hr", NEWSVENDOR), "--scenarios", table, ranks=3)
    assert message.count("sixty") == 1


def test_ranks_given_different_work(hedgerow, write):
    other = [":", "-n", 1, hedgerow.path, "solve", write("other.hr", FARMER)]
    message = hedgerow.error("solve", write("model.hr", NEWSVENDOR), *other, ranks=1)
    assert message.count("same model") == 1


def test_a_full_disk_while_rows_stream(hedgerow, write):
    line = ["solve", write("m.hr", NEWSVENDOR), "--samples", 20000, "--recourse", "/dev/full"]
    assert hedgerow.error(*line, ranks=3).count("/dev/full") == 1


def test_an_interrupt_on_one_rank_ends_all(hedgerow, write, tmp_path):
    """Rank 1 starts through a shell that notes its process number."""
    line = ["assess", write("m.hr", NEWSVENDOR), "--evaluations", 10**11, "--output", "out.json"]
    line = [*map(str, line), "--verbose"]
    noted = ["sh", "-c", 'echo $$ > pid; exec "$@"', "sh", str(hedgerow.path), *line]
    with subprocess.Popen(
        [*hedgerow.line(*line, ranks=1), ":", "-n", "1", *noted],
        cwd=tmp_path,
        env={**os.environ, **MPI_SETTINGS, "MPIEXEC_TIMEOUT": "120"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as launcher:
        next(row for row in launcher.stderr if "newton" in row)
        os.kill(int((tmp_path / "pid").read_text()), signal.SIGINT)
        launcher.communicate()
    assert launcher.returncode == 130
    assert json.loads((tmp_path / "out.json").read_text())["status"] == "interrupted"
