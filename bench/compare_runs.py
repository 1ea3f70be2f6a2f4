"""Timing Hedgerow's whole process, and running a peer in a child process under a time limit."""

import contextlib
import json
import os
import signal
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from local_runs import Result, run

CORES = len(os.sched_getaffinity(0))
SETUP_SECONDS = 180  # a peer that has not begun to solve by then has failed
OUR_SECONDS = 300
REPEATS, REPEAT_SECONDS = 9, 8.0


@dataclass
class Job:
    """One method of one peer. `settings` go to peer_NAME.py, with the input's file names."""

    peer: str
    title: str
    settings: dict[str, object] = field(default_factory=dict)
    ranks: int = 0
    grace: float = 1.0  # above 1 if it stops itself, by a clock that leaves some work out

    @property
    def name(self) -> str:
        return self.title.format(**self.settings)


@dataclass
class Outcome:
    """`status` is solved, stopped (then `seconds` is a lower bound), failed or skipped."""

    name: str
    status: str
    seconds: float = 0.0
    objective: float | None = None
    version: str = ""


def time_hedgerow(binary: Path, command: str, *arguments: object) -> Result:
    """The result, with "seconds" the whole process's: the median of a few, if it is short."""
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < REPEAT_SECONDS:
        began = time.perf_counter()
        result = run(binary, command, *arguments, "--time-limit", OUR_SECONDS)
        times.append(time.perf_counter() - began)
        if result["status"] not in ("optimal", "stationary"):
            raise RuntimeError(f"Hedgerow ended with the status {result['status']}")
    return {**result, "seconds": statistics.median(times)}


def read_events(path: Path) -> dict[str, Any]:
    whole_lines = path.read_text(encoding="utf-8").split("\n")[:-1]
    return {key: value for line in whole_lines for key, value in json.loads(line).items()}


def watch(child: subprocess.Popen[bytes], events: Path, job: Job, limit: float) -> Outcome:
    launched = time.monotonic()
    while True:
        ended, now, seen = child.poll() is not None, time.monotonic(), read_events(events)
        version = seen.get("version", "")
        if "status" in seen:
            return Outcome(
                job.name, seen["status"], seen["seconds"], seen.get("objective"), version
            )
        if ended or ("started" not in seen and now > launched + SETUP_SECONDS):
            return Outcome(job.name, "failed", version=version)
        if "started" in seen and now > seen["started"] + job.grace * limit:
            return Outcome(job.name, "stopped", limit, version=version)
        time.sleep(0.05)


def end(child: subprocess.Popen[bytes]) -> None:
    """Ends the child's process group. SIGTERM comes first, so that mpirun ends its ranks."""
    for ending in (signal.SIGTERM, signal.SIGKILL):
        with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(child.pid, ending)
            child.wait(10)


def run_peer(job: Job, inputs: dict[str, object], limit: float, log: Path) -> Outcome:
    """The peer's output is added to the log."""
    events = log.with_suffix(".events")
    events.write_text("", encoding="utf-8")
    request = {**job.settings, **inputs, "limit": limit, "threads": CORES, "events": events}
    script = Path(__file__).with_name(f"peer_{job.peer}.py")
    line = [sys.executable, str(script), json.dumps(request, default=str)]
    if job.ranks:
        line = ["mpirun", "--oversubscribe", "--allow-run-as-root", "-n", str(job.ranks), *line]
    with log.open("a", encoding="utf-8") as output:
        print("\n==", *line, file=output, flush=True)
        child = subprocess.Popen(
            line, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
        )
        try:
            outcome = watch(child, events, job, limit)
        finally:
            end(child)
            events.unlink()
    ending = f"see {log}" if outcome.status == "failed" else f"{outcome.seconds:.3g} s"
    print(f"    {outcome.name}: {outcome.status}, {ending}", flush=True)
    return outcome
