"""Seeded random linear and quadratic models against HiGHS on the exported extensive form."""

import highspy
import numpy as np
import pytest
from random_models import RandomModel, seeds

KINDS = {
    "fixed recourse": {"varying": 0, "second": 30},
    "separable": {"varying": 0, "quadratic": True, "separable": True},
    "plain": {},
    "degenerate": {"degenerate": True},
    "badly scaled": {"spread": 3},
    "rank deficient": {"repeated_rows": True},
    "free and fixed": {"free": 0.4, "fixed": 0.2},
    "rare scenarios": {"rare": True},
    "quadratic": {"quadratic": True},
    "no first stage": {"first": 0},
    "no second stage": {"second": 0},
    "one scenario": {"scenarios": 1},
    "infeasible": {"infeasible": True},
    "unbounded": {"unbounded": True},
    "everything": {"degenerate": True, "spread": 2, "repeated_rows": True, "free": 0.3},
}


def highs_answer(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("time_limit", 20.0)
    highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
    highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.readModel(str(path))
    highs.run()
    return highs.modelStatusToString(highs.getModelStatus()).lower(), highs.getObjectiveValue()


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_highs(hedgerow, tmp_path, kind, seed):
    model = RandomModel(seed, **KINDS[kind])
    files = model.write(tmp_path)
    hedgerow.run("export", *files, "--output", "extensive.mps")
    status, objective = highs_answer(tmp_path / "extensive.mps")
    assert status == (kind if kind in ("infeasible", "unbounded") else "optimal")

    result = hedgerow.solve(*files, status=0 if status == "optimal" else 1)
    assert result["status"] == status
    if status == "optimal":
        assert result["objective"] == pytest.approx(objective, rel=2e-6, abs=1e-7 * model.cost_unit)
    if status == "infeasible":
        assert "clash" in result["message"]


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("kind", ["plain", "degenerate", "badly scaled", "quadratic", "everything"])
def test_evaluating_the_solution_gives_its_objective(hedgerow, tmp_path, kind, seed):
    """The optimum lies on the edge of several scenarios' feasible sets."""
    model = RandomModel(seed, **KINDS[kind])
    files = model.write(tmp_path)
    solved = hedgerow.solve(*files, "--output", "result.json")
    again = hedgerow.json("evaluate", *files, "--solution", "result.json")
    assert again["objective"] == pytest.approx(
        solved["objective"], rel=2e-6, abs=1e-5 * model.cost_unit
    )


@pytest.mark.parametrize("seed", seeds(3))
def test_duals_are_the_slopes_of_the_optimum(hedgerow, tmp_path, seed):
    model = RandomModel(seed, quadratic=True)
    result = hedgerow.solve(*model.write(tmp_path), "--tolerance", "1e-9")
    name, row = max(model.first_rows.items(), key=lambda item: abs(result["duals"][item[0]]))
    step = 1e-3
    ends = []
    for shift in (step, -2 * step):
        row.shift(shift)
        ends.append(hedgerow.solve(*model.write(tmp_path), status=None)["objective"])
    ends = np.array([np.inf if end is None else end for end in ends])
    right, left = (ends[0] - result["objective"]) / step, (result["objective"] - ends[1]) / step
    assert left - 1e-3 <= result["duals"][name] <= right + 1e-3
