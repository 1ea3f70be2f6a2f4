"""Arrays as pandas objects, labelled by the model's sets. Nothing else imports pandas."""

from typing import Any

import numpy as np

from ._layout import Axis, member

try:
    import pandas as pd
except ImportError as error:
    raise ImportError("to_pandas needs pandas: pip install pandas") from error


def _index(axes: list[Axis]) -> Any:
    """Of all entries, the last axis running fastest."""
    positions = np.indices([len(axis.parts[0]) for axis in axes]).reshape(len(axes), -1)
    levels = []
    for axis, chosen in zip(axes, positions, strict=True):
        for k, part in enumerate(axis.parts, 1):
            name = f"{axis.name}.{k}" if axis.name and len(axis.parts) > 1 else axis.name
            levels.append(pd.Index([member(label) for label in part], name=name or None)[chosen])
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)


def labelled(name: str | None, values: Any, axes: list[Axis]) -> Any:
    if len(axes) == 2:
        return pd.DataFrame(values, _index(axes[:1]), _index(axes[1:]), copy=True)
    return pd.Series(np.ravel(values), _index(axes) if axes else [name], name=name, copy=True)


def named(values: Any, names: list[str]) -> Any:
    return pd.Series(values, names, copy=True)


def _rows(count: int, labels: Any) -> Any:
    if labels is None:
        return pd.RangeIndex(count, name="scenario")
    return labels if isinstance(labels, pd.Index) else pd.Index(labels, name="scenario")


def labelled_rows(name: str, values: Any, axes: list[Axis], labels: Any) -> Any:
    rows = _rows(len(values), labels)
    if not axes:
        return pd.Series(values, rows, name=name, copy=True)
    return pd.DataFrame(values.reshape(len(rows), -1), rows, _index(axes), copy=True)


def named_rows(values: Any, names: list[str], labels: Any) -> Any:
    return pd.DataFrame(values, _rows(len(values), labels), names, copy=True)
