"""The local methods end at local optima, and --starts finds the global one."""

import json

import numpy as np
import pytest
from bilinear import Knapsack, decision, table

METHODS = ["newton", "dpme", "rcs"]

# The objective is -|x - 0.3|, so the optima are -0.7 at 1 and -0.3 at 0.
PEAK = """
    random noise ~ uniform(-0.01, 0.01);
    var x >= 0, <= 1; recourse y >= -1, <= 1;
    minimize height: E[(x - 0.3 + noise) * y];
"""


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_random_models_end_at_a_local_optimum(hedgerow, write, method, size, seed):
    model = Knapsack(seed, size)
    result = hedgerow.solve(*model.files(write), "--method", method)
    x = decision(result)
    assert result["status"] == "stationary"
    assert result["objective"] == pytest.approx(model.objective(x)[0], abs=1e-6)
    assert model.least_near(x, 0.002) >= result["objective"] - 2e-4


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_starts_reach_the_optimum_of_a_grid_search(hedgerow, write, method, size, seed):
    model = Knapsack(seed, size)
    result = hedgerow.solve(*model.files(write), "--method", method, "--starts", 12)
    assert result["objective"] <= model.least() + 2e-4
    assert sum(optimum["count"] for optimum in result["optima"]) == 12
    for optimum in result["optima"]:
        x = decision(optimum)
        assert optimum["objective"] == pytest.approx(model.objective(x)[0], abs=1e-6)
        assert model.least_near(x, 0.002) >= optimum["objective"] - 2e-4


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("start", "end"), [(0.2, 0), (0.4, 1)])
def test_a_start_keeps_to_its_basin(hedgerow, write, method, start, end):
    begin = write("start.json", json.dumps({"first_stage": {"x": start}}))
    result = hedgerow.solve(write("peak.hr", PEAK), "--method", method, "--start", begin)
    assert result["first_stage"]["x"] == pytest.approx(end, abs=1e-4)


@pytest.mark.parametrize("samples", [50, 5000])
def test_optima_are_listed_with_their_counts(hedgerow, write, samples):
    result = hedgerow.solve(write("peak.hr", PEAK), "--samples", samples, "--starts", 21)
    best, other = result["optima"]
    assert (best["objective"], other["objective"]) == pytest.approx((-0.7, -0.3), abs=0.003)
    assert best["objective"] == result["objective"]
    assert best["count"] + other["count"] == 21
    assert 5 <= other["count"] <= 8  # a third of the starts lie left of the peak
    assert result["scenarios"] == samples


def test_starts_are_spread_over_an_unbounded_column(hedgerow, write):
    model = "var x; recourse y >= -1, <= 1; minimize c: 0.01 * (x - 10)^2 + E[x * y];"
    result = hedgerow.solve(write("free.hr", model), "--starts", 12)
    assert [decision(o)[0] for o in result["optima"]] == pytest.approx([60, -40], abs=1e-3)


def test_a_resumed_search_gives_the_same_answer(hedgerow, examples):
    line = [examples / "interdiction.hr", "--samples", 40, "--starts", 8]
    whole = hedgerow.solve(*line)
    line += ["--checkpoint", "saved", "--checkpoint-interval", 0]
    hedgerow.run("solve", *line, "--time-limit", whole["seconds"] / 2, status=None)
    for _ in range(2):  # from part of the runs, and then from all of them
        resumed = hedgerow.solve(*line)
        assert (resumed["first_stage"], resumed["optima"]) == (
            whole["first_stage"],
            whole["optima"],
        )


@pytest.mark.parametrize("method", METHODS)
def test_the_penalty_form_of_a_minimum(hedgerow, examples, write, method):
    rng = np.random.default_rng(1)
    load, saving = rng.uniform(9, 13, (2, 30)), rng.uniform(0.8, 1.2, (2, 30))
    price = rng.uniform(2, 4, 30)
    names = ["load[old]", "load[new]", "saving[old]", "saving[new]", "price"]
    scenarios = write("table.csv", table(dict(zip(names, [*load, *saving, price], strict=True))))
    x = np.linspace(0, 12, 4801)
    exact = sum(
        (work * x + (price * (load[d] - np.outer(x, saving[d])).clip(0, 6)).mean(1)).min()
        for d, work in enumerate([1, 1.2])
    )
    result = hedgerow.solve(
        examples / "backup.hr", "--scenarios", scenarios, "--method", method, "--starts", 16
    )
    assert result["objective"] == pytest.approx(exact, abs=0.01)
    assert len(result["optima"]) == 4
