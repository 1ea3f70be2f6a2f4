"""The live line of a terminal or a notebook."""

import math
import shutil
import sys
from typing import NamedTuple


class Progress(NamedTuple):
    """One iteration. A figure that the method lacks is NaN."""

    method: str
    iteration: int
    seconds: float
    objective: float
    primal: float
    dual: float
    gap: float

    def __str__(self) -> str:
        figures = [] if math.isnan(self.objective) else [f"objective {self.objective:.8g}"]
        if known := [r for r in (self.primal, self.dual, self.gap) if not math.isnan(r)]:
            figures.append(f"residual {max(known):.1e}")
        return f"{self.method} {self.iteration}: " + ", ".join([*figures, f"{self.seconds:.1f} s"])


def _is_watched() -> bool:
    """Whether standard error goes to a terminal or a notebook, which both obey a return."""
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


class Display:
    """Shows progress on standard error. Unless it is `wanted`, a quick command shows none."""

    def __init__(self, wanted: bool | None) -> None:
        self.live = _is_watched()
        self.shown = self.live if wanted is None else wanted
        self.due = 0.0 if wanted else 0.5
        self.width = 0

    def show(self, progress: Progress) -> None:
        if not self.shown or progress.seconds < self.due:
            return
        self.due = progress.seconds + (0.1 if self.live else 1)
        if not self.live:
            print(progress, file=sys.stderr, flush=True)
            return
        line = str(progress)[: shutil.get_terminal_size().columns - 1].ljust(self.width)
        self.width = len(line)
        print("\r" + line, end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)
        self.width = 0
