"""Seeded random two-stage models, built around a known feasible point and known feasible duals, so
that they have an optimum unless one is taken away on purpose."""

import os
from dataclasses import dataclass

import numpy as np


def seeds(count):
    """HEDGEROW_SEEDS=N runs every random test on N seeds, for a longer search."""
    return range(int(os.environ.get("HEDGEROW_SEEDS", count)))


@dataclass
class Row:
    """Each array has a leading axis for the scenarios, of length 1 in the first stage."""

    coefficients: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def shift(self, amount):
        self.lower, self.upper = self.lower + amount, self.upper + amount


class RandomModel:
    """Columns are x and then y, and arrays with a scenario axis have it first."""

    def __init__(self, seed, **traits):
        self.rng = rng = np.random.default_rng(seed)
        self.traits = traits
        self.first = traits.get("first", int(rng.integers(1, 8)))
        self.size = self.first + traits.get("second", int(rng.integers(2, 12)))
        self.count = traits.get("scenarios", int(rng.choice([2, 3, 5, 7, 9, 13, 17, 40])))
        self.weights = rng.uniform(0.2, 1, self.count)
        if traits.get("rare"):
            self.weights *= 10.0 ** -rng.integers(0, 13, self.count)
        self.weights /= self.weights.sum()
        self.make_columns()
        self.first_rows = self.make_rows("a", 1, self.first)
        self.second_rows = self.make_rows("b", self.count, self.size * (self.size > self.first))
        self.make_hessian()
        if traits.get("infeasible"):
            self.add_clash()
        if traits.get("unbounded"):
            self.open_ray()
        self.rescale(traits.get("spread", 0))

    def numbers(self, *shape):
        if self.traits.get("degenerate"):
            return self.rng.integers(-2, 3, shape).astype(float)
        return self.rng.normal(size=shape)

    def room(self, *shape):
        return np.abs(self.numbers(*shape)) + (0 if self.traits.get("degenerate") else 0.05)

    def sides(self, value, kind):
        """Bounds around `value`, and multipliers whose signs suit them."""
        lower = value - self.room(*value.shape) if kind in "lr" else value - np.inf
        upper = value + self.room(*value.shape) if kind in "ur" else value + np.inf
        duals = self.numbers(*value.shape)
        duals = {"l": abs(duals), "u": -abs(duals), "f": 0 * duals}.get(kind, duals)
        return (value, value, duals) if kind == "e" else (lower, upper, duals)

    def make_columns(self):
        free, fixed = self.traits.get("free", 0.05), self.traits.get("fixed", 0.02)
        chances = np.array([free, fixed, 0.5, 0.1, 0.3])
        self.point = self.numbers(self.count, self.size)
        self.point[:, : self.first] = self.point[0, : self.first]
        self.lower, self.upper, self.cost = np.zeros((3, self.count, self.size))
        for j in range(self.size):
            kind = self.rng.choice(list("felur"), p=chances / chances.sum())
            values = self.point[: 1 if j < self.first else None, j]
            self.lower[:, j], self.upper[:, j], self.cost[:, j] = self.sides(values, kind)

    def make_rows(self, prefix, count, width):
        rows = {}
        for i in range(int(self.rng.integers(1, width + 1)) if width else 0):
            pattern = self.rng.random(width) < 0.5
            pattern[self.rng.integers(self.first if prefix == "b" else 0, width)] = True
            values = self.numbers(1, width) + self.numbers(count, width) * (
                self.rng.random(width) < self.traits.get("varying", 0.2)
            )
            coefficients = np.pad(values * pattern, ((0, 0), (0, self.size - width)))
            kind = self.rng.choice(list("elur"))
            if self.traits.get("repeated_rows") and i >= 2 and self.rng.random() < 0.5:
                coefficients = rows[f"{prefix}0"].coefficients - 2 * rows[f"{prefix}1"].coefficients
                kind = "e"
            elif self.traits.get("repeated_rows") and i < 2:
                kind = "e"
            lower, upper, duals = self.sides((coefficients * self.point[:count]).sum(axis=1), kind)
            self.cost += duals[:, None] * coefficients
            rows[f"{prefix}{i}"] = Row(coefficients, lower, upper)
        return rows

    def make_hessian(self):
        """Of low rank, so that the cost is flat in some directions."""
        rank = int(self.rng.integers(1, self.size + 1)) if self.traits.get("quadratic") else 0
        root = self.numbers(rank, self.size) * (self.rng.random((rank, self.size)) < 0.6)
        self.hessian = root.T @ root
        if self.traits.get("separable"):
            self.hessian = np.diag(np.diag(self.hessian))

    def add_clash(self):
        """A row that contradicts another one, in a single scenario."""
        row = self.second_rows["b0"]
        lower, upper = np.full(self.count, -1e3), np.full(self.count, 1e3)
        s = self.rng.integers(self.count)
        margin = 10.0 ** self.rng.integers(-3, 2)
        if np.isfinite(row.upper[s]):
            lower[s] = row.upper[s] + margin
        else:
            upper[s] = row.lower[s] - margin
        self.second_rows["clash"] = Row(row.coefficients, lower, upper)

    def open_ray(self):
        """Two columns that cancel in every row, and whose sum earns."""
        columns = range(self.first) if self.first > 1 and self.rng.random() < 0.5 else None
        j, k = self.rng.choice(columns or range(self.first, self.size), 2, replace=False)
        for row in [*self.first_rows.values(), *self.second_rows.values()]:
            change = -row.coefficients[:, j] - row.coefficients[:, k]
            row.shift(change * self.point[: len(change), k])
            row.coefficients = row.coefficients.copy()
            row.coefficients[:, k] = -row.coefficients[:, j]
        self.upper[:, [j, k]] = np.inf
        self.cost[:, k] = -self.cost[:, j] - 10.0 ** self.rng.integers(-2, 1)

    def rescale(self, spread):
        def powers(count):
            return 10.0 ** self.rng.uniform(-spread, spread, count)

        units, self.cost_unit = powers(self.size), powers(1)[0]
        self.lower, self.upper = self.lower / units, self.upper / units
        self.cost = self.cost * units * self.cost_unit
        self.hessian = self.hessian * np.outer(units, units) * self.cost_unit
        for row in [*self.first_rows.values(), *self.second_rows.values()]:
            unit = powers(1)[0]
            row.coefficients = row.coefficients * units * unit
            row.lower, row.upper = row.lower * unit, row.upper * unit

    def name(self, j):
        return f"x{j}" if j < self.first else f"y{j}"

    def datum(self, values):
        """A number, or the name of a new column of the scenario table."""
        if np.all(values == values[0]):
            return f"({float(values[0])!r})"
        self.table[f"r{len(self.table)}"] = values
        return f"r{len(self.table) - 1}"

    def linear(self, coefficients):
        used = np.flatnonzero(np.any(coefficients != 0, axis=0))
        return " + ".join(f"{self.datum(coefficients[:, j])} * {self.name(j)}" for j in used) or "0"

    def declaration(self, j):
        sides = [(">=", self.lower[:, j]), ("<=", self.upper[:, j])]
        bounds = ", ".join(f"{op} {self.datum(at)}" for op, at in sides if np.isfinite(at[0]))
        return f"{'var' if j < self.first else 'recourse'} {self.name(j)} {bounds};"

    def constraint(self, name, row):
        body = self.linear(row.coefficients)
        if np.all(row.lower == row.upper):
            return f"subject to {name}: {body} = {self.datum(row.lower)};"
        if np.isfinite(row.lower[0]) and np.isfinite(row.upper[0]):
            return (
                f"subject to {name}: {self.datum(row.lower)} <= {body} <= {self.datum(row.upper)};"
            )
        op, side = (">=", row.lower) if np.isfinite(row.lower[0]) else ("<=", row.upper)
        return f"subject to {name}: {body} {op} {self.datum(side)};"

    def write(self, folder):
        """Writes the model and its scenario table, and returns the arguments that name them."""
        self.table = {"probability": self.weights}
        squares = "".join(
            f" + ({float(self.hessian[j, k]) / 2!r}) * {self.name(j)} * {self.name(k)}"
            for j, k in zip(*np.nonzero(self.hessian), strict=True)
        )
        rows = {**self.first_rows, **self.second_rows}
        lines = [self.declaration(j) for j in range(self.size)]
        lines += [f"minimize cost: E[{self.linear(self.cost)}{squares}];"]
        lines += [self.constraint(name, row) for name, row in rows.items()]
        randoms = [f"random {name};" for name in list(self.table)[1:]]
        (folder / "model.hr").write_text("\n".join(randoms + lines) + "\n")
        values = np.column_stack(list(self.table.values()))
        header = ",".join(self.table)
        np.savetxt(folder / "table.csv", values, "%.17g", ",", header=header, comments="")
        return folder / "model.hr", "--scenarios", folder / "table.csv"
