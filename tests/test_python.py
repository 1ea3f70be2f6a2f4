"""The Python package's commands, results, errors and progress."""

import copy
import ctypes
import gc
import math
import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import tomllib
import warnings
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from package import BUILD, ECHO, FRAME, GRID, MIRROR, D, example, hr, near

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def farmer():
    return example("farmer.hr")


@pytest.fixture
def yields(examples):
    return pd.read_csv(examples / "farmer.csv")


def python(code, **settings):
    paths = {"PYTHONPATH": str(ROOT / "python"), "LD_LIBRARY_PATH": str(BUILD)}
    line = [sys.executable, "-c", f"import hedgerow, os, sys\n{code}"]
    settings = settings or {"capture_output": True, "text": True}
    return subprocess.run(line, cwd=ROOT, env=os.environ | paths, timeout=120, **settings)


# ---- Commands ----


def test_a_frame_gives_the_commands_answer_to_the_bit(hedgerow, examples):
    table = examples / "pricing-200.csv"
    frame = pd.read_csv(table, dtype=str).map(float)
    result = example("pricing.hr", rush=0.05).solve(scenarios=frame)
    expected = hedgerow.solve(examples / "pricing.hr", "--scenarios", table, "--set", "rush=0.05")
    assert result.to_dict() | {"seconds": 0} == expected | {"seconds": 0}
    assert list(result["early"]) == [expected["first_stage"][f"early[{i}]"] for i in range(1, 6)]
    assert result["price"] == expected["first_stage"]["price"]
    assert result.recourse["ship"].shape == (200, 5, 5)
    own = result["early"] @ [2, 3, 3, 4, 2]
    assert own + result.recourse.probability @ result.recourse.cost == near(result.objective)


def test_the_farmer_has_the_textbook_figures(farmer, yields):
    result = farmer.solve(scenarios=yields)
    assert (result.status, result.objective) == ("optimal", near(-108390))
    assert result.to_pandas("acres").to_dict() == near({"wheat": 170, "corn": 80, "beets": 250})
    assert result.duals["area"] == near(-275)
    sold = result.recourse.to_pandas("sell")
    assert (sold.index.name, sold.columns.name) == ("scenario", "CROPS")
    assert sold.loc["good", "wheat"] == near(310)
    for judged in farmer.assess(scenarios=yields), farmer.assess(result, scenarios=yields):
        assert (judged.evpi, judged.vss) == pytest.approx((7015.56, 1150), abs=0.01)
        assert judged.interval == near((-108390, -108390))


def test_evaluate_covers_the_known_mean():
    evaluation = example("newsvendor.hr").evaluate({"order": 125}, samples=1e4, seed=np.int64(2))
    low, high = evaluation.interval
    assert low < 262.5 < high < low + 5
    assert evaluation.recourse["sold"].max() == near(125)


def test_a_sample_is_what_solve_uses():
    model = example("interdiction.hr")
    table = model.sample(samples=20, seed=3)
    assert table["success"].shape == (20, 3, 3)
    drawn = model.solve(samples=20, seed=3)
    assert drawn.random == table != model.sample(samples=20)
    for scenarios in table, table.to_pandas(), dict(table):
        assert model.solve(scenarios=scenarios).objective == near(drawn.objective)


def test_check_export_and_report(farmer, yields, tmp_path):
    assert farmer.check(scenarios=yields).sizes["total_variables"] == 3 + 3 * 6
    farmer.export(tmp_path / "all.mps", scenarios=yields)
    peer = highspy.Highs()
    peer.readModel(str(tmp_path / "all.mps"))
    peer.run()
    assert peer.getObjectiveValue() == near(-108390)
    farmer.solve(scenarios=yields).report(tmp_path / "page.html")
    assert "acres[beets]" in (tmp_path / "page.html").read_text()


def test_smps():
    model = example("farmer")
    result = model.solve(scenarios=model.sample().to_pandas())
    assert result.objective == near(-108390)
    assert sorted(result.first_stage.values()) == near([80, 170, 250])


def test_no_solution_is_a_status_and_a_warning():
    with pytest.warns(hr.HedgerowWarning, match="infeasible"):
        result = hr.Model("var x >= 2; minimize c: x; subject to low: x <= 1;").solve()
    assert result.status == "infeasible" and math.isnan(result.objective) and "x" not in result
    with pytest.raises(hr.InputError, match="no decision"):
        result["x"]


# ---- Results ----


def test_each_form_of_a_decision(farmer, yields, tmp_path):
    result = farmer.solve(scenarios=yields)
    result.save(tmp_path / "plan.json")
    for decision in (
        result,
        result.first_stage,
        result.to_dict(),
        result.to_pandas(),
        {"acres": result.to_pandas("acres")[::-1]},
        {"acres": [170, 80, 250]},
        tmp_path / "plan.json",
        hr.Result.load(tmp_path / "plan.json"),
    ):
        assert farmer.evaluate(decision, scenarios=yields).objective == near(-108390)
        assert farmer.solve(start=decision, scenarios=yields).objective == near(-108390)
    with pytest.raises(hr.InputError, match="shape"):
        hr.Model(ECHO, p=GRID).evaluate({"x": np.ones((3, 2))})


def test_a_saved_result_keeps_its_figures_and_shapes(tmp_path):
    result = hr.Model(ECHO, p=GRID).solve()
    result.save(tmp_path / "plan.json")
    pickled = pickle.loads(pickle.dumps(result))
    for back in hr.Result.load(tmp_path / "plan.json"), pickled, copy.deepcopy(result):
        assert (back.to_dict(), str(back)) == (result.to_dict(), str(result))
        assert back.first_stage == result.first_stage
        assert back.to_pandas("x").loc["b", 2] == near(5)
        with pytest.raises(hr.InputError, match="no tables"):
            _ = back.recourse
    assert pickled.to_pandas("x").index.name == "S"


def test_arrays_outlive_their_result_and_cannot_change_it():
    result = hr.Model(MIRROR).solve(scenarios=FRAME)
    values = result.random["d"]
    assert not values.flags.writeable
    del result
    gc.collect()
    hr.Model(MIRROR).solve(scenarios=-FRAME).random["d"]
    assert np.array_equal(values, D)
    result = hr.Model(ECHO, p=GRID).solve()
    result["x"][:] = 0
    assert result["x"] == near(GRID.to_numpy())


def test_reprs(farmer, yields):
    result = farmer.solve(scenarios=yields)
    assert repr(farmer) == (
        "<hedgerow.Model farmer.hr: var acres[3]; recourse sell[3], buy[2], surplus; "
        "random yield[3]>"
    )
    assert repr(result) == "<hedgerow.Result of solve: optimal, cost -108390, 3 scenarios>"
    assert repr(result.random) == "<hedgerow.Table of 3 scenarios: yield[3]>"
    assert "acres[beets]" in str(result) and "sense" in dir(result)
    with pytest.raises(KeyError, match=r"result\.recourse"):
        result["sell"]
    with pytest.raises(KeyError, match="acres"):
        result["acre"]
    with pytest.raises(AttributeError, match="no 'interval'"):
        _ = result.interval


# ---- Errors, warnings, progress and threads ----


def test_errors_carry_the_commands_message(hedgerow, write, farmer, tmp_path):
    path = write("bad.hr", "var x;\nminimize c: y;")
    with pytest.raises(ValueError, match=r"bad\.hr:2:13") as caught:
        hr.Model.read(path)
    assert hedgerow.error("check", path) == f"hedgerow: {caught.value}\n"
    with pytest.raises(OSError, match="nowhere"):
        farmer.export(tmp_path / "nowhere/all.mps", scenarios=np.ones((1, 3)))
    with pytest.raises(MemoryError):
        example("power.hr").solve(samples=10**10, method="newton")
    with pytest.raises(hr.Error, match="'samples'"):
        farmer.solve(sample=3)
    with pytest.raises(hr.InputError, match="scenarios=TABLE"):
        farmer.solve()
    with pytest.raises(hr.InputError, match="null character"):
        hr.Model("var x >= 0; minimize c: x;\0 subject to low: x >= 1;")
    with pytest.raises(hr.InputError, match="infinite value"):
        farmer.evaluate({"acres": [1, math.inf, 1]})
    for name in str(path), "absent.hr":
        with pytest.raises(TypeError, match=r"Model\.read"):
            hr.Model(name)


def test_warnings_point_at_the_caller(farmer, yields):
    with pytest.warns(hr.HedgerowWarning, match="column 'note'") as caught:
        result = farmer.solve(scenarios=yields.assign(note="dry"))
    assert [(w.filename, [str(w.message)]) for w in caught] == [(__file__, result.warnings)]
    assert farmer.solve(scenarios=yields).warnings == []
    with warnings.catch_warnings(action="error"), pytest.raises(hr.HedgerowWarning):
        example("newsvendor.hr").solve()


def test_a_callback_sees_each_iteration_and_can_stop():
    seen = []

    def watch(progress):
        seen.append((threading.current_thread(), progress.iteration))
        return len(seen) == 3 or len(seen)

    result = example("pricing.hr").solve(samples=50, progress=watch)
    assert result.status == "interrupted" and 1 <= result["price"] <= 10
    assert seen == [(threading.current_thread(), seen[0][1] + k) for k in range(3)]
    with pytest.raises(ZeroDivisionError):
        example("pricing.hr").solve(samples=50, progress=lambda _: 1 / 0)


def test_ctrl_c_keeps_the_result_so_far_and_other_threads_run():
    """The evaluation would take days, and only another Python thread sends the signal."""
    model = example("newsvendor.hr")
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt, match=r"model\.interrupted"):
        model.evaluate({"order": 125}, samples=10**11, time_limit=60)
    signal.signal(signal.SIGINT, previous)
    assert (model.interrupted.status, model.interrupted["order"]) == ("interrupted", 125)


def test_progress_is_a_live_line_on_a_terminal_and_rows_elsewhere():
    solve = "hedgerow.Model.read('examples/pricing.hr').solve(samples=20, progress={})"
    ours, theirs = os.openpty()
    assert python(solve.format(True), stderr=theirs).returncode == 0
    assert re.fullmatch(rb"(\rnewton \d+: [^\n\r]*)+\r +\r", os.read(ours, 65536))
    os.close(ours)
    os.close(theirs)
    done = python(f"{solve.format(None)}; print('-', file=sys.stderr); {solve.format(True)}")
    assert re.fullmatch(r"-\n(newton \d+: .*\n)+", done.stderr)


def solve_pricing(seed):
    return example("pricing.hr").solve(samples=200, seed=seed, threads=2)


def test_threads_and_forked_processes_agree():
    expected = [solve_pricing(seed).first_stage for seed in range(3)]
    model = example("pricing.hr")
    with ThreadPoolExecutor(3) as pool:
        found = pool.map(lambda seed: model.solve(samples=200, seed=seed), range(3))
        assert [result.first_stage for result in found] == expected
    with warnings.catch_warnings(action="ignore"), multiprocessing.get_context("fork").Pool(1) as p:
        found = p.map_async(solve_pricing, range(3)).get(120)
    assert [result.first_stage for result in found] == expected


def test_pandas_is_optional():
    done = python("""sys.modules["pandas"] = None
result = hedgerow.Model.read("examples/newsvendor.hr", price=5).solve(scenarios={"demand": [70]})
print(round(result.recourse["sold"][0]))
result.to_pandas()""")
    assert done.stdout == "70\n" and "pip install pandas" in done.stderr


# ---- What must stay in step with the C library ----


def test_the_bindings_match_the_header(write):
    checks = {"sizeof(hr_message)": hr._library.MESSAGE_SIZE}
    for name, item in vars(hr._library).items():
        if isinstance(item, type) and ctypes.Structure in item.__bases__:
            checks[f"sizeof({name})"] = ctypes.sizeof(item)
            checks |= {f"offsetof({name}, {f})": getattr(item, f).offset for f, _ in item._fields_}
        elif isinstance(item, int) and name != "MESSAGE_SIZE":
            checks[f"HR_{name}"] = item
    lines = [f'_Static_assert({left} == {right}, "");' for left, right in checks.items()]
    source = write("check.c", "\n".join(["#include <stddef.h>", "#include <hedgerow.h>", *lines]))
    subprocess.run(["cc", "-fsyntax-only", "-I", ROOT / "include", source], check=True)
    header = (ROOT / "include/hedgerow.h").read_text()
    for name, (_, *taken) in hr._library.SIGNATURES.items():
        declared = re.search(rf"^HR_API .*\b{name}\(([^)]*)\)", header, re.M)[1]
        assert len(taken) == (0 if declared == "void" else declared.count(",") + 1), name


def test_every_setting_is_typed():
    table = (ROOT / "src/api/settings.c").read_text()
    flags = re.findall(r'\[HR_SET_\w+\] = \{[^{]*\{"([\w-]+)"', table)
    typed = set(hr._settings.AssessSettings.__annotations__) - {"progress", "options", "start"}
    assert typed == {flag.replace("-", "_") for flag in flags}


def test_a_failed_build_names_every_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    advice = project["tool"]["scikit-build"]["messages"]["after-failure"]
    needed = set((ROOT / "requirements/debian-build.txt").read_text().split())
    assert set(re.search("apt-get install (.*)", advice)[1].split()) == needed - {
        "cmake",  # pip brings these two
        "ninja-build",
    }


def test_the_examples_in_the_docs_run(monkeypatch, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    for page in "README.md", "docs/python.md":
        blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)
        names = {}
        exec(re.sub(r"samples=[\d_]+", "samples=100", "\n".join(blocks)), names)
        assert names["result"].status in ("optimal", "stationary")
