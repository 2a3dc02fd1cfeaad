"""Files in longitude and latitude on the command line: how they are read, written and checked."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from reading import saved
from shapely import box
from spherical import DEGREE, EARTH_RADIUS

from saddleball._cli import main

STORED = json.loads((Path(__file__).parent / "stored" / "sphere-1.json").read_text())
LAYER = geopandas.GeoDataFrame(
    {"name": ["=A1", "Zürich", None], "Geom": [1, 2.5, None], "zone": ["a", "b", "a"]},
    geometry=[shapely.MultiPolygon([box(177, -2, 180, 2), box(-180, -2, -178, 2)]), None, box(0, 80, 90, 81)],
    crs=4326,
)


@pytest.fixture
def run(capsys):
    def answer(*words, code=0):
        assert main([*map(str, words)]) == code, capsys.readouterr()
        printed = capsys.readouterr()
        return json.loads(printed.out) if "--json" in words and not code else printed.out + printed.err

    return answer


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "csv"])
@pytest.mark.parametrize("command", ["inscribe", "enclose"])
def test_outlines_are_written(command, suffix, run, tmp_path):
    LAYER.to_file(source := tmp_path / "layer.gpkg", GEOMETRY_NAME="shape")
    out, picture = tmp_path / f"out.{suffix}", tmp_path / "map.png"
    found = run(
        command, source, "--each", "--json", "--verify", "--out", out, "--outlines", "--plot", picture
    )
    if suffix == "csv":
        written = pd.read_csv(out)
        shapes = geopandas.GeoSeries.from_wkt(written["geometry"], crs=written["crs"][0])
    else:
        written = geopandas.read_file(out)
        shapes = written.geometry
    assert written["radius"][[0, 2]].tolist() == pytest.approx(found["radius"][::2])
    assert written["name"][:2].tolist() == ["'" * (suffix == "csv") + "=A1", "Zürich"]
    inner, outer = (shapes, LAYER) if command == "inscribe" else (LAYER, shapes)
    assert outer.covers(inner).tolist() == [True, False, True]


@pytest.mark.parametrize("flags", [[], ["--each"], ["--group-by", "zone"]])
@pytest.mark.parametrize("command", ["inscribe", "enclose"])
def test_a_stored_result_is_checked(command, flags, run, tmp_path):
    LAYER.to_file(source := tmp_path / "layer.geojson")
    assert "longitude, latitude" in run(command, source, *flags, "--out", tmp_path / "out.gpkg")
    assert geopandas.read_file(tmp_path / "out.gpkg").crs.is_geographic
    found = run(command, source, *flags, "--json")
    run(command, source, *flags, "--check", saved(tmp_path, "a.json", json.dumps(found)))
    assert "--degrees sphere" in run(
        command, source, *flags, "--degrees=plane", "--check", tmp_path / "a.json", code=2
    )
    for name in ("radius", "arc", "latitude"):
        wrong = found | {name: [1.0, *found[name][1:]] if flags else 1.0}
        assert name in run(
            command, source, *flags, "--check", saved(tmp_path, "a.json", json.dumps(wrong)), code=2
        )


@pytest.mark.parametrize("name", STORED)
def test_a_ball_in_space_from_an_earlier_release_is_checked(name, run, tmp_path):
    stored = STORED[name]
    words = ["enclose", saved(tmp_path, stored["name"], stored["content"]), *stored["flags"], "--check"]
    run(*words, saved(tmp_path, "a.json", json.dumps(stored["fields"])))
    if name == "places":
        assert "arc" in run(
            *words, saved(tmp_path, "a.json", json.dumps(stored["fields"] | {"arc": 1})), code=2
        )


def test_columns_go_by_their_names(run, tmp_path):
    for header, flags in [
        ("lat,lon", []),
        ("y,x", ["--degrees", "sphere"]),
        ("lat,lon", ["--columns", "1,2"]),
    ]:
        path = saved(tmp_path, "a.csv", f"{header}\n-1,100\n1,100\n1,102\n-1,102\n")
        assert run("enclose", path, *flags, "--json")["center"] == pytest.approx([101, 0], abs=1e-6)
        assert run("inscribe", path, *flags, "--json")["center"] == pytest.approx([101, 0], abs=1e-4)


def test_a_system_in_grads(run, tmp_path):
    layer = geopandas.GeoSeries([box(0, -10, 20, 10)], crs=4807)
    layer.to_file(path := tmp_path / "a.gpkg")
    found = run("inscribe", path, "--json", "--verify", "--out", tmp_path / "b.gpkg")
    written = geopandas.read_file(tmp_path / "b.gpkg")
    assert (found["radius"], written.geometry.x[0]) == pytest.approx((9 * DEGREE, 10), rel=1e-5)
    assert written.crs == layer.crs


def with_great_circles(path, shape, **about):
    columns = {"g": {"encoding": "WKB", "edges": "spherical", **about}}
    table = pa.table({"g": [shape.wkb]}).replace_schema_metadata({"geo": json.dumps({"columns": columns})})
    pq.write_table(table, path)
    return path


@pytest.mark.parametrize(
    ("corners", "inside", "around"),
    [
        # An octant, also across the date line; and a square round each pole, in both directions.
        ([(0, 0), (90, 0), (0, 90)], np.arcsin(3**-0.5), np.arccos(3**-0.5)),
        ([(135, 0), (-135, 0), (0, 90)], np.arcsin(3**-0.5), np.arccos(3**-0.5)),
        ([(10, 45), (100, 45), (-170, 45), (-80, 45)], np.arcsin(3**-0.5), np.pi / 4),
        ([(-80, 45), (-170, 45), (100, 45), (10, 45)], np.arcsin(3**-0.5), np.pi / 4),
        ([(0, -45), (90, -45), (180, -45), (-90, -45)], np.arcsin(3**-0.5), np.pi / 4),
    ],
)
def test_edges_along_great_circles(corners, inside, around, run, tmp_path):
    path = with_great_circles(tmp_path / "a.parquet", shapely.Polygon(corners))
    for command, angle in [("inscribe", inside), ("enclose", around)]:
        found = run(command, path, "--json", "--verify", "--tol", "1e-8")
        assert found["radius"] == pytest.approx(EARTH_RADIUS * angle, abs=1)


def test_an_oriented_ring_and_a_line_along_great_circles(run, tmp_path):
    rest = shapely.Polygon([(10, 10), (0, 10), (0, 20), (10, 20)])
    assert run("inscribe", with_great_circles(tmp_path / "a.parquet", rest), "--json")["angle"] < 0.1
    path = with_great_circles(tmp_path / "b.parquet", rest, orientation="counterclockwise")
    assert run("inscribe", path, "--json")["angle"] > 3
    path = with_great_circles(tmp_path / "c.parquet", shapely.LineString([(170, 0), (-170, 0)]))
    assert run("enclose", path, "--json")["radius"] == pytest.approx(10 * DEGREE)


def test_refusals(run, tmp_path):
    with pytest.warns(UserWarning, match="crs"):
        geopandas.GeoSeries([box(0, 0, 2, 2)]).to_file(bare := tmp_path / "bare.shp")
    assert "--degrees sphere or --degrees plane" in run("inscribe", bare, code=2)
    assert run("inscribe", bare, "--degrees", "plane", "--json")["radius"] == pytest.approx(1)
    table = saved(tmp_path, "a.csv", "lon,lat,r\n0,0,1\n1,1,2\n3,1,2\n")
    assert "no ellipsoids" in run("enclose", table, "--columns", "lon,lat", "--ellipsoid", code=2)
    assert "no unit" in run("enclose", table, "--radius-column", "r", code=2)
    assert "no axis beside" in run("enclose", table, "--columns", "1-3", code=2)
    assert "needs --out" in run("enclose", table, "--outlines", code=2)
    assert "--degrees plane" in run("enclose", saved(tmp_path, "b.csv", "lon,lat\n0,5e6\n"), code=2)


def test_the_empty_circle(run, tmp_path):
    posts = saved(tmp_path, "posts.csv", "x,y\n0,0\n8,0\n8,6\n0,6\n")
    assert run("empty", posts, "--json", "--verify")["radius"] == pytest.approx(5)
    region = saved(tmp_path, "region.wkt", box(0, 0, 11, 10).wkt)
    words = ["empty", posts, "--within", region]
    found = run(*words, "--json", "--out", tmp_path / "a.gpkg", "--plot", tmp_path / "a.png")
    assert found["radius"] == pytest.approx(32**0.5)
    run(*words, "--check", saved(tmp_path, "a.json", json.dumps(found)))
    run("empty", posts, "--check", tmp_path / "a.json", code=1)
    assert "would replace the input" in run("empty", region, "--within", posts, "--out", posts, code=2)

    LAYER.to_file(layer := tmp_path / "layer.geojson")
    assert " m\n" in run("empty", layer, "--verify", "--plot", tmp_path / "b.png")
    assert run("empty", posts, "--within", layer, "--json", "--verify")["angle"] > 3
    LAYER.geometry.to_crs(3857).to_file(projected := tmp_path / "projected.gpkg")
    assert "different reference systems" in run("empty", projected, "--within", layer, code=2)
