"""Seeded random conic and smooth models against Clarabel, through CVXPY."""

import cvxpy as cp
import numpy as np
import pytest
from random_models import seeds

COLUMNS = 3  # in each stage


class Twin:
    """One model in both languages. Every constraint holds strictly where all variables are zero."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.count = int(self.rng.choice([1, 3, 6, 11]))
        self.x, self.y = cp.Variable(COLUMNS), cp.Variable((self.count, COLUMNS))
        self.table, self.rows, self.costs = {}, [], []
        self.constraints = [cp.abs(self.x) <= 4, cp.abs(self.y) <= 4]
        self.objective = 0
        self.add_cost(*self.affine(True))

    def affine(self, second, constant=0.0):
        """The text of a random affine expression, and its value in each scenario."""
        a, b = self.rng.normal(size=(2, COLUMNS)).round(3)
        text = f"{constant} + " + " + ".join(f"({a[j]}) * x[{j + 1}]" for j in range(COLUMNS))
        value = constant + self.x @ a + np.zeros(self.count if second else 1)
        if second:
            name, factor = f"r{len(self.table)}", self.rng.uniform(0.5, 1.5, self.count).round(3)
            self.table[name] = factor
            text += "".join(f" + {name} * ({b[j]}) * y[{j + 1}]" for j in range(COLUMNS))
            value = value + cp.multiply(factor, self.y @ b)
        return f"({text})", value

    def add_cost(self, text, value):
        self.costs.append(text)
        self.objective += cp.sum(value) / value.size

    def add_norm(self, second):
        items = [self.affine(second) for _ in range(self.rng.integers(1, 6))]
        text, value = self.affine(second, 1.0)
        self.rows.append(f"norm2({', '.join(t for t, _ in items)}) <= {text}")
        self.constraints.append(cp.norm(cp.vstack([v for _, v in items]), axis=0) <= value)

    def add_matrix(self, second):
        order = int(self.rng.integers(2, 5))
        entries = {
            (i, j): self.affine(second, 2.0 * (i == j)) for i in range(order) for j in range(i + 1)
        }
        choice = " else ".join(
            f"if max(i, j) == {i} and min(i, j) == {j} then {text}"
            for (i, j), (text, _) in entries.items()
        )
        self.rows.append(f"psd{{i in 0..{order - 1}, j in 0..{order - 1}}} ({choice} else 0)")
        for s in range(self.count if second else 1):
            grid = [
                [entries[max(i, j), min(i, j)][1][s] for j in range(order)] for i in range(order)
            ]
            self.constraints.append(cp.bmat(grid) >> 0)

    def add_squares(self, second):
        (t, u), (s, v), (text, value) = (
            self.affine(second),
            self.affine(second),
            self.affine(second, 1.0),
        )
        self.rows.append(f"{t}^2 + {s}^2 <= {text}")
        self.constraints.append(cp.square(u) + cp.square(v) <= value)

    def convex_term(self, second):
        """A smooth convex term that is at most 1 at the origin."""
        text, value = self.affine(second, 1.0)
        return [
            (f"exp({text} - 1)", cp.exp(value - 1)),
            (f"(-log{text})", -cp.log(value)),
            (f"(-sqrt{text})", -cp.sqrt(value)),
            (f"{text}^1.5", cp.power(value, 1.5)),
            (f"1 / {text}", cp.inv_pos(value)),
            (f"{text}^4", cp.power(value, 4)),
        ][self.rng.integers(6)]

    def add_smooth_cost(self, second):
        self.add_cost(*self.convex_term(second))

    def add_smooth_row(self, second):
        (term, left), (text, right) = self.convex_term(second), self.affine(second, 1.5)
        self.rows.append(f"{term} <= {text}")
        self.constraints.append(left <= right)

    def add_average(self, _):
        term, value = self.convex_term(True)
        self.rows.append(f"E[{term}] <= 1.2")
        self.constraints.append(cp.sum(value) / self.count <= 1.2)

    def write(self, write):
        lines = [f"random {name};" for name in self.table]
        lines += [
            f"{kind} {v}{{1..{COLUMNS}}} >= -4, <= 4;"
            for kind, v in [("var", "x"), ("recourse", "y")]
        ]
        lines += [f"minimize cost: E[{' + '.join(self.costs)}];"]
        lines += [f"subject to c{i}: {row};" for i, row in enumerate(self.rows)]
        rows = [self.table, *np.column_stack(list(self.table.values()))]
        table = "".join(",".join(map(str, row)) + "\n" for row in rows)
        return write("model.hr", "\n".join(lines)), "--scenarios", write("table.csv", table)


KINDS = {
    "second order": [Twin.add_norm, Twin.add_norm],
    "semidefinite": [Twin.add_matrix],
    "quadratic rows": [Twin.add_squares],
    "smooth cost": [Twin.add_smooth_cost, Twin.add_smooth_cost],
    "smooth rows": [Twin.add_smooth_row],
    "average": [Twin.add_average],
    "mixed": [Twin.add_norm, Twin.add_matrix, Twin.add_smooth_cost, Twin.add_smooth_row],
}


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_clarabel(hedgerow, write, kind, seed):
    twin = Twin(seed)
    for add in KINDS[kind]:
        add(twin, False)
        add(twin, True)
    peer = cp.Problem(cp.Minimize(twin.objective), twin.constraints)
    peer.solve(cp.CLARABEL)
    expected = pytest.approx(peer.solution.opt_val, rel=2e-6, abs=2e-6)
    files = twin.write(write)
    result = hedgerow.solve(*files, "--output", "result.json")
    assert (result["status"], result["objective"]) == ("optimal", expected)
    if kind != "average":
        again = hedgerow.json("evaluate", *files, "--solution", "result.json")
        assert again["objective"] == pytest.approx(result["objective"], rel=1e-5, abs=1e-5)
