"""The exported extensive form, solved by HiGHS and Clp, against answers known in closed form."""

import re
import shutil
import subprocess

import highspy
import pytest

DEMAND = "random d ~ discrete([1, 3], [0.25, 0.75]);"

# Each optimum is worked out in the comment above it.
MODELS = {
    # x = 3 sells 2.5 on average: 10 - 3 + 7.
    "maximized": (
        "var x >= 0; recourse y >= 0, <= d; maximize p: 7 + E[4 * y] - x; subject to s: y <= x;",
        14,
    ),
    # y = d and x = 0 leave E[-d^2] = -7, plus x E[d] + x^2 at its least, x = -1.25.
    "quadratic": (
        "var x; recourse y; minimize c: x^2 + E[d * x + y^2 - 2 * d * y];",
        -7 - 1.5625,
    ),
    # y = (x + d) / 2 costs (x - d)^2 / 2, and the variance of d is 0.75.
    "coupled": ("var x; recourse y; minimize c: E[(y - x)^2 + (y - d)^2];", 0.375),
    # The budget of 2.5 + x - 1 goes to the dear scenario, at 3 a unit; x = 1.
    "mean row": (
        "var x >= 0, <= 1; recourse y >= 0; minimize c: x - E[d * y];"
        "subject to b: E[y - d] <= x - 1;",
        -6.5,
    ),
    # y = d - 2 at the foot of its range, and x = -1.
    "ranges": (
        "var x <= -1; recourse y; minimize c: E[y] - x; subject to r: d <= y + 2 <= 2 * d + 1;",
        1.5,
    ),
    # The median is 3.
    "kink": ("var x; minimize c: E[abs(x - d)];", 0.5),
    # Three variables at 1, and one at d.
    "names": (
        'set S = {"a b", "a_b"}; var x{S} >= 1; var RHS >= 1; var unused >= 0; recourse NAME;'
        "minimize ROWS: sum{i in S} x[i] + RHS + E[NAME]; subject to RANGES: NAME >= d;",
        5.5,
    ),
}


@pytest.fixture
def export(hedgerow, write, tmp_path):
    def run(model):
        hedgerow.run("export", write("m.hr", DEMAND + model), "--output", "m.mps")
        return tmp_path / "m.mps"

    return run


@pytest.mark.parametrize(("model", "optimum"), MODELS.values(), ids=MODELS)
def test_highs_finds_the_optimum(export, model, optimum):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(export(model))) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert highs.getObjectiveValue() == pytest.approx(optimum, rel=1e-6)


@pytest.mark.skipif(not shutil.which("clp"), reason="needs Clp")
@pytest.mark.parametrize(("model", "optimum"), MODELS.values(), ids=MODELS)
def test_clp_finds_the_optimum(export, model, optimum):
    sense = ["-maximize"] if "maximize" in model else []
    line = ["clp", export(model), *sense, "-primalSimplex"]
    printed = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    found = re.search(r"Optimal objective (\S+)", printed)
    assert found, printed
    assert float(found[1]) == pytest.approx(optimum, rel=1e-6)


def test_a_bilinear_cost_is_weighted_by_probability(export):
    text = export("var x >= 0, <= 1; recourse y >= 0, <= 1; minimize c: E[d * x * y];").read_text()
    assert "QUADOBJ\n x y@1 0.25\n x y@2 2.25\nENDATA" in text


def test_a_norm_becomes_a_quadratic_row(export):
    model = "var x{1..2}; minimize c: x[1]; subject to ball: norm2{i in 1..2} (x[i]) <= 2;"
    section = export(model).read_text().split("QCMATRIX")[1].split("ENDATA")[0]
    assert [line.split()[2] for line in section.splitlines()[1:]] == ["-1", "1", "1"]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("var x; minimize cost: exp(x) - x;", "exp(x)"),
        ("var x; minimize cost: x^2 + nonzero(x);", "penalty on 'x'"),
        ("var x; minimize c: x; subject to m: psd{i in 1..3, j in 1..3} (x + i * j);", "'m'"),
    ],
)
def test_what_mps_cannot_hold_is_named(hedgerow, write, model, words):
    old = write("m.mps", "old")
    assert words in hedgerow.error("export", write("m.hr", model), "--output", old)
    assert old.read_text() == "old"
