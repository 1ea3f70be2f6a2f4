"""`evaluate` and `assess` against closed forms."""

import json
import statistics

import pytest
from pytest import approx

# Birge and Louveaux, section 1.1.
FARMER = """
set CROPS = 1..3;
param planting{CROPS} = [150, 230, 260];
param usual{CROPS} = [2.5, 3, 20];
random weather ~ discrete([0.8, 1, 1.2], [1/3, 1/3, 1/3]);
var acres{CROPS} >= 0;
recourse buy{1..2} >= 0;
recourse sell{CROPS} >= 0;
recourse dump >= 0;
let outlay = sum{c in CROPS} planting[c] * acres[c];
let trade = 238 * buy[1] + 210 * buy[2] - 170 * sell[1] - 150 * sell[2] - 36 * sell[3] - 10 * dump;
minimize cost: outlay + E[trade];
subject to land: sum{c in CROPS} acres[c] <= 500;
subject to feed{c in 1..2}: weather * usual[c] * acres[c] + buy[c] - sell[c] >= 160 + 40 * c;
subject to beets: sell[3] + dump <= weather * usual[3] * acres[3];
subject to quota: sell[3] <= 6000;
"""

NEWSVENDOR = """
param fee = 0;
random demand ~ uniform(50, 150);
var order >= 0;
recourse sold >= 0;
maximize profit: E[4 * sold] - order - fee;
subject to shelf: order <= 200;
subject to stock: sold <= order;
subject to market: sold <= demand;
"""

# Demand must be met, so the mean-value decision fails whenever it is high.
COVER = """
random demand ~ discrete([1, 2, 6], [0.5, 0.3, 0.2]);
var capacity >= 0;
recourse made >= 0;
minimize cost: 3 * capacity + E[made];
subject to limit: made <= capacity;
subject to serve: made >= demand;
"""

# The revenue is price (base - price), so a known base earns base^2 / 4.
PRICING = """
random base ~ LAW;
var price >= 0, <= 8;
recourse sold >= 0;
maximize revenue: E[price * sold];
subject to demand: sold <= base - price;
"""

# The multiplier of the budget is -2, at which y = d - 1.
BUDGET = """
random d ~ discrete([2, 4], [0.5, 0.5]);
var x;
recourse y;
minimize cost: E[(y - d)^2 + (x - d)^2];
subject to budget: E[y] <= 2;
"""


@pytest.fixture
def evaluate(hedgerow, write):
    def run(model, decision, *arguments, status=0, **more):
        write("model.hr", model)
        write("decision.json", json.dumps({"format": 1, "first_stage": decision, **more}))
        line = ["evaluate", "model.hr", "--solution", "decision.json", *arguments]
        return hedgerow.json(*line, status=status)

    return run


@pytest.fixture
def assess(hedgerow, write):
    def run(model, *arguments, **settings):
        return hedgerow.json("assess", write("model.hr", model), *arguments, **settings)

    return run


def assert_within_errors(result, **expected):
    for key, value in expected.items():
        assert abs(result[key] - value) <= 4 * result["standard_errors"][key], key


def test_distribution_of_a_profit(evaluate):
    result = evaluate(NEWSVENDOR, {"order": 125}, "--samples", 65536, "--sampler", "sobol")
    assert result["objective"] == approx(262.5, abs=1e-3)
    assert result["quantiles"]["0.05"] == approx(4 * 55 - 125, abs=0.1)
    assert result["quantiles"]["0.95"] == approx(375)
    assert result["cvar"]["0.9"] == approx(4 * 55 - 125, abs=0.1)
    assert result["standard_deviation"] == approx(9843.75**0.5, rel=1e-3)


def test_a_huge_mean_leaves_the_error_alone(evaluate):
    plain = evaluate(NEWSVENDOR, {"order": 125})
    shifted = evaluate(NEWSVENDOR, {"order": 125}, "--set", "fee=1e13")
    assert shifted["standard_error"] == approx(plain["standard_error"], rel=1e-4)


def test_draws_are_not_the_solve_s_own(hedgerow, write):
    model = write("model.hr", NEWSVENDOR)
    solved = hedgerow.solve(model, "--output", "decision.json")
    fresh = hedgerow.json("evaluate", model, "--solution", "decision.json")
    assert fresh["objective"] != approx(solved["objective"], abs=1e-3)


def test_tables(evaluate, write):
    profits = [4 * min(demand, 100) - 100 for demand in (60, 90, 140)]
    even = write("even.csv", "demand\n60\n90\n140\n")
    result = evaluate(NEWSVENDOR, {"order": 100}, "--scenarios", even)
    assert result["objective"] == approx(statistics.mean(profits))
    assert result["standard_error"] == approx(statistics.stdev(profits) / 3**0.5)
    weighted = write("weighted.csv", "demand,probability\n60,0.1\n90,0.2\n140,0.7\n")
    result = evaluate(NEWSVENDOR, {"order": 100}, "--scenarios", weighted)
    assert result["objective"] == approx(0.1 * 140 + 0.2 * 260 + 0.7 * 300)
    assert result["quantiles"]["0.25"] == approx(260)


def test_an_enumeration_has_no_error(evaluate):
    result = evaluate(COVER, {"capacity": 6})
    assert result["interval"] == approx([20.3, 20.3])
    assert result["standard_error"] == 0


def test_infeasible_scenarios(evaluate):
    result = evaluate(COVER, {"capacity": 2}, status=1)
    assert (result["status"], result["objective"]) == ("infeasible", None)
    assert result["infeasible_share"] == approx(0.2)
    assert result["feasible_objective"] == approx(6 + 1.1 / 0.8)


@pytest.mark.parametrize(("order", "name"), [(201, "shelf"), (-1, "order")])
def test_a_broken_first_stage(evaluate, order, name):
    result = evaluate(NEWSVENDOR, {"order": order}, status=1)
    assert (result["status"], result["objective"]) == ("infeasible", None)
    assert f"'{name}'" in result["message"]


def test_penalties_of_both_stages(evaluate):
    model = """
    random d ~ discrete([0.5, 3], [0.5, 0.5]);
    var x{1..2};
    recourse y;
    minimize cost: 7 * nonzero(x[1]) + 5 * nonzero(x[2]) + E[(y - d)^2 + nonzero(y)];
    """
    result = evaluate(model, {"x[1]": 0, "x[2]": 0.1})
    assert result["objective"] == approx(5 + (0.25 + 1) / 2)


def test_a_policy_acts_at_its_prices(evaluate):
    kept = evaluate(BUDGET, {"x": 3}, duals={"budget": -2})
    assert kept["objective"] == approx(2)
    assert kept["expectations"]["budget"]["value"] == approx(2)
    lavish = evaluate(BUDGET, {"x": 3}, duals={"budget": -1})
    assert lavish["expectations"]["budget"]["value"] == approx(2.5)
    assert "'budget'" in lavish["message"]


def test_an_unrolled_policy_is_run_as_it_was_learned(hedgerow, write):
    model = write("model.hr", BUDGET)
    unrolled = ["--method", "ssca", "--option", "short-term=gradient", "--option", "layers=1"]
    solved = hedgerow.solve(model, *unrolled, "--samples", 50, "--output", "policy.json")
    table = write("same.csv", hedgerow.run("sample", model, "--samples", 50).stdout)
    result = hedgerow.json("evaluate", model, "--solution", "policy.json", "--scenarios", table)
    assert result["status"] == "stationary"
    assert result["objective"] == approx(solved["objective"])
    used, promised = (run["expectations"]["budget"]["value"] for run in (result, solved))
    assert used == approx(promised)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("from_table", [False, True])
def test_farmer(assess, write, sense, from_table):
    model = FARMER
    if sense < 0:
        model = model.replace("minimize cost: outlay + E", "maximize profit: -outlay - E")
    table = ["--scenarios", write("years.csv", "weather\n0.8\n1\n1.2\n")] if from_table else []
    result = assess(model, *table)
    assert (result["status"], result["gap"]) == ("optimal", 0)
    assert result["evpi"] == approx(7015.56, abs=0.01)
    assert result["vss"] == approx(1150, abs=0.01)
    assert result["objective"] == approx(-108390 * sense)
    assert result["wait_and_see"] == approx(-115405.56 * sense)
    assert result["expected_value_solution"] == approx(-107240 * sense)
    assert result["mean_value"]["objective"] == approx(-118600 * sense)


@pytest.mark.parametrize("sampler", ["random", "latin", "sobol"])
def test_sampled_newsvendor(assess, write, sampler):
    """An order of 110 earns 258."""
    given = write("given.json", '{"format": 1, "first_stage": {"order": 110}}')
    result = assess(NEWSVENDOR, "--solution", given, "--sampler", sampler)
    assert_within_errors(result, objective=258, wait_and_see=300, expected_value_solution=250)
    assert_within_errors(result, evpi=42, vss=8, gap=4.5, optimum=262.5)
    assert result["intervals"]["gap"][0] == 0
    assert result["gap"] < result["intervals"]["gap"][1] < 6


def test_an_infeasible_mean_value_decision(assess):
    result = assess(COVER)
    assert result["vss"] is None
    assert result["mean_value"]["infeasible_share"] == approx(0.2)
    assert result["evpi"] == approx(3 * (6 - 2.3))


def test_a_nonconvex_model_is_estimated(assess):
    exact = assess(PRICING.replace("LAW", "discrete([8, 12], [0.5, 0.5])"))
    assert (exact["status"], exact["local"]) == ("stationary", True)
    assert (exact["objective"], exact["wait_and_see"]) == approx((25, 26))
    drawn = assess(PRICING.replace("LAW", "uniform(8, 12)"), "--samples", 200)
    assert_within_errors(drawn, objective=25, evpi=1 / 3, wait_and_see=25 + 1 / 3)
    assert any("estimates" in note for note in drawn["notes"])


def test_constraints_on_average_stay_so_with_foresight(assess):
    result = assess(BUDGET)
    assert (result["objective"], result["wait_and_see"]) == approx((2, 1))
    assert result["vss"] == approx(0, abs=1e-6)


def test_a_binding_risk_limit_is_missed_on_some_samples(assess, write):
    """An order of 90 just keeps the mean waste at 8, and earns 238."""
    model = NEWSVENDOR + "subject to waste: E[order - sold] <= 8;"
    given = write("given.json", '{"first_stage": {"order": 90}, "duals": {"waste": 3.5}}')
    result = assess(model, "--solution", given)
    assert result["status"] == "optimal"
    assert any("widened" in note for note in result["notes"])
    assert_within_errors(result, objective=238, wait_and_see=300)
    assert 0 <= result["gap"] < 2


def test_a_model_that_makes_no_sense_at_the_mean(assess):
    model = """
    random d ~ discrete([-1, 1], [0.5, 0.5]);
    var x;
    minimize cost: E[(x - 1 / d)^2];
    """
    result = assess(model)
    assert (result["vss"], result["evpi"]) == (None, approx(1))
    assert any("mean-value" in note for note in result["notes"])


def test_a_time_limit_ends_it(assess):
    result = assess(NEWSVENDOR, "--evaluations", 10**11, "--time-limit", 0.3, status=1)
    assert (result["status"], result["gap"]) == ("limit", None)
