"""Fixtures that run the command. HEDGEROW names the binary; the default is build/hedgerow."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


class Command:
    """Runs `hedgerow` in a test's own folder."""

    def __init__(self, folder):
        self.path = Path(os.environ.get("HEDGEROW", ROOT / "build" / "hedgerow")).resolve()
        self.folder = folder

    def run(self, *arguments, status=0, ranks=None, env=None):
        """The finished process, which must exit with `status` unless that is None."""
        done = subprocess.run(
            self.line(*arguments, ranks=ranks),
            cwd=self.folder,
            env={**os.environ, **(MPI_SETTINGS if ranks else {}), **(env or {})},
            capture_output=True,
            encoding="utf-8",
            timeout=300,
            check=False,
        )
        assert status is None or done.returncode == status, done.stderr + done.stdout
        return done

    def line(self, *arguments, ranks=None):
        launcher = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks else []
        return [*launcher, str(self.path), *map(str, arguments)]

    def json(self, *arguments, **settings):
        return json.loads(self.run(*arguments, "--json", **settings).stdout)

    def solve(self, *arguments, **settings):
        return self.json("solve", *arguments, **settings)

    def error(self, *arguments, **settings):
        """The message of a run that must be refused."""
        return self.run(*arguments, status=2, **settings).stderr


MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMP_NUM_THREADS": "1",
    "ASAN_OPTIONS": "detect_leaks=0",  # Open MPI keeps memory past MPI_Finalize
}


@pytest.fixture
def hedgerow(tmp_path):
    return Command(tmp_path)


@pytest.fixture
def write(tmp_path):
    """write(name, text or bytes) makes a file in the test's folder, and returns its path."""

    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def examples():
    return ROOT / "examples"
