"""Random bilinear models whose objective has a closed form, to check the local methods against."""

import itertools

import numpy as np


class Knapsack:
    """x in [0, 1]^n prices some items and sets the room for them.

    The recourse fills the room with the items of most negative cost first.
    """

    def __init__(self, seed, size, scenarios=12, items=4):
        rng = np.random.default_rng([seed, size])
        self.size = size
        self.cost = rng.normal(0, 1, size).round(3)
        self.curve = rng.uniform(0, 3, size).round(3)
        self.pull = rng.normal(0, 4, (items, size)).round(3)
        self.widen = rng.uniform(-1, 2, size).round(3)
        self.base = (rng.normal(0, 0.5, (scenarios, items)) - self.pull.sum(1) / 2).round(3)
        self.room = (rng.uniform(0.5, 1.5, scenarios) - self.widen.clip(max=0).sum()).round(3)

    def files(self, write):
        """The arguments that name the model and its scenarios."""
        items = self.base.shape[1]
        model = f"""
            set J = 1..{self.size}; set I = 1..{items};
            param cost{{J}} = {self.cost.tolist()}; param curve{{J}} = {self.curve.tolist()};
            param pull{{I, J}} = {self.pull.tolist()}; param widen{{J}} = {self.widen.tolist()};
            random base{{I}}; random room;
            var x{{J}} >= 0, <= 1; recourse y{{I}} >= 0, <= 1;
            minimize total: sum{{j in J}} (cost[j] * x[j] + curve[j] * (x[j] - 0.5)^2)
              + E[sum{{i in I}} (base[i] + sum{{j in J}} pull[i, j] * x[j]) * y[i]];
            subject to fit: sum{{i in I}} y[i] <= room + sum{{j in J}} widen[j] * x[j];
        """
        columns = {f"base[{i + 1}]": self.base[:, i] for i in range(items)} | {"room": self.room}
        return write("model.hr", model), "--scenarios", write("table.csv", table(columns))

    def objective(self, points):
        """At each row of `points`."""
        x = np.atleast_2d(points)
        prices = np.sort(self.base + (x @ self.pull.T)[:, None, :]).clip(max=0)
        room = self.room + (x @ self.widen)[:, None]
        taken = (room[:, :, None] - np.arange(prices.shape[2])).clip(0, 1)
        return x @ self.cost + (x - 0.5) ** 2 @ self.curve + (prices * taken).sum(2).mean(1)

    def least_near(self, centre, reach, steps=41):
        """The least objective on a grid around a point."""
        axes = [np.linspace(max(c - reach, 0), min(c + reach, 1), steps) for c in centre]
        return self.objective(list(itertools.product(*axes))).min()

    def least(self):
        return self.least_near([0.5] * self.size, 0.5, 2001 if self.size == 1 else 121)


def table(columns):
    """A scenario table, from a dict of columns."""
    rows = (",".join(map(repr, map(float, row))) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows, ""])


def decision(result):
    return np.array(list(result["first_stage"].values()))
