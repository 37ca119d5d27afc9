"""The tool that saves a terrain, and tasks on it."""

import shutil

import pytest
from layers import FINNISH, NORTH, WEST, column, layer, points, raster, run, run_and_load
from profiles import HELSINKI
from qgis.core import QgsProcessingException, QgsRasterLayer

pytestmark = pytest.mark.usefixtures("qgis_app")
ENDS = [(f"POINT({WEST + x} {NORTH - 250})",) for x in (150, 750)]


def seconds(terrain, **more):
    ends = layer(f"Point?crs={FINNISH}", ENDS)
    return column(
        run("matrix", ROADS=terrain, ORIGINS=ends, DESTINATIONS=ends, OUTPUT="memory:", **more)["OUTPUT"], "cost"
    )[1]


def test_land_cover_speeds_and_barriers_are_saved_and_need_their_layers_no_more(tmp_path):
    cover = raster(tmp_path / "cover.tif", [1, 2, 1, 1, 1, 9], 9)
    speeds = layer("None?field=class:integer&field=kmh:double", [(None, 1, 3.6), (None, 2, 7.2)], "=speeds/2024")
    saved = run("terrain", LAND_COVER=cover, LAND_SPEEDS=speeds, OUTPUT=str(tmp_path / "a.terrain"))
    assert "5 cells" in saved["ANSWER"]
    river = layer(
        f"LineString?crs={FINNISH}", [(f"LINESTRING({WEST + 300} {NORTH + 9}, {WEST + 300} {NORTH - 2000})",)]
    )
    parted = run("terrain", LAND_COVER=cover, LAND_SPEEDS=speeds, BARRIERS=[river], OUTPUT=str(tmp_path / "b.terrain"))
    with pytest.raises(QgsProcessingException, match="no speed for these classes of cover.tif: 2"):
        run(
            "terrain",
            LAND_COVER=cover,
            LAND_SPEEDS=layer("None?field=class&field=kmh", [(None, "1", "4")]),
            OUTPUT=saved["OUTPUT"],
        )
    (tmp_path / "cover.tif").unlink()
    assert (seconds(saved["OUTPUT"]), bool(seconds(parted["OUTPUT"]))) == (450, False)


def test_a_task_maps_and_prints_the_barriers_of_its_terrain(tmp_path, project):
    river = f"LINESTRING({WEST + 300} {NORTH + 9}, {WEST + 300} {NORTH - 100})"
    rivers = layer(f"LineString?crs={FINNISH}", [(river,)], "rivers")
    friction = raster(tmp_path / "f.tif", [0.012] * 6, None)
    saved = run("terrain", FRICTION=friction, BARRIERS=[rivers], OUTPUT=str(tmp_path / "a.terrain"))
    asked = {"ROADS": saved["OUTPUT"], "FACILITIES": points(1, 1), "DEMAND": points(30, 2), "OPEN": 1, "LAYOUT": True}
    run_and_load("cover", WITHIN=10, OUTPUT=str(tmp_path / "plan.gpkg"), **asked)
    (layout,) = project.layoutManager().printLayouts()
    (drawn,) = (one for one in layout.itemById("Map").layers() if one.name().startswith("Barrier"))
    assert (drawn.name(), column(drawn, "barrier")) == ("Barrier lines", ["rivers"])


def test_roads_are_found_beside_a_terrain_that_was_moved_with_them(tmp_path):
    (tmp_path / "here").mkdir()
    roads = shutil.copy(HELSINKI, tmp_path / "here")
    friction = raster(tmp_path / "f.tif", [0.1] * 6, None)
    run("terrain", FRICTION=friction, ROADS=roads, OUTPUT=str(tmp_path / "here/a.terrain"))
    moved = (tmp_path / "here").rename(tmp_path / "there")
    by_car, on_foot = (seconds(str(moved / "a.terrain"), MODE=mode) for mode in (0, 2))
    assert by_car != on_foot and max(by_car, on_foot) < 3000
    (moved / HELSINKI.name).unlink()
    with pytest.raises(QgsProcessingException, match="which are gone"):
        seconds(str(moved / "a.terrain"))


def test_a_task_loads_the_surface_in_bands_prints_it_and_spares_a_raster_of_the_users(tmp_path, project):
    saved = run("terrain", FRICTION=raster(tmp_path / "f.tif", [0.012] * 6, None), OUTPUT=str(tmp_path / "a.terrain"))
    own = shutil.copy(tmp_path / "f.tif", tmp_path / "plan_surface.tif")
    asked = {"ROADS": saved["OUTPUT"], "FACILITIES": points(1, 1), "DEMAND": points(30, 2), "OPEN": 1, "LAYOUT": True}
    for minutes in (10, 6):
        found = run_and_load("cover", WITHIN=minutes, OUTPUT=str(tmp_path / "plan.gpkg"), **asked)
        (surface,) = (one for one in project.mapLayers().values() if isinstance(one, QgsRasterLayer))
        labels = [label for label, _ in surface.renderer().legendSymbologyItems()]
        assert (labels[1], surface.renderer().band()) == (f"Trip up to {minutes} min", 2)
    assert (found["OUTPUT_SURFACE"], own.read_bytes()) == (
        str(tmp_path / "plan_surface_2.tif"),
        (tmp_path / "f.tif").read_bytes(),
    )
    (layout,) = project.layoutManager().printLayouts()
    assert surface in layout.itemById("Map").layers()
