"""Frames go in as they are, and results join back to them."""

import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import resite


def points(xs, index=None, **columns):
    """Along a line in Helsinki, so many metres apart."""
    geometry = gpd.points_from_xy(385_800 + np.array(xs, float), np.full(len(xs), 6_672_200), crs=3067)
    return gpd.GeoDataFrame(columns, geometry=geometry, index=index)


def town(**changes):
    people = points([0, 400, 420], people=[1, 10, 20])
    usual = {"facilities": points([0, 100]), "candidates": points([200, 420]), "demand": people}
    return usual | {"straight_line": True, "weight_field": "people", "k": 1} | changes


INDEXES = [
    pd.RangeIndex(2),
    pd.Index([70, -3], name="shop"),
    pd.Index(["007", '=a,"é"']),
    pd.Index([0.5, 2.0]),
    pd.to_datetime(["2020-01-01", "2021-06-01"]),
    pd.MultiIndex.from_tuples([("a", 1), ("a", 2)], names=["chain", "number"]),
]


@pytest.mark.parametrize("index", INDEXES, ids=lambda index: str(index.dtype))
@pytest.mark.filterwarnings("error")
def test_results_join_back_on_any_index(index):
    shops, plots, people = points([0, 100], index), points([200, 420], index), points([0, 420], index, people=[1, 9])
    plan = resite.plan(**town(facilities=shops, candidates=plots, demand=people))
    for layer in (plan.facilities, plan.candidates, plan.demand):
        pd.testing.assert_index_equal(layer.index, index)
    assert shops.join(plan.facilities["status"])["status"].tolist() == ["kept", "closed"]
    assert (plan.summary["closed"], plan.summary["opened"]) == ([index[1]], [index[1]])
    assert plan.demand["site_after"].tolist() == index.tolist()
    assert plan.moves[["from_id", "to_id"]].iloc[0].tolist() == [index[1]] * 2
    assert plan.sites["role"].tolist() == ["facility"] * 2 + ["candidate"] * 2


def test_columns_keep_their_types_and_layers_take_the_facilities_system():
    columns = {
        "id": ["x", "x"],
        "status": [True, False],
        "staff": np.array([3, 4], "int16"),
        "kind": pd.Categorical(["a", "b"]),
        "since": pd.to_datetime(["2020-01-01", None]),
        "50% off": pd.array([None, 1], "Int64"),
        7: [np.nan, np.inf],
    }
    shops = points([0, 100]).assign(**{str(name): values for name, values in columns.items()}).rename(columns={"7": 7})
    zones = town()["demand"].assign(geometry=lambda people: people.buffer(5)).to_crs(3857).rename_geometry("shape")
    plan = resite.plan(**town(facilities=shops, demand=zones))
    back = plan.facilities.drop(columns="status").rename(columns={"status_input": "status", "id_input": "id"})
    pd.testing.assert_frame_equal(
        pd.DataFrame(back[list(columns)]), pd.DataFrame(shops[list(columns)]), check_column_type=False
    )
    assert plan.sites["staff"].dtype == "Int16"
    assert {layer.crs for layer in (plan.sites, plan.demand, plan.moves)} == {shops.crs}
    assert set(plan.demand.geom_type) == {"Polygon"}
    assert plan.moves.length.tolist() == [pytest.approx(320, abs=0.01)]


def test_a_frame_gives_the_plan_of_its_file(root):
    people = town()["demand"].set_axis(["a", "b", "c"])
    people.loc["d"] = [5, None]
    people.rename_axis("id").to_file("people.gpkg")
    degrees = people.to_crs(4326)
    table = pd.DataFrame({"lon": degrees.geometry.x, "lat": degrees.geometry.y, "people": people["people"]})
    asked = {"straight_line": None, "roads": root / "examples/helsinki.osm.pbf", "candidates": None}
    with pytest.warns(resite.ResiteWarning):
        plans = [resite.plan(**town(demand=demand, **asked)) for demand in ("people.gpkg", people, table)]
    for plan in plans:
        assert plan.summary["total_after"] == pytest.approx(plans[0].summary["total_after"], abs=0.1)
        assert plan.demand["status"].to_dict() == {"a": "served", "b": "served", "c": "served", "d": "unplaced"}
        assert plan.candidates.loc[plan.summary["opened"], "status"].tolist() == ["opened"]


def test_dropped_rows_and_later_edits_do_not_shift_the_results():
    asked = town(area=points([400]).buffer(350))
    with pytest.warns(resite.ResiteWarning) as warned:
        plan = resite.plan(**asked)
    assert str(warned[0].message).startswith("demand: dropped 1 demand point")
    asked["demand"]["people"] = 0
    assert plan.demand["people"].to_dict() == plan.demand["weight"].to_dict() == {1: 10, 2: 20}


def test_a_curve_and_a_comparison():
    assert resite.curve(**town(k=2)).steps["k"].tolist() == [0, 1, 2]
    found = resite.compare(**town(), proposal={"Near/far": points([0, 300]), "Best guess": points([0, 415])})
    assert found.plans.index.tolist() == ["Today", "Near/far", "Best guess", "Best plan"]
    assert found.plans["total_after"].idxmin() == "Best plan"
    assert set(found.sites["plan"]) == set(found.plans.index)
    assert "“Best guess”" in found.answer
    assert len(found.plot().collections) == 3


def test_a_matrix_has_the_frames_ids_and_can_be_planned_on(root):
    asked = town(facilities=points([0, 100], ["=a", "NA"]), candidates=None, straight_line=None, k=0)
    roads = {"roads": root / "examples/helsinki.osm.pbf", "mode": "foot"}
    costs = resite.matrix(**roads, origins=asked["demand"], destinations=asked["facilities"])
    assert costs[["origin_id", "destination_id"]].values.tolist() == [
        [at, to] for at in range(3) for to in ("=a", "NA")
    ]
    by_roads, by_table = (resite.plan(**asked, **way).summary["total_after"] for way in (roads, {"costs": costs}))
    assert by_table == pytest.approx(by_roads)


def test_places_come_from_a_frame_of_fixes():
    times = pd.date_range("2024-01-01", periods=60, freq="10min", tz="Europe/Helsinki")
    found = resite.places(traces=points([0] * 30 + [5000] * 30, user=["u"] * 60, time=times))
    assert sorted(found.geometry.x) == pytest.approx([385_800, 390_800], abs=100)


@pytest.mark.parametrize("index", [pd.Index(["West", "East"], name="ward"), pd.Index([2, 1])])
def test_districts_and_other_layers_have_the_frames_ids(index):
    wards, people = points([0, 400], index).buffer(150).to_frame("geometry"), town()["demand"].set_axis([9.5, 2.5, 4.5])
    plan = resite.plan(**town(demand=people), districts=wards, min_per_district=1, layers=["zones", "allocations"])
    assert wards.join(plan.layer("districts")["weight"])["weight"].tolist() == [1, 30]
    assert plan.layer("zones").index.tolist() == plan.layer("allocations")["demand_id"].tolist() == [9.5, 2.5, 4.5]


def test_a_frame_that_lacks_the_id_field_goes_by_its_index():
    plan = resite.plan(**town(facilities=points([0, 100], code=["w", "x"])), id_field="code")
    assert (plan.summary["closed"], plan.summary["opened"], plan.facilities.index.tolist()) == (["x"], [1], [0, 1])


def test_a_table_of_costs_whose_labels_may_mean_other_rows_is_refused():
    asked, costs = town(straight_line=None), pd.DataFrame([[1, 2, 9, 9], [9, 8, 2, 1], [9, 8, 2, 0]])
    with pytest.raises(ValueError, match="both have the index 0"):
        resite.plan(**asked, costs=costs)
    asked |= {"candidates": asked["candidates"].set_axis([2, 3]), "demand": asked["demand"].iloc[::-1]}
    with pytest.raises(ValueError, match="demand is not in that order"):
        resite.plan(**asked, costs=costs)
    assert resite.plan(**asked, costs=costs.loc[asked["demand"].index]).summary["total_after"] == 11
    with pytest.raises(TypeError, match="not Polygon"):
        resite.plan(**town(), area=points([0]).buffer(5).iloc[0])


def test_a_plan_is_drawn_shown_and_saved_but_never_over_an_input():
    town()["demand"].to_file("demand.geojson")
    plan = resite.plan(**town(demand="demand.geojson", facilities=points([0, 100], ["<b>", "<script>"])))
    assert [text.get_text() for text in plan.plot().get_legend().get_texts()] == ["Kept", "Closed", "Opened"]
    shown = plan._repr_html_()
    assert shown.startswith(f"<p>{plan.answer[:40]}") and "&lt;svg" in shown and "<script>" not in shown
    with pytest.raises(ValueError, match="is one of the inputs"):
        plan.save(".")
    assert not Path("report.html").exists()
    assert (
        json.loads(plan.save("kept").with_name("summary.json").read_text())["total_after"]
        == plan.summary["total_after"]
    )


def test_a_time_of_leaving_may_be_a_datetime(tmp_path):
    asked = {
        "roads": "absent.pbf",
        "mode": "transit",
        "gtfs": [tmp_path],
        "demand": pd.DataFrame({"lon": [1], "lat": [1]}),
    }
    with pytest.raises(ValueError, match="has no stop_times.txt"):
        resite.plan(**asked, open=1, depart=pd.Timestamp("2019-05-13 14:00"))
    with pytest.raises(ValueError, match="with no time zone"):
        resite.plan(**asked, open=1, depart=pd.Timestamp("2019-05-13 14:00", tz="UTC"))


def test_a_surface_is_said_to_be_a_raster_that_save_writes(shared, tmp_path):
    folder = shared / "data/terrain"
    cities = folder / "senegal-cities.geojson"
    plan = resite.plan(
        friction=folder / "senegal-friction.tif", facilities=cities, demand=cities, k=0, layers=["surface"]
    )
    with pytest.raises(ValueError, match=r"is a raster.*surface\.tif"):
        plan.layer("surface")
    plan.save(tmp_path / "plan")
    assert (tmp_path / "plan/surface.tif").stat().st_size > 1000
