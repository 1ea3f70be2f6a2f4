"""dpme and rcs on the command line: what they share, and what is dpme's own."""

import csv
import json

import numpy as np
import pytest
from bilinear import decision, table

BOTH = pytest.mark.parametrize("method", ["dpme", "rcs"])
SALES = """
    random demand ~ uniform(1, 2);
    var x >= 0, <= {most}; recourse y >= 0;
    minimize cost: x + E[0.5 * y];
    subject to held: y <= x;
    subject to served: y >= demand;
"""


def assert_agrees_with_newton(hedgerow, model, *options, method="dpme", samples=60):
    exact = hedgerow.solve(model, "--samples", samples, "--method", "newton")
    result = hedgerow.solve(model, "--samples", samples, "--method", method, *options)
    tolerance = 1e-5 if method == "dpme" else 1e-4
    assert result["status"] == exact["status"]
    assert result["objective"] == pytest.approx(exact["objective"], rel=2 * tolerance)
    assert result["residuals"]["dual"] <= tolerance
    return result


@BOTH
@pytest.mark.parametrize("name", ["newsvendor", "pricing", "power"])
def test_the_examples(hedgerow, examples, method, name):
    assert_agrees_with_newton(hedgerow, examples / f"{name}.hr", method=method)


@BOTH
@pytest.mark.parametrize("unit", [1e-4, 1e5])
def test_units_need_no_tuning(hedgerow, write, method, unit):
    model = f"""
        random base;
        var price >= 0, <= 5; var stock >= 0; recourse sold >= 0;
        maximize profit: E[price * sold] - stock;
        subject to held: sold <= stock;
        subject to wanted: sold <= base - {1.5 * unit} * price;
    """
    base = np.linspace(8, 12, 30)
    prices = np.linspace(0, 5, 5001)[:, None]
    stocks = base - 1.5 * prices  # the best stock is one of the demands
    sold = np.minimum(stocks[:, :, None], stocks[:, None, :]).mean(2)
    scenarios = write("t.csv", table({"base": base * unit}))
    result = hedgerow.solve(write("m.hr", model), "--scenarios", scenarios, "--method", method)
    assert result["objective"] == pytest.approx((prices * sold - stocks).max() * unit, rel=2e-5)


@BOTH
@pytest.mark.parametrize(
    ("optimum", "model"),
    [
        (0, "var x; recourse y; minimize c: E[(y - d)^2] + (x - 1)^2; subject to a: y >= x;"),
        (0, "var x >= 0; recourse y >= 0; minimize c: E[y]; subject to a: y >= d - x;"),
        (2, "recourse y; minimize c: E[y]; subject to a: y >= d;"),
        (2, "var x >= 1, <= 1; recourse y; minimize c: E[x * y]; subject to a: y >= d * x;"),
        (1, "var x >= 1; minimize c: x + 0 * E[d];"),
    ],
    ids=["zero", "flat", "no first stage", "fixed", "no second stage"],
)
def test_degenerate_models(hedgerow, write, method, optimum, model):
    scenarios = write("t.csv", table({"d": [1, 2, 3]}))
    path = write("m.hr", "random d;" + model)
    result = hedgerow.solve(path, "--scenarios", scenarios, "--method", method)
    assert result["objective"] == pytest.approx(optimum, abs=1e-4)


@BOTH
def test_the_worst_scenario_limits_the_decision(hedgerow, write, method):
    """However unlikely that scenario is, and though the start is infeasible in every one."""
    demand = np.append(np.random.default_rng(2).uniform(1, 2, 199), 2.5)
    probability = np.append(np.full(199, 1 / 199), 1e-12)
    result = hedgerow.solve(
        write("m.hr", SALES.format(most=10)),
        *("--scenarios", write("t.csv", table({"demand": demand, "probability": probability}))),
        *("--method", method, "--start", write("s.json", json.dumps({"first_stage": {"x": 0}}))),
    )
    assert result["status"] == "optimal"
    assert result["first_stage"]["x"] == pytest.approx(2.5, abs=1e-6)
    assert result["objective"] == pytest.approx(2.5 + 0.5 * demand @ probability, rel=1e-6)


def test_feasibility_limits_a_nonconvex_model(hedgerow, examples, write):
    line = [examples / "power-tilted.hr", "--samples", 80, "--set", "build=[3,2.5,2.7,2.9,2.6]"]
    result = hedgerow.solve(*line, "--method", "dpme")
    rows = csv.DictReader(hedgerow.run("sample", *line).stdout.splitlines())
    demand = [sum(float(row[f"demand[{j}]"]) for j in range(1, 9)) for row in rows]
    assert result["status"] == "stationary"
    assert decision(result)[:5].sum() == pytest.approx(max(demand), rel=1e-6)
    polished = hedgerow.solve(*line, "--start", write("x.json", json.dumps(result)))
    assert result["objective"] == pytest.approx(polished["objective"], rel=2e-5)


@BOTH
def test_an_infeasible_model_names_its_fault(hedgerow, write, method):
    scenarios = write("t.csv", table({"demand": [1.2] * 40 + [3.5] + [1.7] * 9}))
    model = write("m.hr", SALES.format(most=3))
    result = hedgerow.solve(model, "--scenarios", scenarios, "--method", method, status=1)
    assert result["status"] == "infeasible"
    assert result["fault"]["scenario"] == 41
    assert set(result["fault"]["constraints"]) & {"held", "served"}


@BOTH
@pytest.mark.parametrize(
    ("status", "model"),
    [
        ("infeasible", "var x >= 0; recourse y >= 0; minimize c: x + E[y]; subject to a: x <= -1;"),
        ("unbounded", "var x >= 0, <= 1; recourse y >= 0; minimize c: E[(x - d) * y];"),
        ("unbounded", "var x >= 0; recourse y; minimize c: x - E[d * y]; subject to a: y <= x;"),
        ("unbounded", "var x >= 0; recourse y >= 0; minimize c: E[d * y] - x;"),
        ("unbounded", "var x >= 0; recourse y; minimize c: 1e6 - E[y]; subject to a: y <= x;"),
    ],
)
def test_a_model_with_no_solution_says_so(hedgerow, write, method, status, model):
    path = write("m.hr", "random d ~ uniform(2, 3);" + model)
    assert hedgerow.solve(path, "--samples", 40, "--method", method, status=1)["status"] == status


@BOTH
@pytest.mark.parametrize(
    ("words", "model"),
    [
        ("'average' is an E[...]", "minimize c: x + E[y]; subject to average: E[y] >= x;"),
        ("penalty", "minimize c: nonzero(x) + E[y];"),
    ],
)
def test_what_it_cannot_take_is_named(hedgerow, write, method, words, model):
    path = write("m.hr", "var x >= 0, <= 1; recourse y >= 0;" + model)
    assert words in hedgerow.error("solve", path, "--method", method)


@pytest.mark.parametrize(
    "rest",
    [
        "minimize c: x[1] + 2 * x[2] - E[(1 + x[1]) * y[1] + d * y[2]];"
        "subject to a: norm2{i in I} (y[i] - d) <= 0.5 + 0.3 * x[2];",
        "minimize c: x[1] + x[2] + E[d * y[1] + y[2]];"
        "subject to a: psd{i in I, j in I} (if i == j then y[i] + 2 * x[i] else 2 * d);",
        "maximize c: E[d * log(1 + y[1]) + sqrt(y[2])] - 0.6 * x[1] - 0.4 * x[2];"
        "subject to a{i in I}: y[i] <= d * x[i];",
        "minimize c: E[exp(y[1] - x[1]) + (y[2] - x[2])^2] + x[1] + x[2]^2;"
        "subject to a: y[1] + y[2] >= 2 * d;",
        "minimize c: 2 * (x[1] - 1)^2 + x[2] + E[sqrt(1 + x[1]) * y[1] + 3 * y[2]];"
        "subject to a: y[1] + y[2] >= d; subject to b: y[1] <= 2 * x[2];",
    ],
    ids=["second-order", "semidefinite", "smooth", "jointly convex", "concave"],
)
def test_cones_and_smooth_terms(hedgerow, write, rest):
    start = "set I = 1..2; random d ~ uniform(1, 2); var x{I} >= 0, <= 3; recourse y{I} >= 0;"
    assert_agrees_with_newton(hedgerow, write("m.hr", start + rest))


@pytest.mark.parametrize(("start", "end"), [((0.5, 3), (1.25, 2.2)), ((3, 0.5), (2, 1.45))])
def test_a_concave_cost_with_a_kink(hedgerow, write, start, end):
    """Whichever x is the smaller pays for the mean demand of 1.5, and falls by half of that."""
    model = """
        random d; var x1 >= 0, <= 4; var x2 >= 0, <= 4; recourse y >= 0;
        minimize c: (x1 - 2)^2 + (x2 - 2.2)^2 + E[min(x1, x2) * y];
        subject to a: y >= d;
    """
    begin = json.dumps({"first_stage": dict(zip(["x1", "x2"], start, strict=True))})
    result = hedgerow.solve(
        *(write("m.hr", model), "--scenarios", write("t.csv", table({"d": [1, 1.5, 2]}))),
        *("--start", write("s.json", begin)),
    )
    assert (result["method"], result["status"]) == ("dpme", "stationary")
    assert decision(result) == pytest.approx(end, abs=1e-4)


def test_the_published_iteration(hedgerow, examples):
    options = ["--option", "steps=plain", "--option", "gamma=15", "--option", "epsilon=0.1"]
    assert_agrees_with_newton(hedgerow, examples / "power.hr", *options)


@pytest.mark.parametrize("name", ["pricing", "power"])
def test_sequential_sampling(hedgerow, examples, name):
    model = examples / f"{name}.hr"
    result = assert_agrees_with_newton(hedgerow, model, "--option", "growth=50", samples=400)
    assert result["passes"] < result["iterations"]


def test_sequential_sampling_draws_beyond_the_default_sample(hedgerow, examples):
    result = hedgerow.solve(
        examples / "newsvendor.hr", "--method", "dpme", "--option", "growth=150"
    )
    assert result["scenarios"] == 3000
    assert result["first_stage"]["order"] == pytest.approx(125, abs=2.5)


def test_many_scenarios_take_few_passes(hedgerow, examples):
    result = assert_agrees_with_newton(hedgerow, examples / "newsvendor.hr", samples=60_000)
    assert result["passes"] <= 6


@BOTH
def test_a_limit_returns_a_feasible_point_and_resumes(hedgerow, examples, method):
    line = [examples / "pricing.hr", "--samples", 40, "--method", method]
    whole = hedgerow.solve(*line)
    line += ["--checkpoint", "saved"]
    for iterations in (1, 3):
        early = hedgerow.solve(*line, "--iterations", iterations, status=1)
        assert (early["status"], early["iterations"]) == ("limit", iterations)
        assert early["residuals"]["primal"] <= 1e-7
        assert early["objective"] > whole["objective"]
    resumed = hedgerow.solve(*line)
    assert {**resumed, "seconds": 0} == {**whole, "seconds": 0, "resumed": True}


@BOTH
def test_a_stop_returns_a_feasible_point(hedgerow, write, method):
    model = write("m.hr", SALES.format(most=10))
    result = hedgerow.solve(model, "--method", method, "--time-limit", 1e-6, status=1)
    assert (result["status"], result["scenarios"]) == ("limit", 1000)
    assert result["first_stage"]["x"] > 1.99
    assert result["objective"] == pytest.approx(result["first_stage"]["x"] + 0.75, abs=0.02)


@BOTH
def test_threads_do_not_change_the_bits(hedgerow, examples, method):
    line = [examples / "pricing.hr", "--samples", 150, "--method", method, "--threads"]
    assert hedgerow.solve(*line, 1)["first_stage"] == hedgerow.solve(*line, 3)["first_stage"]
