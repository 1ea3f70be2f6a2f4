"""The method ssca and its policies, against closed forms, quadrature and newton."""

import csv
import json
import math

import pytest

SSCA = ("--method", "ssca")

# With u = y^2, the optimum has u = a + 1 and x = sqrt(3). It costs 4, at a multiplier 2 / sqrt(3).
DOUBLE_WELL = """
random a ~ uniform(1, 3);
var x >= 0, <= 5, := 0.1;
recourse y >= 0;
minimize cost: x^2 + E[(y^2 - a)^2];
subject to need: E[x * y^2] >= 3 * sqrt(3);
"""

# The power is level - 1 / gain, where level = 1 + log 2, in any units.
WATER = """
param watt = 1;
param nat = 1;
random gain ~ uniform(1, 2);
recourse power >= 0;
maximize capacity: nat * E[log(1 + gain * power / watt)];
subject to budget: E[power] <= watt;
"""
LEVEL = 1 + math.log(2)
CAPACITY = math.log(LEVEL) + 2 * math.log(2) - 1


def near(value, share=0.01):
    return pytest.approx(value, rel=share)


def short_term(name):
    return ("--option", f"short-term={name}")


def test_cognitive_radio_meets_its_budgets_on_fresh_scenarios(hedgerow, examples):
    model = (examples / "cognitive.hr", "--set", "budget=[0.5,1]")
    result = hedgerow.solve(*model, *SSCA, "--output", "policy.json")
    assert result["status"] == "optimal"
    assert result["objective"] == near(0.95698)
    assert 0 < result["standard_error"] < 0.003
    assert list(result["duals"].values()) == near([0.25807, 0.14844, 0.44830], 0.05)
    fresh = hedgerow.json(
        "evaluate", *model, "--solution", "policy.json", "--samples", 32768, "--sampler", "sobol"
    )
    assert [row["value"] for row in fresh["expectations"].values()] == near([0.5, 1, 0.5], 0.02)


def test_limits_in_every_scenario_cost_capacity(hedgerow, examples):
    result = hedgerow.solve(examples / "cognitive-every.hr", "--samples", 20_000)
    assert result["objective"] == near(0.8893, 0.02)


@pytest.mark.parametrize("start", [0.1, 5])
def test_nonconvex_recourse_from_either_side(hedgerow, write, start):
    model, first = write("well.hr", DOUBLE_WELL), write("start.json", json.dumps({"x": start}))
    result = hedgerow.solve(model, "--start", first)
    assert (result["method"], result["status"]) == ("ssca", "stationary")
    assert result["policy"]["algorithm"] == "majorize"
    assert result["objective"] == near(4)
    assert result["first_stage"]["x"] == near(math.sqrt(3))
    assert result["duals"]["need"] == near(2 / math.sqrt(3), 0.02)


def test_the_start_chooses_the_basin(hedgerow, write):
    model = write("m.hr", "random e ~ normal(0, 1); var x; minimize c: (x^2 - 4)^2 + E[e * x];")
    for start in (-3, 3):
        result = hedgerow.solve(model, *SSCA, "--start", write("s.json", json.dumps({"x": start})))
        assert result["first_stage"]["x"] == near(math.copysign(2, start))


@pytest.mark.parametrize(("watt", "nat"), [(1e4, 1), (1e-3, 1e3), (1, 1e-4)])
@pytest.mark.parametrize("algorithm", ["engine", "majorize"])
def test_units_do_not_matter(hedgerow, write, algorithm, watt, nat):
    data = ("--set", f"watt={watt}", "--set", f"nat={nat}")
    result = hedgerow.solve(write("water.hr", WATER), *SSCA, *short_term(algorithm), *data)
    assert result["objective"] == near(nat * CAPACITY)
    assert result["duals"]["budget"] == near(nat / watt / LEVEL, 0.02)


@pytest.mark.parametrize("algorithm", ["engine", "gradient", "learned", "majorize"])
def test_a_saved_policy_acts_on_new_states(hedgerow, write, tmp_path, algorithm):
    model = write("water.hr", WATER)
    hedgerow.run("solve", model, *SSCA, *short_term(algorithm), "--output", "policy.json")
    gains = [1, 1.3, 2]
    states = write("states.csv", "gain\n" + "".join(f"{gain}\n" for gain in gains))
    hedgerow.run(
        "evaluate", model, "--solution", "policy.json", "--scenarios", states, "--recourse", "y.csv"
    )
    with (tmp_path / "y.csv").open() as file:
        powers = [float(row["power"]) for row in csv.DictReader(file)]
    assert powers == near([LEVEL - 1 / gain for gain in gains], 0.03)


def test_learned_steps_beat_fixed_ones(hedgerow, write):
    """One step of the right length for each variable lands on the optimum, which costs 1."""
    model = write(
        "m.hr",
        """random a{1..2} ~ normal(0, 1); recourse y{1..2} := 0;
        minimize c: 1 + E[(y[1] - a[1])^2 + 30 * (y[2] - a[2])^2];""",
    )
    one_layer = (*SSCA, "--option", "layers=1")
    assert hedgerow.solve(model, *one_layer, *short_term("gradient"))["objective"] > 1.5
    assert hedgerow.solve(model, *one_layer, *short_term("learned"))["objective"] == near(1)


def test_a_curved_row_that_holds_the_decision(hedgerow, write):
    """y lies along a, so the cost is x^2 - x E|a|^2 = x^2 - 6 x."""
    model = """
        set I = 1..3; random a{I} ~ normal(1, 1); var x >= 0.1, <= 10; recourse y{I};
        minimize c: x^2 - E[(sum{i in I} a[i] * y[i])^2];
        subject to ball: sum{i in I} y[i]^2 <= x;"""
    result = hedgerow.solve(write("m.hr", model), "--tolerance", 0.04, "--option", "layers=10")
    assert result["objective"] == pytest.approx(-9, abs=3 * result["standard_error"])
    assert result["first_stage"]["x"] == near(3, 0.02)


def test_the_engine_takes_recourse_that_is_convex_for_each_decision(hedgerow, write):
    """y = a sqrt(x) costs 13 x / 3 on average, so x = 3 / 13."""
    model = """
        random a ~ uniform(1, 3); var x >= 0.1, <= 3; recourse y;
        minimize c: E[y^2] - log(x); subject to least: y >= a * sqrt(x);"""
    result = hedgerow.solve(write("m.hr", model))
    assert (result["method"], result["policy"]["algorithm"]) == ("ssca", "engine")
    assert result["first_stage"]["x"] == near(3 / 13)


def test_an_equality_on_average_has_a_free_multiplier(hedgerow, write):
    model = write(
        "m.hr",
        """param mean; random d ~ normal(10, 3); var x; recourse y;
        minimize c: x^2 / 2 + E[(y + x - d)^2]; subject to average: E[y] = mean;""",
    )
    for mean in (4, 16):
        result = hedgerow.solve(model, *SSCA, "--set", f"mean={mean}")
        assert result["first_stage"]["x"] == near((10 - mean) * 2 / 3, 0.02)
        assert result["duals"]["average"] == near((mean - 10) * 2 / 3, 0.02)


LINEAR_RECOURSE = """
set I = 1..3; random value{i in I} ~ uniform(0, 100 * i); random weight{I} ~ uniform(1, 2);
recourse y{I} >= 0, <= 1000;
maximize c: E[sum{i in I} value[i] * y[i]];
subject to load: E[sum{i in I} weight[i] * y[i]] <= 1500;
subject to least: E[y[1]] >= 200;
subject to slack: E[y[2]] <= 900;
"""

CONSTRAINED_DECISION = """
set I = 1..3; random d{i in I} ~ uniform(0, 2 * i); var x{I} >= 0; recourse y{I} >= 0;
minimize c: sum{i in I} exp(x[i] / 2) + abs(x[1] - x[2]) + E[sum{i in I} 3 * y[i]^2];
subject to total: sum{i in I} x[i] = 5;
subject to cover{i in I}: x[i] + y[i] >= d[i];
subject to risk: x[3]^2 / 10 + E[y[1]] <= 0.7;
"""


@pytest.mark.parametrize("text", [LINEAR_RECOURSE, CONSTRAINED_DECISION], ids=["linear", "rows"])
def test_a_table_agrees_with_newton(hedgerow, write, text):
    model = (write("m.hr", text), "--samples", 200)
    exact, learned = hedgerow.solve(*model), hedgerow.solve(*model, *SSCA)
    assert learned["scenarios"] == 200
    assert learned["objective"] == near(exact["objective"], 0.005)
    assert learned["first_stage"] == pytest.approx(exact["first_stage"], abs=0.05)


def test_too_few_states_are_no_solution(hedgerow, examples):
    result = hedgerow.solve(examples / "cognitive.hr", *SSCA, "--iterations", 100, status=1)
    assert result["status"] == "limit"
    assert result["policy"]["algorithm"] == "engine"
    assert result["message"]


def test_too_few_layers_are_no_solution(hedgerow, write):
    model = """random a ~ uniform(1, 3); recourse y{1..2};
        minimize c: 1 + E[(y[1]^2 - a)^2 + (y[2] - 50 * a)^2 / 1000];"""
    result = hedgerow.solve(write("m.hr", model), "--option", "layers=3", status=1)
    assert "raise the option 'layers'" in result["message"]


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("minimize c: E[y^2]; subject to need: E[y] >= 0.7;", "infeasible", "need"),
        ("recourse z; minimize c: E[z] - 2 * x; subject to a: z >= d * x;", "unbounded", "limit"),
        ("minimize c: E[-y^3]; subject to need: E[y] >= 0.7;", "failed", "'need' hold"),
        ("minimize c: E[-y^3] - x;", "failed", "'x' grows"),
    ],
)
def test_a_model_with_no_solution(hedgerow, write, text, status, words):
    model = write("m.hr", "random d ~ uniform(0, 1); var x >= 0; recourse y >= 0, <= d;" + text)
    result = hedgerow.solve(model, *SSCA, status=1)
    assert result["status"] == status
    assert words in json.dumps(result)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("minimize c: E[y] + nonzero(x);", "penalty"),
        ("minimize c: E[-abs(y - d)];", "needs a smooth model"),
        ("minimize c: E[y]; subject to ring: x^2 >= 1;", "x^2"),
    ],
)
def test_refusals_name_the_cause(hedgerow, write, text, words):
    model = write("m.hr", "random d ~ uniform(0, 1); var x; recourse y >= 0, <= 1;" + text)
    assert words in hedgerow.error("solve", model, *SSCA)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"algorithm": "engin"}, "did you mean 'engine'"),
        ({"algorithm": "own"}, "hr_model_set_short_term"),
        ({"algorithm": "majorize", "layers": 10**9}, "layers"),
        ({"numbers": [1, 2]}, "2 numbers"),
        ({"numbers": [-1]}, "out of its range"),
    ],
)
def test_a_damaged_policy_is_refused(hedgerow, write, change, words):
    policy = {"version": 1, "algorithm": "engine", "layers": 0, "numbers": [0]} | change
    saved = write(
        "p.json", json.dumps({"first_stage": {}, "duals": {"budget": 1}, "policy": policy})
    )
    assert words in hedgerow.error("evaluate", write("water.hr", WATER), "--solution", saved)


@pytest.mark.parametrize("text", [WATER, DOUBLE_WELL], ids=["engine", "unrolled"])
def test_threads_do_not_change_the_bits(hedgerow, write, text):
    runs = [hedgerow.solve(write("m.hr", text), *SSCA, "--threads", count) for count in (1, 3)]
    for key in ("objective", "first_stage", "duals", "policy"):
        assert runs[0][key] == runs[1][key]


def test_a_long_table_is_sampled_by_its_probabilities(hedgerow, write):
    count = 6000
    weights = [2 * (k + 1) / count / (count + 1) for k in range(count)]
    rows = "".join(f"{k / count},{weight}\n" for k, weight in enumerate(weights))
    model = write("m.hr", "random d; var x; minimize c: E[(x - d)^2];")
    result = hedgerow.solve(model, *SSCA, "--scenarios", write("t.csv", "d,probability\n" + rows))
    assert result["scenarios"] == count
    assert result["first_stage"]["x"] == near(2 / 3)
