"""rcs against the formulas of its paper. What it shares with dpme is in test_dpme.py."""

import json

import numpy as np
import pytest
from bilinear import decision, table
from scipy.optimize import minimize

MODEL = """
    set I = 1..2; random f{I}; random g; random b;
    var x{I} >= -2, <= 2; recourse y{I};
    minimize c: 0.3 * x[1] - 0.2 * x[2] + E[(y[1] - y[2])^2 / 2
        + (f[1] + g * x[1] + 0.5 * x[2]) * y[1] + (f[2] - x[2]) * y[2]];
    subject to a: 0.7 * x[1] - x[2] + y[1] + y[2] >= b;
"""
COLUMNS = {"f[1]": [4, 5, 6], "f[2]": [5, 3, 4], "g": [1, -0.5, 0.8], "b": [1, 0.5, 2]}
PAPER = ["--method", "rcs", "--option", "schedule=paper"]


def parts(x, alpha):
    """The means of psi_1 and psi_2 in (3.2), and of the gradient of psi_2."""
    inverse = np.linalg.inv(np.array([[1, -1], [-1, 1]]) + alpha * np.eye(2))
    row, terms = np.ones(2), []
    for f1, f2, g, b in zip(*COLUMNS.values(), strict=True):
        link = np.array([[g, 0.5], [0, -1]])
        cost = np.array([f1, f2]) + link @ x
        slope = b - 0.7 * x[0] + x[1] + row @ inverse @ cost
        convex = max(slope, 0) ** 2 / (2 * row @ inverse @ row)  # the maximum over the multiplier
        terms.append([convex, cost @ inverse @ cost / 2, *(link.T @ inverse @ cost)])
    mean = np.mean(terms, axis=0)
    return mean[0], mean[1], mean[2:]


def least(function, start):
    options = {"ftol": 1e-15, "gtol": 1e-10}
    return minimize(function, start, jac="3-point", bounds=[(-2, 2)] * 2, options=options).x


def subproblem(z, alpha, gamma):
    """The minimizer of (3.5)."""
    slope = np.array([0.3, -0.2]) - parts(z, alpha)[2]
    return least(lambda x: slope @ x + parts(x, alpha)[0] + (x - z) @ (x - z) / (2 * gamma), z)


def run(hedgerow, write, *options):
    start = json.dumps({"first_stage": {"x[1]": 0.5, "x[2]": -0.25}})
    files = [write("m.hr", MODEL), "--scenarios", write("t.csv", table(COLUMNS))]
    return hedgerow.solve(*files, "--start", write("s.json", start), *PAPER, *options, status=None)


@pytest.mark.parametrize(("gamma", "kappa"), [(0.1, 0.05), (0.05, 1)])
def test_the_subproblem_is_that_of_the_paper(hedgerow, write, gamma, kappa):
    options = [
        "--option",
        "variant=fixed",
        "--option",
        f"gamma={gamma}",
        "--option",
        f"kappa={kappa}",
    ]
    z = np.array([0.5, -0.25])
    for nu in (1, 2, 3):
        z = subproblem(z, nu**-kappa, gamma)
        assert abs(z).max() < 2
        result = run(hedgerow, write, *options, "--iterations", nu)
        assert decision(result) == pytest.approx(z, abs=1e-6)


def test_regularizing_alone_solves_the_regularized_model(hedgerow, write):
    x = decision(run(hedgerow, write, "--option", "variant=regularize", "--iterations", 1))
    nearby = least(lambda x: [0.3, -0.2] @ x + parts(x, 1)[0] - parts(x, 1)[1], x)
    assert x == pytest.approx(nearby, abs=1e-5)


def test_the_paper_s_schedule_is_biased_and_says_so(hedgerow, examples):
    line = [examples / "pricing.hr", "--samples", 50]
    exact = hedgerow.solve(*line)["objective"]
    result = hedgerow.solve(*line, *PAPER, "--option", "tau=1.5", status=1)
    assert (result["status"], result["iterations"]) == ("limit", 15)
    assert result["alpha"] == pytest.approx(15**-0.05)
    assert result["residuals"]["dual"] > 0.05
    assert 0.05 < (result["objective"] - exact) / abs(exact) < 0.15


@pytest.mark.parametrize("variant", ["sampled", "fixed", "regularize"])
def test_the_default_schedule_removes_the_bias(hedgerow, examples, variant):
    line = [examples / "pricing.hr", "--samples", 100, "--set", "rush=0.05"]
    result = hedgerow.solve(*line, "--method", "rcs", "--option", f"variant={variant}")
    assert result["status"] == "stationary"
    assert result["objective"] == pytest.approx(hedgerow.solve(*line)["objective"], rel=1e-5)


def test_samples_come_from_the_distribution_unless_scenarios_are_fixed(hedgerow, write):
    """With x = the mean of its last sample, a fixed set of one scenario gives that scenario."""
    model = "random d ~ normal(3, 1); var x; recourse y; minimize c: 50 * x^2 - 100 * E[d * x];"
    line = [write("m.hr", model), *PAPER, "--option", "gamma=1e9"]
    only = float(hedgerow.run("sample", line[0], "--samples", 1).stdout.split()[-1].split(",")[-1])
    assert decision(hedgerow.solve(*line, "--samples", 1, status=None)) == pytest.approx(only)
    ends = [decision(hedgerow.solve(*line, "--iterations", n, status=None))[0] for n in (14, 15)]
    assert ends == pytest.approx([3, 3], abs=0.2)
    assert abs(ends[0] - ends[1]) > 1e-4


def test_a_cost_that_is_not_bilinear_is_named(hedgerow, write):
    model = "var x >= 0, <= 1; recourse y >= 0, <= 1; minimize c: E[sqrt(1 + x) * y] - x;"
    assert "sqrt(1 + x)" in hedgerow.error("solve", write("m.hr", model), "--method", "rcs")
