"""Progressive hedging, against closed forms and newton."""

import random

import pytest

PH = ("--method", "ph")

# Alone, a scenario's order is unbounded once its multiplier passes the unit cost.
NEWSVENDOR = """
random demand ~ discrete([10, 20, 30, 40], [0.1, 0.2, 0.3, 0.4]);
var order >= 0;
recourse sold >= 0, <= demand;
maximize profit: E[5 * sold] - 3 * order;
subject to stock: sold <= order;
"""

# The cheapest capacity that meets the largest demand, however rare that is.
RARE_LIMIT = """
random demand ~ discrete([1, 2, 7], [0.6, 0.399999, 0.000001]);
var capacity >= 0;
recourse made >= demand;
minimize cost: 3 * capacity + E[made];
subject to fits: made <= capacity;
"""

FARMER = """
set CROPS = 1..3;
param planting{CROPS} = [150, 230, 260];
param usual{CROPS} = [2.5, 3, 20];
param need{CROPS} = [200, 240, 0];
param sale{CROPS} = [170, 150, 36];
param purchase{CROPS} = [238, 210, 1000];
param unit = 1;
random weather ~ discrete([0.8, 1, 1.2], [1 / 3, 1 / 3, 1 / 3]);
var acres{CROPS} >= 0;
recourse sold{CROPS} >= 0;
recourse bought{CROPS} >= 0;
recourse surplus >= 0;
minimize cost: unit * (sum{c in CROPS} planting[c] * acres[c]
  + E[sum{c in CROPS} (purchase[c] * bought[c] - sale[c] * sold[c]) - 10 * surplus]);
subject to land: sum{c in CROPS} acres[c] <= 500;
subject to feed{c in CROPS}:
  weather * usual[c] * acres[c] + bought[c] - sold[c]
  - (if c == 3 then 1 else 0) * surplus >= need[c];
subject to quota: sold[3] <= 6000;
"""


def test_newsvendor_orders_the_quantile(hedgerow, write):
    result = hedgerow.solve(write("m.hr", NEWSVENDOR), *PH)
    assert result["status"] == "optimal"
    assert result["objective"] == pytest.approx(5 * 26 - 90, rel=1e-5)
    assert result["first_stage"]["order"] == pytest.approx(30, abs=0.01)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e4])
def test_farmer_needs_no_tuning_in_any_unit(hedgerow, write, unit):
    result = hedgerow.solve(write("m.hr", FARMER), *PH, "--set", f"unit={unit}")
    assert result["status"] == "optimal"
    assert result["objective"] == pytest.approx(-108390 * unit, rel=1e-5)
    assert result["duals"]["land"] == pytest.approx(-275 * unit, rel=1e-3)
    assert result["iterations"] < 300


def test_a_rare_scenario_limits_the_decision(hedgerow, write):
    result = hedgerow.solve(write("m.hr", RARE_LIMIT), *PH)
    assert result["status"] == "optimal"
    assert result["objective"] == pytest.approx(21 + 1.400005, rel=1e-5)
    assert result["first_stage"]["capacity"] >= 7 - 1e-6


def test_scenarios_that_are_unbounded_alone(hedgerow, write):
    model = """
    random gain ~ discrete([-3, 1], [0.5, 0.5]);
    var bet >= 2;
    recourse won;
    maximize total: E[won];
    subject to payoff: won <= gain * bet;
    """
    result = hedgerow.solve(write("m.hr", model), *PH)
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(-2, rel=1e-5))


def test_an_optimum_of_zero(hedgerow, write):
    model = """
    random d ~ uniform(1, 2);
    var x >= 0, <= 10;
    recourse short >= 0;
    minimize cost: E[short];
    subject to cover: x + short >= d;
    """
    result = hedgerow.solve(write("m.hr", model), *PH, "--samples", 20)
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(0, abs=1e-7))


@pytest.mark.parametrize("seed", range(4))
def test_conic_and_smooth_models_agree_with_newton(hedgerow, write, seed):
    rng = random.Random(seed)
    model = f"""
    set I = 1..3;
    param c{{I}} = {[round(rng.uniform(0.5, 2), 3) for _ in range(3)]};
    random d{{I}} ~ uniform(0, 4);
    var x{{I}} >= 0;
    recourse y{{I}} >= 0;
    minimize cost: sum{{i in I}} c[i] * x[i] + exp(x[1] / 4)
      + E[sum{{i in I}} ((y[i] - d[i])^2 + abs(y[i] - x[i]) - log(1 + y[i]))];
    subject to ball: norm2{{i in I}} (x[i]) <= 2;
    subject to near: norm2{{i in I}} (x[i] - y[i]) <= {rng.uniform(0.3, 1.5)};
    """
    line = (write("m.hr", model), "--samples", 13, "--seed", seed + 1)
    result, exact = hedgerow.solve(*line, *PH), hedgerow.solve(*line)
    assert result["status"] == "optimal"
    assert result["objective"] == pytest.approx(exact["objective"], rel=1e-5)
    assert result["objective"] >= exact["objective"] - 1e-6 * abs(exact["objective"])


@pytest.mark.parametrize(
    ("status", "statements"),
    [
        ("infeasible", "minimize c: x + E[y]; subject to a: y = d; subject to b: y = x;"),
        ("infeasible", "minimize c: x + E[y]; subject to a: y >= d; subject to b: y <= 1.5;"),
        ("unbounded", "minimize c: E[y] - 2 * x; subject to a: y >= x + d;"),
    ],
)
def test_models_with_no_solution(hedgerow, write, status, statements):
    model = "random d ~ discrete([1, 2], [0.5, 0.5]); var x >= 0; recourse y >= 0;" + statements
    assert hedgerow.solve(write("m.hr", model), *PH, status=1)["status"] == status


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ("minimize c: E[-x * y];", "convex"),
        ("minimize c: x + E[y]; subject to budget: E[y] >= 0.5;", "budget"),
        ("minimize c: nonzero(x) + E[y];", "sdc"),
    ],
)
def test_says_why_it_cannot_take_a_model(hedgerow, write, statements, words):
    model = "random d ~ uniform(1, 2); var x >= 0, <= 1; recourse y >= 0, <= d;" + statements
    assert words in hedgerow.error("solve", write("m.hr", model), *PH)


def test_a_stop_gives_a_feasible_point_and_its_true_cost(hedgerow, write):
    model = write("m.hr", RARE_LIMIT)
    result = hedgerow.solve(model, *PH, "--iterations", 1, status=1)
    capacity = result["first_stage"]["capacity"]
    assert result["status"] == "limit"
    assert capacity >= 7 - 1e-6
    assert result["objective"] == pytest.approx(3 * capacity + 1.400005, rel=1e-6)


def test_a_start_is_never_given_up_for_worse(hedgerow, write):
    model = write("m.hr", FARMER)
    hedgerow.run("solve", model, "--output", "best.json")
    result = hedgerow.solve(model, *PH, "--start", "best.json", "--iterations", 1, status=None)
    assert result["objective"] == pytest.approx(-108390, rel=1e-6)


def test_a_resumed_run_repeats_the_bits(hedgerow, write):
    line = (write("m.hr", FARMER), *PH)
    whole = hedgerow.solve(*line)
    hedgerow.solve(*line, "--checkpoint", "state", "--iterations", 9, status=1)
    resumed = hedgerow.run("solve", *line, "--checkpoint", "state", "--verbose")
    assert resumed.stderr.count("\n") < hedgerow.run("solve", *line, "--verbose").stderr.count("\n")
    again = hedgerow.solve(*line, "--checkpoint", "state")
    for key in ("objective", "first_stage", "iterations"):
        assert again[key] == whole[key]


def test_threads_do_not_change_the_bits(hedgerow, examples):
    line = (examples / "newsvendor.hr", *PH, "--samples", 300)
    one, three = (hedgerow.solve(*line, "--threads", threads) for threads in (1, 3))
    assert (one["objective"], one["first_stage"]) == (three["objective"], three["first_stage"])
