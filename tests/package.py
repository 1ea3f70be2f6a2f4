"""Loads the Python package in python/ on the shared library beside the command, for its tests."""

import ctypes

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, Command

BUILD = Command(ROOT).path.parent
if b"__asan_init" in (BUILD / "libhedgerow.so.0").read_bytes():
    pytest.skip("Python cannot load a sanitized library", allow_module_level=True)
ctypes.CDLL(BUILD / "libhedgerow.so.0")  # the package then finds it by its SONAME

import hedgerow as hr  # noqa: E402

# The decision equals the param, so it shows how the data arrived.
ECHO = """set S; set T; param p{S, T}; var x{S, T};
minimize c: sum{i in S, j in T} (x[i, j] - p[i, j])^2;"""
SETS = {"S": ["a", "b"], "T": range(1, 4)}
GRID = pd.DataFrame([[1, 2, 3], [4, 5, 6]], ["a", "b"], [1, 2, 3], float)

# Likewise the recourse equals the scenario.
MIRROR = """set S = {"a", "b"}; set T = 1..3; random d{S, T}; random e;
var x >= 0; recourse y{S, T}; recourse z;
minimize c: x + E[sum{i in S, j in T} (y[i, j] - d[i, j])^2 + (z - e)^2 + e];"""
D, E = np.arange(24.0).reshape(4, 2, 3), np.array([3.0, 1, 4, 2])
COLUMNS = [f"d[{i},{j}]" for i in "ab" for j in (1, 2, 3)]
FRAME = pd.DataFrame(D.reshape(4, 6), columns=COLUMNS).assign(e=E)
ACROSS = pd.MultiIndex.from_product([["a", "b"], [1, 2, 3]])


def near(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-5)


def example(name, **data):
    return hr.Model.read(ROOT / "examples" / name, **data)
