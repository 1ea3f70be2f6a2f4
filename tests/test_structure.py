"""Each reformulation, solved by the command and by CVXPY on the same scenarios."""

import cvxpy as cp
import numpy as np
import pytest

SCENARIOS = 6
DRAWS = np.random.default_rng(4).uniform([1, 0.5, -1], [2, 1.5, 1], (SCENARIOS, 3))

MODEL = """
random w; random u; random s;
var x >= -3, <= 3; var z >= -3, <= 3;
recourse y >= -4, <= 4; recourse v >= -4, <= 4;
minimize total: 0.3 * x - 0.2 * z + E[0.5 * s * y - 0.4 * v + {cost}];
subject to link: y + v <= x + z + w;
subject to limit: {constraint};
"""


def norm(*items):
    return cp.norm(cp.hstack(items))


def form(a, b, matrix):
    return cp.quad_form(cp.hstack([a, b]), np.array(matrix))


class Scenario:
    """The model's names, for one scenario."""

    def __init__(self, first, draws):
        self.x, self.z = first
        self.y, self.v = cp.Variable(), cp.Variable()
        self.w, self.u, self.s = draws


COSTS = {
    "abs(x - 1) + w * abs(y - x + s)": lambda n: cp.abs(n.x - 1) + n.w * cp.abs(n.y - n.x + n.s),
    "max(y, -v, 2 * x - 1, s)": lambda n: cp.maximum(n.y, -n.v, 2 * n.x - 1, n.s),
    "-w * min(y, u, z)": lambda n: -n.w * cp.minimum(n.y, n.u, n.z),
    "(if s > 0 then 1 else 0) * abs(y - u)": lambda n: (n.s > 0) * cp.abs(n.y - n.u),
    "max(0, v - s)^2 + min(0, y)^2": lambda n: cp.pos(n.v - n.s) ** 2 + cp.neg(n.y) ** 2,
    "w * (y - x)^2 + (v - s)^2": lambda n: n.w * (n.y - n.x) ** 2 + (n.v - n.s) ** 2,
    "x^2 + s * x * y + y^2": lambda n: form(n.x, n.y, [[1, n.s / 2], [n.s / 2, 1]]),
    "(y + v)^2 - y * v": lambda n: form(n.y, n.v, [[1, 0.5], [0.5, 1]]),
    "w * exp(z) + exp(u * v - x)": lambda n: n.w * cp.exp(n.z) + cp.exp(n.u * n.v - n.x),
    "exp(y^2 + abs(v))": lambda n: cp.exp(n.y**2 + cp.abs(n.v)),
    "-log(1 + w * y) - log(x)": lambda n: -cp.log(1 + n.w * n.y) - cp.log(n.x),
    "-w * sqrt(min(y, v))": lambda n: -n.w * cp.sqrt(cp.minimum(n.y, n.v)),
    "1 / (u - v) + w / (x + 1)": lambda n: cp.inv_pos(n.u - n.v) + n.w * cp.inv_pos(n.x + 1),
    "(y - s)^4 + (v + 4)^3 / 99": lambda n: (n.y - n.s) ** 4 + cp.power(n.v + 4, 3) / 99,
    "v^1.5 - y^0.25": lambda n: cp.power(n.v, 1.5) - cp.power(n.y, 0.25),
    "abs(v - s)^1.5 + 2^y": lambda n: cp.abs(n.v - n.s) ** 1.5 + cp.exp(np.log(2) * n.y),
    "v * log(v / w)": lambda n: cp.rel_entr(n.v, n.w),
    "(v - w)^2 / x": lambda n: cp.quad_over_lin(n.v - n.w, n.x),
    "log(1 + exp(v) + exp(-y))": lambda n: cp.log_sum_exp(cp.hstack([0, n.v, -n.y])),
    "sqrt(1 + y^2 + w * (v - x)^2)": lambda n: norm(1, n.y, n.w**0.5 * (n.v - n.x)),
    "norm2{i in 1..2} (max(v - i * s, 0))": lambda n: norm(
        cp.pos(n.v - n.s), cp.pos(n.v - 2 * n.s)
    ),
}

CONSTRAINTS = {
    "x^2 + z^2 <= 2": lambda n: n.x**2 + n.z**2 <= 2,
    "1e-6 * (y^2 + v^2) <= 1e-6 * u": lambda n: n.y**2 + n.v**2 <= n.u,
    "1e6 * (y^2 + v^2) <= 1e6 * u": lambda n: n.y**2 + n.v**2 <= n.u,
    "w * y^2 + (v - x)^2 <= u + z": lambda n: n.w * n.y**2 + (n.v - n.x) ** 2 <= n.u + n.z,
    "y^2 + y * v + v^2 + y <= w": lambda n: form(n.y, n.v, [[1, 0.5], [0.5, 1]]) + n.y <= n.w,
    "w * y^2 + y * v + u * v^2 <= 3": lambda n: form(n.y, n.v, [[n.w, 0.5], [0.5, n.u]]) <= 3,
    "norm2{i in 1..2} (i * y - v) <= z": lambda n: norm(n.y - n.v, 2 * n.y - n.v) <= n.z,
    "0 <= abs(v - s) <= u": lambda n: cp.abs(n.v - n.s) <= n.u,
    "log(y) + sqrt(v) >= exp(-x)": lambda n: cp.log(n.y) + cp.sqrt(n.v) >= cp.exp(-n.x),
    "min(y, v) >= max(x, z) - w": lambda n: cp.minimum(n.y, n.v) >= cp.maximum(n.x, n.z) - n.w,
}


def solve_peer(cost, constraints):
    """The optimum, and the problem's last constraint."""
    first = cp.Variable(2)
    scenarios = [Scenario(first, draws) for draws in DRAWS]
    total = 0.3 * first[0] - 0.2 * first[1]
    rows = [cp.abs(first) <= 3]
    for n in scenarios:
        total += (0.5 * n.s * n.y - 0.4 * n.v + cost(n)) / SCENARIOS
        rows += [cp.abs(n.y) <= 4, cp.abs(n.v) <= 4, n.y + n.v <= n.x + n.z + n.w]
    rows += constraints(scenarios)
    return cp.Problem(cp.Minimize(total), rows).solve(cp.CLARABEL), rows[-1]


@pytest.fixture
def solve(hedgerow, write):
    def solve_model(cost="0", constraint="y >= -5"):
        rows = "\n".join(",".join(map(str, row)) for row in DRAWS)
        table = write("draws.csv", f"w,u,s\n{rows}\n")
        model = write("model.hr", MODEL.format(cost=cost, constraint=constraint))
        result = hedgerow.solve(model, "--scenarios", table, "--threads", 1)
        assert result["status"] == "optimal"
        return result

    return solve_model


@pytest.mark.parametrize("cost", COSTS)
def test_cost(solve, cost):
    optimum, _ = solve_peer(COSTS[cost], lambda _: [])
    assert solve(cost=cost)["objective"] == pytest.approx(optimum, abs=2e-6)


@pytest.mark.parametrize("constraint", CONSTRAINTS)
def test_constraint(solve, constraint):
    optimum, _ = solve_peer(lambda _: 0, lambda each: [CONSTRAINTS[constraint](n) for n in each])
    assert solve(constraint=constraint)["objective"] == pytest.approx(optimum, abs=2e-6)


@pytest.mark.parametrize(
    ("constraint", "body"),
    [
        ("x^2 + 2 * z^2 <= 2", lambda n: n.x**2 + 2 * n.z**2),
        ("E[y^2 + w * abs(v)] + x^2 <= 2", lambda n: n.y**2 + n.w * cp.abs(n.v) + n.x**2),
        ("E[exp(v) - log(y)] <= 2", lambda n: cp.exp(n.v) - cp.log(n.y)),
    ],
)
def test_a_rewritten_constraint_keeps_its_price(solve, constraint, body):
    optimum, row = solve_peer(lambda _: 0, lambda each: [sum(map(body, each)) / SCENARIOS <= 2])
    result = solve(constraint=constraint)
    assert result["objective"] == pytest.approx(optimum, abs=2e-6)
    assert result["duals"]["limit"] == pytest.approx(-row.dual_value, rel=1e-3)


def test_one_scenario_makes_a_model_nonconvex(hedgerow, write):
    model = write(
        "model.hr",
        "random w; var x >= -1, <= 1; recourse y;\nminimize cost: x^2 + E[w * x * y + y^2 + y];",
    )
    for last, status in [(2, "optimal"), (2.001, "stationary")]:
        table = write("w.csv", "w\n" + "1\n" * 99 + f"{last}\n")
        assert hedgerow.solve(model, "--scenarios", table)["status"] == status


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_wrong_sign_names_its_scenario(hedgerow, write, ranks):
    model = write("model.hr", "random w; recourse y;\nminimize cost: E[w * abs(y - 1)];")
    table = write("w.csv", "w\n1\n2\n3\n-0.5\n-1\n")
    message = hedgerow.error("solve", model, "--scenarios", table, ranks=ranks)
    assert "model.hr:2:22: in cost, `abs(y - 1)`" in message
    assert "in scenario 4, where w = -0.5" in message
