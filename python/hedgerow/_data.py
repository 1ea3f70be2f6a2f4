"""Python's values as the library's JSON, for params, sets and decisions."""

import datetime
import decimal
import json
import math
import numbers
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._errors import InputError
from ._layout import Layout
from ._library import absolute


def is_pandas(value: object, kind: str) -> bool:
    """Whether it is a pandas.KIND, without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, kind))


def label(key: object) -> str:
    """A member of a set, as the model's names spell it."""
    if isinstance(key, np.datetime64):
        key = key.astype("datetime64[us]").item()
    if isinstance(key, datetime.datetime):
        return key.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(key, float | np.floating) and float(key).is_integer():
        return str(int(key))
    return str(key)


def labels(key: object) -> list[str]:
    return (
        [text for part in key for text in labels(part)] if isinstance(key, tuple) else [label(key)]
    )


def entry_name(name: str, key: object) -> str:
    return f"{name}[{','.join(labels(key))}]"


def _entries(value: Any) -> Iterable[tuple[object, object]] | None:
    """The keys and values of something that has labels."""
    if is_pandas(value, "DataFrame"):
        rows = zip(value.index, value.to_numpy().tolist(), strict=True)
        return (((i, j), x) for i, row in rows for j, x in zip(value.columns, row, strict=True))
    return value.items() if isinstance(value, Mapping) or is_pandas(value, "Series") else None


def _nested(name: str, entries: Iterable[tuple[object, object]]) -> dict[str, Any]:
    root: dict[str, Any] = {}
    for key, value in entries:
        *path, last = labels(key)
        level = root
        for text in path:
            level = level.setdefault(text, {}) if isinstance(level, dict) else level
        if not isinstance(level, dict) or last in level:
            raise InputError(f"{entry_name(name, key)} is given twice")
        level[last] = _plain(name, value)
    return root


def _plain(name: str, value: Any) -> Any:
    """A gap becomes null, so that the library names its place."""
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if value is None or value is getattr(sys.modules.get("pandas"), "NA", None):
        return None
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Real | decimal.Decimal | np.bool_):
        return _plain(name, float(value))
    if isinstance(value, datetime.date | np.datetime64) or is_pandas(value, "Period"):
        return label(value)
    if (entries := _entries(value)) is not None:
        return _nested(name, entries)
    if isinstance(value, np.ndarray) and value.dtype.kind != "M":
        is_plain = value.dtype.kind in "iuf" and not np.isnan(value).any()
        return value.tolist() if is_plain else _plain(name, value.tolist())
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        items = [_plain(name, item) for item in value]
        unordered = isinstance(value, set | frozenset)
        return sorted(items, key=lambda x: (type(x).__name__, x)) if unordered else items
    raise InputError(f"the value given for '{name}' holds a {type(value).__name__}: {value!r:.60}")


def _refuse_label_columns(name: str, frame: Any) -> None:
    """As after a plain read_csv. Labels that are numbers would otherwise pass for data."""
    advice = "labels belong in the index, as after frame.set_index({!r})".format
    for heading, cell in frame.iloc[0].items():
        if isinstance(cell, str | datetime.date):
            raise InputError(
                f"the frame given for '{name}' has labels in its column {heading!r}; "
                + advice(heading)
            )
    is_numbered = frame.index.names == [None] and list(frame.index) == list(range(len(frame)))
    first = frame.columns[0]
    if is_numbered and isinstance(first, str) and frame.dtypes.iloc[0].kind in "iu":
        raise InputError(
            f"the frame given for '{name}' has no row labels, and its column {first!r} could be "
            f"labels or data; {advice(first)}, and for data use frame.rename_axis('row')"
        )


def _grid(name: str, frame: Any) -> Any:
    """A frame is a grid of labels, unless a column is headed by the param's name."""
    if name in list(frame.columns):
        return frame[name]
    if not frame.empty:
        _refuse_label_columns(name, frame)
    return frame


def data_json(name: str, value: Any) -> str:
    """A param's or a set's value. A string is a table's path, or a single param's label."""
    if isinstance(value, os.PathLike):
        value = absolute(value)
    elif is_pandas(value, "DataFrame"):
        value = _grid(name, value)
    plain = _plain(name, value)
    if plain is None or plain in (math.inf, -math.inf):
        raise InputError(f"the value given for '{name}' is {value}, but data must be finite")
    return json.dumps(plain, ensure_ascii=False)


def decision_json(decision: Any, layout: Layout) -> str:
    """Names and values, where a value with labels is matched by them; or a whole result."""
    if not isinstance(decision, Mapping) and not is_pandas(decision, "Series"):
        raise TypeError(
            "a decision is a Result, the path of a saved one, or a dict of names and values, "
            f"not a {type(decision).__name__}"
        )
    if "first_stage" in decision and "first_stage" not in layout.arrays:
        return json.dumps(_plain("the decision", decision))
    pairs: list[tuple[object, object]] = []
    for name, value in decision.items():
        if (entries := _entries(value)) is not None:
            pairs += [(entry_name(name, key), item) for key, item in entries]
            continue
        array = layout.find(name)
        if array and np.ndim(value) > 1 and np.shape(value) != array.shape:
            raise InputError(f"'{name}' is given the shape {np.shape(value)}, not {array.shape}")
        pairs.append((name, value))
    values = _nested("the decision", pairs)
    try:
        return json.dumps(values, allow_nan=False)
    except ValueError:
        raise InputError("the decision holds an infinite value") from None
