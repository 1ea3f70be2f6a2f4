"""sdc, against enumeration of supports and brute force."""

import csv
import itertools
import json

import numpy as np
import pytest


def mcp(t, slope, a):
    return np.where(t < a * slope, slope * t - t**2 / (2 * a), a * slope**2 / 2)


def scad(t, slope, a):
    middle = (2 * a * slope * t - t**2 - slope**2) / (2 * (a - 1))
    return np.select([t <= slope, t <= a * slope], [slope * t, middle], slope**2 * (a + 1) / 2)


# Each shape in the language, and as a function of |e|.
SHAPES = {
    "nonzero({})": lambda t: 1.0 * (t > 0),
    "abs({})^0.5": np.sqrt,
    "capped({}, 0.8)": lambda t: np.minimum(t, 0.8),
    "logsum({}, 0.3)": lambda t: np.log1p(t / 0.3),
    "scad({}, 0.7, 3.7)": lambda t: scad(t, 0.7, 3.7),
    "mcp({}, 1, 2)": lambda t: mcp(t, 1, 2),
}
TARGETS = [-3, -1.3, -0.2, 0.05, 0.6, 0.9, 1.6, 2.4]


def least(shape, target):
    """The minimizer and the minimum of (t - target)^2 + 0.8 P(t), on a fine grid."""
    grid = np.arange(-40000, 40001) / 10000
    costs = (grid - target) ** 2 + 0.8 * SHAPES[shape](abs(grid))
    return grid[costs.argmin()], costs.min()


def read_rows(path):
    with path.open() as table:
        return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(table)]


def write_scenarios(write, name, values):
    header = ",".join(f"{name}[{j + 1}]" for j in range(values.shape[1]))
    return write("s.csv", "\n".join([header, *(",".join(map(str, row)) for row in values)]))


def enumerate_supports(terms, targets, penalized, weight):
    """The least |terms v - targets|^2 + weight * (the number of nonzeros in penalized v)."""
    best = np.inf
    for held in itertools.product([False, True], repeat=len(penalized)):
        rows = penalized[list(held)]
        basis = np.eye(terms.shape[1]) - np.linalg.pinv(rows) @ rows
        point = basis @ np.linalg.lstsq(terms @ basis, targets, rcond=1e-10)[0]
        best = min(best, np.sum((terms @ point - targets) ** 2) + weight * held.count(False))
    return best


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_in_the_first_stage(hedgerow, write, shape):
    model = f"""
    set I = 1..{len(TARGETS)};
    param target{{I}} = {TARGETS};
    random noise ~ discrete([-1, 1], [0.5, 0.5]);
    var x{{I}};
    recourse miss{{I}};
    minimize cost: sum{{i in I}} (0.8 * {shape.format("x[i]")} + E[miss[i]^2] - 1);
    subject to missed{{i in I}}: miss[i] = x[i] - target[i] + noise;
    """
    result = hedgerow.solve(write("m.hr", model))
    places, costs = zip(*(least(shape, target) for target in TARGETS), strict=True)
    values = list(result["first_stage"].values())
    assert (result["status"], result["method"]) == ("stationary", "sdc")
    assert result["objective"] == pytest.approx(sum(costs), abs=1e-5)
    assert values == pytest.approx(places, abs=2e-4)
    assert [value == 0 for value in values] == [place == 0 for place in places]
    assert result["kkt_residual"] <= 1e-6


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_in_the_second_stage(hedgerow, write, tmp_path, shape):
    model = f"""
    random target;
    var x;
    recourse y;
    minimize cost: (x - 1)^2 + E[(y - target)^2 + 0.8 * {shape.format("y")}];
    """
    table = write("s.csv", "\n".join(["target", *map(str, TARGETS)]))
    result = hedgerow.solve(write("m.hr", model), "--scenarios", table, "--recourse", "y.csv")
    places, costs = zip(*(least(shape, target) for target in TARGETS), strict=True)
    rows = read_rows(tmp_path / "y.csv")
    assert result["objective"] == pytest.approx(np.mean(costs), abs=1e-5)
    assert [row["cost"] for row in rows] == pytest.approx(costs, abs=1e-5)
    assert [row["y"] == 0 for row in rows] == [place == 0 for place in places]
    assert result["kkt_residual"] <= 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_a_fee_on_each_change_of_plan_agrees_with_enumeration(hedgerow, write, seed):
    """The penalty is on y - x, so the scenarios' supports and x depend on each other."""
    model = """
    set I = 1..3;
    random d{I};
    var x{I};
    recourse y{I};
    minimize cost: 0.1 * sum{i in I} x[i]^2 + E[sum{i in I} (y[i] - d[i])^2
      + (sum{i in I} (y[i] - d[i]))^2 + 0.6 * sum{i in I} nonzero(y[i] - x[i])];
    """
    demands = np.random.default_rng(seed).normal(1, 1, (3, 3))
    table = write_scenarios(write, "d", demands)
    result = hedgerow.solve(write("m.hr", model), "--scenarios", table)
    x, ys = np.eye(12)[:3], np.eye(12)[3:].reshape(3, 3, 12)
    misses = np.vstack([np.eye(3), np.ones(3)]) / np.sqrt(3)
    terms = np.vstack([np.sqrt(0.1) * x, *(misses @ y for y in ys)])
    targets = np.concatenate([np.zeros(3), *(misses @ d for d in demands)])
    best = enumerate_supports(terms, targets, np.vstack(ys - x), 0.6 / 3)
    assert result["objective"] == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("inner", ["newton", "ph"])
def test_steps_in_many_scenarios_agree_with_enumeration(hedgerow, write, inner):
    """The penalty is on y[i] - y[i - 1]. A common x shifts y, and leaves the steps alone."""
    model = """
    set I = 1..5;
    random d{I};
    var x;
    recourse y{I};
    minimize cost: (x - 2)^2
      + E[sum{i in I} (y[i] + x - d[i])^2 + 0.7 * sum{i in I: i > 1} nonzero(y[i] - y[i - 1])];
    """
    signals = np.random.default_rng(1).normal(0, 1, (37, 5))
    table = write_scenarios(write, "d", signals)
    result = hedgerow.solve(
        write("m.hr", model), "--scenarios", table, "--option", f"inner={inner}"
    )
    steps = np.diff(np.eye(5), axis=0)
    best = np.mean([enumerate_supports(np.eye(5), signal, steps, 0.7) for signal in signals])
    assert result["objective"] == pytest.approx(best, rel=1e-6)


REGRESSION = """
set I = 1..7;
random a{1..8};
var x{I};
recourse miss;
minimize cost: E[miss^2] + 0.15 * sum{i in I} nonzero(x[i]);
subject to missed: miss = sum{i in I} a[i] * x[i] - a[8];
"""


def regression(write, seed, count=30):
    """Best-subset regression on correlated columns: its command line, and its optimum."""
    rng = np.random.default_rng(seed)
    columns = rng.normal(size=(count, 7)) + rng.normal(size=(count, 1))
    response = columns @ rng.normal(0, 0.6, 7) + rng.normal(0, 0.3, count)
    table = write_scenarios(write, "a", np.column_stack([columns, response]))
    best = enumerate_supports(columns / count**0.5, response / count**0.5, np.eye(7), 0.15)
    return (write("m.hr", REGRESSION), "--scenarios", table), best


@pytest.mark.parametrize("seed", range(4))
def test_first_stage_supports_agree_with_enumeration(hedgerow, write, seed):
    line, best = regression(write, seed)
    assert hedgerow.solve(*line)["objective"] == pytest.approx(best, rel=1e-6)


def test_a_subsample_leads_to_the_optimum_on_all_scenarios(hedgerow, write):
    line, best = regression(write, 5, count=1200)
    result = hedgerow.solve(*line, "--option", "subsample=64")
    assert (result["objective"], result["scenarios"]) == (pytest.approx(best, rel=1e-6), 1200)


@pytest.mark.parametrize("inner", ["newton", "ph"])
def test_the_papers_schedule_ends_at_a_kkt_point(hedgerow, write, inner):
    line, best = regression(write, 1, count=10)
    options = ("--option", "schedule=paper", "--option", f"inner={inner}")
    result = hedgerow.solve(*line, *options)
    assert result["status"] == "stationary"
    assert result["iterations"] > 42  # 0.8^42 is the first rho below 1e-4
    assert result["kkt_residual"] <= 1e-6
    assert result["objective"] >= best * (1 - 1e-6)
    assert 0 in result["first_stage"].values()


def test_a_rare_scenario_keeps_a_plant_open(hedgerow, write):
    """One scenario in 2,000 needs the dear plant, and the subsample does not hold it."""
    model = """
    random demand;
    var cheap >= 0, <= 5;
    var dear >= 0;
    recourse made >= demand;
    minimize cost: nonzero(cheap) + cheap + 2 * nonzero(dear) + 3 * dear + E[made];
    subject to fits: made <= cheap + dear;
    """
    table = write("s.csv", "\n".join(["demand", *["2"] * 777, "6", *["2"] * 1222]))
    result = hedgerow.solve(write("m.hr", model), "--scenarios", table, "--option", "subsample=16")
    assert result["objective"] == pytest.approx(1 + 5 + 2 + 3 + 2.002, rel=1e-6)


def test_an_expectation_constraint(hedgerow, write):
    """Serving n of the four equally likely scenarios costs (n + sum of y^2) / 4, with sum y = 4."""
    model = """
    random d ~ discrete([1, 2, 3, 4], [0.25, 0.25, 0.25, 0.25]);
    var x >= 0;
    recourse y >= 0;
    minimize cost: 9 * nonzero(x) + E[y^2 + d * nonzero(y)];
    subject to served: x + E[y] >= 1;
    """
    result = hedgerow.solve(write("m.hr", model))
    assert result["objective"] == pytest.approx(
        min((16 / n + n * (n + 1) / 2) / 4 for n in (1, 2, 3, 4))
    )
    assert result["duals"]["served"] == pytest.approx(2 * 2, rel=1e-5)
    assert result["kkt_residual"] <= 1e-6
    assert "served" in hedgerow.error("solve", "m.hr", "--option", "inner=ph")


def test_a_bilinear_recourse(hedgerow, write):
    """A market earns price * (base - price), at best base^2 / 4, and costs 5 to enter."""
    model = """
    set I = 1..3;
    param base{I} = [4, 6, 10];
    random shift ~ discrete([-0.5, 0.5], [0.5, 0.5]);
    var price{i in I} >= 0, <= base[i] - 0.5;
    recourse sold{I} >= 0;
    maximize profit: sum{i in I} (E[price[i] * sold[i]] - 5 * nonzero(price[i]));
    subject to demand{i in I}: sold[i] <= base[i] + shift - price[i];
    """
    result = hedgerow.solve(write("m.hr", model))
    assert result["objective"] == pytest.approx(4 + 20, rel=1e-6)
    assert list(result["first_stage"].values()) == [0, pytest.approx(3), pytest.approx(5)]


def test_two_penalties_on_a_column_a_random_weight_and_a_bound_away_from_zero(hedgerow, write):
    model = """
    random fee ~ discrete([0, 1, 9], [0.25, 0.25, 0.5]);
    var x;
    var kept >= 0.1;
    recourse y;
    minimize cost: (x - 3)^2 + nonzero(x) + capped(x, 5) + kept^2 + 7 * nonzero(kept)
      + E[(y - 2)^2 + fee * nonzero(y)];
    """
    result = hedgerow.solve(write("m.hr", model))
    assert result["objective"] == pytest.approx(3.75 + 7.01 + 0.25 + 2, rel=1e-6)


def test_the_kkt_residual_covers_both_kinds_of_cone(hedgerow, write):
    model = """
    set I = 1..2;
    random d ~ discrete([1, 2], [0.5, 0.5]);
    var x{I};
    var spare;
    recourse y;
    minimize cost: x[1] + 4 * x[2] + nonzero(spare) + (spare - 0.1)^2 + E[-y];
    subject to matrix: psd{i in I, j in I} (if i == j then x[i] else 1);
    subject to ball: norm2{i in I} (if i == 1 then y else d) <= 2.5;
    """
    result = hedgerow.solve(write("m.hr", model))
    assert result["objective"] == pytest.approx(4.01 - (5.25**0.5 + 1.5) / 2, rel=1e-6)
    # On a cone's curved edge, the natural residual goes as the square root of the gap.
    assert result["kkt_residual"] <= 1e-4


@pytest.mark.parametrize(
    ("status", "statements"),
    [
        ("infeasible", "minimize c: nonzero(x) + E[y]; subject to a: x + y <= -d;"),
        ("unbounded", "minimize c: nonzero(x) - x + E[y];"),
    ],
)
def test_models_with_no_solution(hedgerow, write, status, statements):
    model = "random d ~ uniform(1, 2); var x >= 0; recourse y >= 0;" + statements
    assert hedgerow.solve(write("m.hr", model), status=1)["status"] == status


def test_a_start_picks_the_basin(hedgerow, write):
    model = write("m.hr", "var x; minimize c: (x - 1)^2 + 0.9 * nonzero(x);")
    start = write("start.json", json.dumps({"format": 1, "first_stage": {"x": 0}}))
    plain = ("--option", "search=off", "--option", "rho=1e-3")
    assert hedgerow.solve(model, *plain)["objective"] == pytest.approx(0.9)
    assert hedgerow.solve(model, *plain, "--start", start)["objective"] == pytest.approx(1)
    assert hedgerow.solve(model, "--start", start)["objective"] == pytest.approx(0.9)


@pytest.mark.parametrize("solves", [1, 8, 30])
def test_a_stop_gives_a_point_and_its_true_cost(hedgerow, write, tmp_path, solves):
    line, _ = regression(write, 2, count=200)
    result = hedgerow.solve(*line, "--option", "subsample=20", "--iterations", solves, status=1)
    x = np.array(list(result["first_stage"].values()))
    data = np.loadtxt(tmp_path / "s.csv", delimiter=",", skiprows=1)
    cost = np.mean((data[:, :7] @ x - data[:, 7]) ** 2) + 0.15 * np.count_nonzero(x)
    assert (result["status"], result["objective"]) == ("limit", pytest.approx(cost, rel=1e-6))


@pytest.mark.parametrize("share", [0.1, 0.6, 0.97])
def test_a_resumed_run_repeats_the_bits(hedgerow, write, share):
    line = (*regression(write, 3, count=200)[0], "--option", "subsample=20")
    whole = hedgerow.solve(*line)
    stop = int(share * whole["iterations"])
    hedgerow.solve(*line, "--checkpoint", "state", "--iterations", stop, status=1)
    resumed = hedgerow.solve(*line, "--checkpoint", "state")
    for key in ("objective", "first_stage", "iterations"):
        assert resumed[key] == whole[key]


def test_the_portfolio_example(hedgerow, examples):
    stocks = ",".join(f'"S{k:02}"' for k in range(1, 17))
    line = (examples / "portfolio.hr", "--samples", 2, "--set", f"STOCKS=[{stocks}]")
    one = hedgerow.solve(*line)
    dense = hedgerow.solve(*line, "--set", "gamma=0")
    shares = [share for share in one["first_stage"].values() if share != 0]
    assert one["status"] == "stationary"
    assert one["kkt_residual"] <= 1e-6
    assert sum(shares) == pytest.approx(1)
    assert 1 <= len(shares) <= 6
    assert 0 < one["objective"] - 1e-5 * len(shares) - dense["objective"] < 1e-4


@pytest.mark.parametrize("penalty", ["nonzero(x - 1)", "E[logsum(y - x, 0.5)]"])
def test_threads_and_ranks_agree(hedgerow, write, penalty):
    model = f"""
    random d ~ exponential(1);
    var x;
    recourse y >= d;
    minimize cost: x^2 + E[(y - 2)^2] + 0.5 * {penalty};
    subject to near: y <= x + 3;
    """
    line = (
        write("m.hr", model),
        "--samples",
        150,
        "--option",
        "subsample=8",
        "--option",
        "search=off",
    )
    one, three = (hedgerow.solve(*line, "--threads", threads) for threads in (1, 3))
    assert hedgerow.solve(*line, ranks=2)["objective"] == pytest.approx(one["objective"], rel=1e-6)
    assert (one["objective"], one["first_stage"]) == (three["objective"], three["first_stage"])
