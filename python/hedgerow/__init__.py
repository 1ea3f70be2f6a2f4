"""Hedgerow solves two-stage stochastic programs.

>>> model = hedgerow.Model.read("pricing.hr", rush=0.05)
>>> result = model.solve(samples=10_000)
>>> result.objective, result["early"], result.recourse["ship"]
>>> model.evaluate(result, samples=1_000_000).interval
"""

from ._errors import Error, FileError, HedgerowWarning, InputError, OutOfMemoryError
from ._library import lib as _lib
from ._model import Model
from ._progress import Progress
from ._result import Result
from ._values import Table, Values

__version__: str = _lib.hr_version().decode()
__all__ = [
    "Error",
    "FileError",
    "HedgerowWarning",
    "InputError",
    "Model",
    "OutOfMemoryError",
    "Progress",
    "Result",
    "Table",
    "Values",
]

# Tracebacks and pickles then hold the public names.
for _name in __all__:
    globals()[_name].__module__ = __name__
