"""What the scripts share: running the command, and printing a table."""

import json
import os
import statistics
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "build" / "hedgerow"

Result = dict[str, Any]


def run(binary: Path, *arguments: object) -> Result:
    """Any command's result, with the process's peak memory added as "megabytes"."""
    line = [str(word) for word in (binary, *arguments, "--json", "--quiet")]
    with subprocess.Popen(line, stdout=subprocess.PIPE) as process:
        output = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        raise RuntimeError(f"no result from: {' '.join(line)}")
    return {**json.loads(output), "megabytes": usage.ru_maxrss * 1024 / 1e6}


def solve(binary: Path, *arguments: object, **options: object) -> Result:
    flags = [word for name, value in options.items() for word in ("--option", f"{name}={value}")]
    return run(binary, "solve", *arguments, *flags)


def spread(values: Iterable[float], form: str) -> str:
    """The mean, and the standard deviation in brackets."""
    numbers = list(values)
    return f"{statistics.fmean(numbers):{form}} ({statistics.pstdev(numbers):{form}})"


def excess(result: Result, reference: Result) -> float:
    """How far a minimized objective lies above the reference's, relative to it."""
    return float((result["objective"] - reference["objective"]) / abs(reference["objective"]))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*cells: str) -> None:
    print_row(*cells)
    print("|" + "---|" * len(cells))
