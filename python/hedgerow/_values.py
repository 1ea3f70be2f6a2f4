"""A result's numbers by name."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._layout import Array, Layout

Floats: TypeAlias = NDArray[np.float64]


class Values(Mapping[str, Any]):
    """A decision. Each declared name gives a float, or an array with an axis for each set.

    The name of one entry, as in "ship[1,2]", serves as a key too.
    """

    def __init__(self, layout: Layout, numbers: Floats) -> None:
        self._layout = layout
        self._numbers = numbers

    def _find(self, name: str) -> Array:
        array = self._layout.find(name)
        if array is None:
            raise KeyError(f"{name!r} is not among: {self._layout}")
        return array

    def __getitem__(self, name: str) -> Any:
        array = self._find(name)
        values = self._numbers[array.span]
        return values.reshape(array.shape).copy() if array.axes else float(values[0])

    def __iter__(self) -> Iterator[str]:
        return iter(self._layout.arrays)

    def __len__(self) -> int:
        return len(self._layout.arrays)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return set(self) == set(other) and all(np.array_equal(self[k], other[k]) for k in self)

    def __repr__(self) -> str:
        return f"<hedgerow.Values: {self._layout}>"

    def to_pandas(self, name: str | None = None) -> Any:
        """One name as a Series, or a DataFrame if it has two sets; or all entries as a Series."""
        from . import _frames

        if name is None:
            return _frames.named(self._numbers, self._layout.names)
        return _frames.labelled(name, self[name], self._find(name).axes)


class Table(Values):
    """The random values of each scenario, or its recourse.

    Each name gives a read-only array, whose first axis runs over the scenarios.
    """

    def __init__(self, layout: Layout, rows: Floats, labels: Any) -> None:
        leading = rows.shape[1] - len(layout.names)
        super().__init__(layout, rows[:, leading:])
        self._rows = rows
        self._leading = ["probability", "cost"][:leading]
        self._labels = labels

    @property
    def probability(self) -> Floats:
        return self._rows[:, 0]

    @property
    def cost(self) -> Floats:
        """Of a recourse table: each scenario's part of the objective, in the model's sense."""
        if "cost" not in self._leading:
            raise AttributeError("only a table of recourse has costs")
        return self._rows[:, 1]

    def __getitem__(self, name: str) -> Floats:
        array = self._find(name)
        return self._numbers[:, array.span].reshape(len(self._rows), *array.shape)

    def __repr__(self) -> str:
        count = len(self._rows)
        return f"<hedgerow.Table of {count:,} scenario{'s' * (count > 1)}: {self._layout}>"

    def _headings(self) -> list[str]:
        """As in the CSV files, so that no two are alike."""
        names = self._layout.names
        if "cost" not in self._leading:
            return ["probability#" if "probability" in names else "probability", *names]
        taken = {*self._leading, "scenario"}
        return self._leading + [f"recourse.{name}" if name in taken else name for name in names]

    def to_pandas(self, name: str | None = None) -> Any:
        """A row for each scenario: one name with its sets across, or the whole table."""
        from . import _frames

        if name is None:
            return _frames.named_rows(self._rows, self._headings(), self._labels)
        return _frames.labelled_rows(name, self[name], self._find(name).axes, self._labels)
