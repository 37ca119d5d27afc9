"""The same answers as spopt, from the same array; and the manual's page."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pulp
import pytest
import resite
from spopt.locate import LSCP, MCLP, PCenter, PMedian

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def test_san_francisco_has_spopts_results(shared):
    pairs = pd.read_csv(shared / "data/spopt/san-francisco-distances.csv")
    costs = pairs.pivot(index="DestinationName", columns="name", values="distance").to_numpy()
    people = pairs.groupby("DestinationName")[["demand"]].first()
    weights, solver = people["demand"].to_numpy(), pulp.PULP_CBC_CMD(msg=False)

    def ours(**asked):
        return resite.plan(costs=costs, demand=people, weight_field="demand", gap=0, **asked).summary

    def theirs(model):
        solved = model.solve(solver)
        return solved.problem.objective.value(), [at for at, site in enumerate(solved.fac_vars) if site.value() > 0.5]

    total, sites = theirs(PMedian.from_cost_matrix(costs, weights, p_facilities=4))
    assert (ours(open=4)["total_after"], ours(open=4)["opened"]) == (pytest.approx(total, rel=1e-9), sites)
    covered, _ = theirs(MCLP.from_cost_matrix(costs, weights, service_radius=5000, p_facilities=4))
    assert ours(open=4, objective="coverage", within=5000)["total_after"] == pytest.approx(weights.sum() - covered)
    count, _ = theirs(LSCP.from_cost_matrix(costs, service_radius=5000))
    assert len(ours(objective="coverage", within=5000, target=100)["opened"]) == count
    radius, _ = theirs(PCenter.from_cost_matrix(costs, p_facilities=4))
    assert ours(open=4, objective="worst")["total_after"] == pytest.approx(radius, rel=1e-6)


@pytest.mark.parametrize("direction", ["to-facility", "from-facility"])
@pytest.mark.filterwarnings("error::resite.ResiteWarning")
def test_an_array_is_read_by_position_whatever_the_ids(direction):
    costs = np.array([[np.nan, 9, 1], [2, np.inf, 8], [7, 3, 9]])
    today, new = pd.DataFrame(index=[0, 1]), pd.DataFrame(index=[0])
    plan = resite.plan(costs=costs, facilities=today, candidates=new, open=1, direction=direction)
    assert plan.demand["cost_before"].tolist() == [9, 2, 3]
    assert plan.demand[["site_after", "site_after_status"]].values.tolist() == [[0, "opened"], [0, "kept"], [1, "kept"]]
    assert resite.plan(costs=costs, facilities=today, open=1).summary["opened"] == [2]


def test_an_array_that_does_not_fit_is_refused():
    with pytest.raises(ValueError, match=r"the shape \(2, 3\), not \(3, 3\)"):
        resite.plan(costs=np.ones((2, 3)), demand=pd.DataFrame(index=range(3)), open=1)
    with pytest.raises(ValueError, match="demand must be a frame"):
        resite.plan(costs=np.ones((2, 3)), demand="people.csv", open=1)


@pytest.mark.parametrize("index", [None, ["a", "b"]])
def test_a_frame_of_costs_may_be_a_matrix_or_pairs(index):
    wide = pd.DataFrame({"west": [1.125, 5], "east": [4, 3]}, index=index)
    pairs = wide.stack().rename_axis(["origin_id", "destination_id"]).rename("cost")
    for costs in (wide, pairs.reset_index(), pairs.to_frame()):
        summary = resite.plan(costs=costs, open=1).summary
        assert (summary["opened"], summary["total_after"]) == (["west"], 6.125)


def test_the_manuals_examples_run(root):
    Path("examples").symlink_to(root / "examples")
    examples, names = re.findall(r"(?s)```python\n(.*?)```", (root / "docs/python.md").read_text()), {}
    for example in examples:
        exec(example, names)
    assert len(examples) == 2
    assert sorted(names["loads"]["status"]) == ["closed", "kept", "kept"]
    assert Path("plan/report.html").exists()
