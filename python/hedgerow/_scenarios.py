"""Scenarios in memory, as the named columns that the library takes."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ._data import entry_name, is_pandas, labels
from ._errors import InputError
from ._layout import Layout
from ._values import Floats, Table


class Scenarios(NamedTuple):
    names: list[str]
    values: Floats
    probabilities: Floats | None
    labels: Any


def _array(name: str, value: Any) -> Any:
    """With NaN for a gap, which the library then names."""
    if is_pandas(value, "Series") and not isinstance(value.dtype, np.dtype):
        return value.to_numpy(object, na_value=np.nan)
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, value.data)
    try:
        return np.asarray(value)
    except ValueError:
        raise InputError(f"the scenarios of '{name}' are not all of one shape") from None


def _numbers(name: str, column: Any) -> Floats:
    if column.dtype.kind in "biuf":
        return np.ascontiguousarray(column, float)
    if column.dtype.kind not in "OU":
        raise InputError(f"the scenarios of '{name}' are {column.dtype}, not real numbers")
    numbers = np.empty(len(column))
    for k, cell in enumerate(column.tolist()):
        try:
            numbers[k] = np.nan if cell is None else float(cell)
        except (TypeError, ValueError):
            raise InputError(
                f"scenario {k + 1:,}: '{name}' is {cell!r:.60}, not a number"
            ) from None
    return numbers


def _heading(key: object, layout: Layout) -> str:
    """A tuple is a name and its subscripts. A model's only random name may be left out."""
    parts = tuple(part.strip() for part in labels(key) if part) or ("",)
    heading = entry_name(parts[0], parts[1:]) if parts[1:] else parts[0]
    if len(layout.arrays) == 1 and layout.find(heading) is None:
        completed = entry_name(next(iter(layout.arrays)), parts)
        return completed if completed in layout.positions else heading
    return heading


def _columns(name: str, value: Any, layout: Layout) -> Iterator[tuple[str, Any]]:
    """The columns in one item of a dict or a frame."""
    if is_pandas(value, "DataFrame") or isinstance(value, Mapping):
        for key, column in value.items():
            yield from _columns(entry_name(name, key), column, layout)
        return
    values, array = _array(name, value), layout.find(name)
    if values.ndim == 0:
        raise InputError(f"'{name}' is one value; give one for each scenario")
    if array is None:
        yield name, values
        return
    names = layout.names[array.span]
    if values.shape[1:] not in (array.shape, (len(names),)):
        wanted = ", ".join(["scenarios", *map(str, array.shape)])
        raise InputError(f"the scenarios of '{name}' have the shape {values.shape}, not ({wanted})")
    yield from zip(names, values.reshape(len(values), len(names)).T, strict=True)


def _take(columns: list[tuple[str, Any]], heading: str, layout: Layout) -> Any:
    """Removes a special column, which ends in # if a random value has its name."""
    found = [
        k
        for k, (name, _) in enumerate(columns)
        if name.lower() in (heading, heading + "#") and name not in layout.positions
    ]
    if len(found) > 1 or (found and columns[found[0]][1].ndim > 1):
        raise InputError(f"the scenarios have more than one column '{heading}'")
    return columns.pop(found[0])[1] if found else None


def _shared_index(values: list[Any]) -> Any:
    indexes = [v.index for v in values if is_pandas(v, "Series") or is_pandas(v, "DataFrame")]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError("the scenarios' Series and frames do not all have the same index")
    return indexes[0] if indexes else None


def _from_items(items: list[tuple[object, Any]], layout: Layout) -> Scenarios:
    columns = [pair for key, v in items for pair in _columns(_heading(key, layout), v, layout)]
    if not columns:
        raise InputError("the scenarios have no columns")
    first, count = columns[0][0], len(columns[0][1])
    for name, column in columns:
        if len(column) != count:
            raise InputError(f"'{name}' has {len(column):,} scenarios, but '{first}' has {count:,}")
    index = _shared_index([value for _, value in items])
    weights = _take(columns, "probability", layout)
    own_labels = _take(columns, "scenario", layout)
    values = np.zeros((count, len(columns)))
    for k, (name, column) in enumerate(columns):
        if name in layout.positions:  # the library warns of the others
            values[:, k] = _numbers(name, column)
    return Scenarios(
        [name for name, _ in columns],
        values,
        None if weights is None else _numbers("probability", weights),
        index if own_labels is None else own_labels.copy(),
    )


def read_scenarios(given: Any, layout: Layout) -> Scenarios:
    if isinstance(given, Table):
        values, weights = map(np.ascontiguousarray, (given._numbers, given.probability))
        equal = bool((weights == 1 / len(weights)).all())
        return Scenarios(given._layout.names, values, None if equal else weights, given._labels)
    if isinstance(given, Mapping) or is_pandas(given, "DataFrame"):
        return _from_items(list(given.items()), layout)
    if is_pandas(given, "Series") and given.name is not None:
        return _from_items([(given.name, given)], layout)
    values = _array("the array", given)
    if values.dtype.names:
        return _from_items([(name, values[name]) for name in values.dtype.names], layout)
    if values.ndim == 0:
        raise TypeError(
            "scenarios is a DataFrame, a dict of arrays, an array or a table's path, not "
            f"{given!r:.60}; to draw N of them, use samples=N"
        )
    if len(layout.arrays) == 1:
        return _from_items([(next(iter(layout.arrays)), values)], layout)
    if values.shape[1:] != (len(layout.names),):
        raise InputError(
            f"the scenarios have the shape {values.shape}, not (scenarios, {len(layout.names)}) "
            f"for {layout}"
        )
    return _from_items(list(zip(layout.names, values.T, strict=True)), layout)
