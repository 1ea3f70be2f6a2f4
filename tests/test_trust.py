"""Models in awkward units and shapes, against closed forms: a status must hold in all of them."""

import csv
import math

import pytest
from pytest import approx

METHODS = ("newton", "dpme", "rcs", "ph")
# The mean is 2, the variance 0.5.
D = "random d ~ discrete([1, 2, 3], [0.25, 0.5, 0.25]);"
COIN = "random d ~ discrete([0, 1], [0.5, 0.5]);"


def solve(hedgerow, write, model, method="newton", *more):
    return hedgerow.solve(write("model.hr", model), "--method", method, *more)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("loss", "offset"), [("({})^2", 1e5), ("abs({})", 1.7e9)])
def test_a_line_far_from_the_origin(hedgerow, write, method, loss, offset):
    residual = loss.format(f"b + w * ({offset} + d) - d")
    result = solve(hedgerow, write, f"{D} var b; var w; minimize o: E[{residual}];", method)
    assert (result["status"], result["objective"]) == ("optimal", approx(0, abs=1e-6))
    assert result["first_stage"] == approx({"b": -offset, "w": 1}, rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_a_parabola_in_years(hedgerow, write, method):
    # The residuals of the best parabola through (k, k^3), for k = -2..2, are 1.2 (-1, 2, 0, -2, 1).
    model = """
        random year ~ discrete([2008, 2009, 2010, 2011, 2012], [0.2, 0.2, 0.2, 0.2, 0.2]);
        var a; var b; var c;
        minimize o: E[(a + b * year + c * year^2 - (year - 2010)^3)^2];"""
    result = solve(hedgerow, write, model, method)
    assert (result["status"], result["objective"]) == ("optimal", approx(2.88, rel=1e-4))


def test_bounds_and_duals_survive_a_change_of_variables(hedgerow, write):
    model = f"""{D} var b >= -1e7, <= 1e7; var w >= 0;
        minimize o: E[(b + w * (1e6 + d) - d)^2]; subject to cap: w <= 0.25;"""
    result = solve(hedgerow, write, model)
    assert result["objective"] == approx(0.5 * 0.75**2, rel=1e-6)
    assert result["first_stage"] == approx({"b": 1.5 - 0.25e6, "w": 0.25}, rel=1e-5)
    assert result["duals"]["cap"] == approx(-0.75, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "optimum"),
    [
        ("var x; recourse y; minimize o: E[(y - d - 1e8)^2]; subject to a: x = y;", 0.5),
        ("var x; minimize o: E[(x - 1e9 - d)^2];", 0.5),
        (
            "recourse y; recourse z; minimize o: E[(0.3 * y - z)^2];"
            "subject to a: 0.3 * y >= 1e8 + d; subject to b: z <= 1e8;",
            4.5,
        ),
    ],
)
def test_a_square_of_a_small_difference(hedgerow, write, model, optimum):
    result = solve(hedgerow, write, D + model)
    assert (result["status"], result["objective"]) == ("optimal", approx(optimum, rel=1e-5))


@pytest.mark.parametrize("method", METHODS)
def test_tiny_data_can_be_infeasible(hedgerow, write, method):
    model = f"""{D} var x; recourse y >= 0, <= 1e-8; minimize o: E[y];
        subject to a: x + y = d * 1e-8;"""
    result = hedgerow.solve(write("model.hr", model), "--method", method, status=1)
    assert result["status"] == "infeasible"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("amount", "price"), [(1e-5, 1e-9), (1e-9, 1e-9), (1e-9, 1), (1e-9, 1e9)])
def test_a_newsvendor_in_tiny_units(hedgerow, write, method, amount, price):
    model = f"""{D} var x >= 0; recourse y >= 0; minimize o: {price} * (x - E[3 * y]);
        subject to a: y <= x; subject to b: y <= {amount} * d;"""
    result = solve(hedgerow, write, model, method)
    assert result["objective"] / (amount * price) == approx(-3.25, rel=2e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_slight_slope_that_goes_far(hedgerow, write, method):
    # Kelly's bet is 5/6 of the wealth.
    model = """random r ~ discrete([-0.15, 0.2], [0.5, 0.5]); var x >= 0, <= 1e6; recourse w;
        maximize o: E[log(w)]; subject to a: w = 1e6 + r * x;"""
    best = math.log(1e6) + (math.log(1 - 0.15 * 5 / 6) + math.log(1 + 0.2 * 5 / 6)) / 2
    assert solve(hedgerow, write, model, method)["objective"] == approx(best, rel=1e-4)


@pytest.mark.parametrize("method", ["dpme", "ph"])
def test_a_valley_between_bounded_columns_is_not_called_optimal(hedgerow, write, method):
    # The rows are not random, so the columns keep their basis. The optimum is 0.5, at w = 1.
    model = f"""{D} var b >= -1e7, <= 1e7; var w >= -9, <= 9;
        minimize o: E[(b + w * 1e6 - d)^2 + (b + w * (1e6 + 1) - d - 1)^2] / 2;"""
    line = [write("model.hr", model), "--method", method, "--iterations", 200]
    result = hedgerow.solve(*line, status=None)
    assert result["status"] != "optimal" or result["objective"] == approx(0.5, rel=1e-4)


@pytest.mark.parametrize("size", [1e-3, 100, 1e4])
def test_a_square_under_a_variable(hedgerow, write, size):
    model = f"""{D} var x; recourse y; maximize o: E[2 * {size} * d * y] - x;
        subject to a: y^2 <= x;"""
    result = solve(hedgerow, write, model)
    assert (result["status"], result["objective"]) == ("optimal", approx(4 * size**2, rel=1e-5))


def test_foresight_with_a_large_square(hedgerow, write):
    # Each scenario alone earns (100 d)^2.
    model = f"{D} var x; recourse y; maximize o: E[200 * d * y] - x; subject to a: y^2 <= x;"
    result = hedgerow.json("assess", write("model.hr", model))
    assert result["wait_and_see"] == approx(4.5e4, rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_square_forced_to_be_large(hedgerow, write, method):
    model = f"{D} var x; recourse y >= 100 * d; minimize o: x; subject to a: y^2 <= x;"
    assert solve(hedgerow, write, model, method)["objective"] == approx(9e4, rel=1e-4)


def test_squares_under_a_number_keep_their_dual(hedgerow, write):
    # The optimum is -sqrt(2 r), whose slope at r = 8 is -1/4.
    model = "var x; var z; minimize o: -x - z; subject to cap: x^2 + z^2 + 1 <= 9;"
    result = solve(hedgerow, write, model)
    assert (result["objective"], result["duals"]["cap"]) == approx((-4, -0.25), rel=1e-6)


ZEROS = {
    "entropy": ("recourse y >= 0, <= d; minimize o: E[y * log(y) - 3 * y];", -1.5),
    "square": ("recourse y; maximize o: E[y]; subject to a: y^2 <= d;", 0.5),
    "root": ("recourse y >= 0; maximize o: E[sqrt(y)]; subject to a: y <= d;", 0.5),
    "root of x": ("var x >= 0; maximize o: E[4 * sqrt(d * x)] - x;", 1),
    "chain": (
        "var x >= 0; recourse y; recourse z; maximize o: E[4 * sqrt(2 * z)] - 2 * x;"
        "subject to a: z <= y; subject to b: y <= d * x;",
        1,
    ),
    "norm": (
        "var x >= 0; recourse y; recourse z; maximize o: E[3 * y + 4 * z] - x^2;"
        "subject to a: norm2(y, z) <= d * x;",
        1.5625,
    ),
    "square under x": (
        "var x >= 0; recourse y; maximize o: E[4 * y] - x; subject to a: y^2 <= d * x;",
        1,
    ),
}


@pytest.mark.parametrize(
    ("name", "method"),
    [(name, "newton") for name in ZEROS]
    + [(name, method) for name in ("root", "norm") for method in METHODS[1:]],
)
def test_a_term_held_at_zero(hedgerow, write, name, method):
    model, optimum = ZEROS[name]
    result = solve(hedgerow, write, COIN + model, method)
    assert result["objective"] == approx(optimum, rel=1e-6 if method == "newton" else 1e-4)


def test_a_zero_in_one_scenario_of_many(hedgerow, write):
    table = write("d.csv", "d\n" + "1\n" * 201 + "0\n" + "1\n" * 298)
    model = """random d; var x >= 0; recourse y >= 0;
        maximize o: E[4 * sqrt(y)] - x; subject to a: y <= d * x;"""
    result = solve(hedgerow, write, model, "newton", "--scenarios", table)
    assert result["objective"] == approx(4 * 0.998**2, rel=1e-6)
    assert result["iterations"] < 200


@pytest.mark.parametrize(
    ("term", "words"),
    [("y^2 / z", "is convex"), ("y^2 / (1 + z^2)", "can be shown at best convex")],
)
def test_a_refusal_states_only_a_curvature_that_is_proved(hedgerow, write, term, words):
    model = f"recourse y; recourse z >= 1; maximize o: E[{term}];"
    assert f"`{term}` {words}," in hedgerow.error(
        "solve", write("m.hr", model), "--method", "newton"
    )


def line_in_recourse(offset):
    """Each scenario fits its three points exactly, with w = d."""
    return f"""recourse b; recourse w;
        minimize o: E[sum{{i in 1..3}} abs(b + w * ({offset} + i) - d * i)];"""


@pytest.mark.parametrize("offset", [1e6, 1e8, 1e10])
def test_newton_fits_a_line_in_the_recourse(hedgerow, write, tmp_path, offset):
    result = solve(hedgerow, write, D + line_in_recourse(offset), "newton", "--recourse", "y.csv")
    assert result["objective"] == approx(0, abs=1e-7)
    rows = list(csv.DictReader((tmp_path / "y.csv").read_text().splitlines()))
    assert [float(row["w"]) for row in rows] == approx([1, 2, 3], rel=1e-6)
    assert [float(row["b"]) / offset for row in rows] == approx([-1, -2, -3], rel=1e-6)


@pytest.mark.parametrize("method", ["dpme", "ph"])
@pytest.mark.parametrize("samples", [3, 2100])
def test_a_missed_recourse_is_not_called_optimal(hedgerow, write, method, samples):
    model = write("model.hr", D + line_in_recourse(1e10))
    line = ["--method", method, "--samples", samples, "--iterations", 20]
    result = hedgerow.solve(model, *line, status=None)
    assert result["status"] != "optimal" or result["objective"] == approx(0, abs=1e-6)
    assert result["iterations"] <= 20


def test_a_row_that_holds_a_root_at_zero_has_no_dual(hedgerow, write):
    # The optimum is sqrt(cap) - cap, whose slope at zero is infinite.
    model = f"""{D} var x >= 0; recourse y >= 0; maximize o: E[sqrt(y)] - x;
        subject to a: y <= x; subject to cap: x <= 0;"""
    result = solve(hedgerow, write, model)
    assert (result["objective"], result["duals"]) == (approx(0, abs=1e-6), {})


def test_a_row_that_holds_a_smooth_term_keeps_a_true_dual(hedgerow, write):
    # With no room below zero, every multiplier up to the slope 1 - 3 is a true one.
    model = "var x >= 0; minimize o: exp(x) - 3 * x; subject to cap: x <= 0;"
    assert solve(hedgerow, write, model)["duals"]["cap"] <= -2 + 1e-6


def test_fresh_starts_share_the_limit_on_iterations(hedgerow, write):
    model = f"{D} var x; recourse y; maximize o: E[2e4 * d * y] - x; subject to a: y^2 <= x;"
    limit = solve(hedgerow, write, model)["iterations"] - 2
    result = hedgerow.solve("model.hr", "--iterations", limit, status=1)
    assert (result["status"], result["iterations"]) == ("limit", limit)


@pytest.mark.parametrize(
    ("model", "term"),
    [
        ("var x; minimize c: x; subject to r: x^2 >= 1;", "x^2"),
        ("var x; recourse y >= 0, <= 1; minimize c: E[max(x,1) * y];", "max(x,1)"),
        (f"{D} recourse y >= 0, <= 5; minimize c: E[-abs(y-d)];", "abs(y-d)"),
    ],
)
def test_a_refusal_names_its_term_once(hedgerow, write, model, term):
    message = hedgerow.error("solve", write("m.hr", model))
    assert message.count(f"`{term}`") == 1
    assert "Nor can ssca take it" in message
    assert "'engine'" not in message
