"""Map layers on the command line: a result for each feature, written out and checked again."""

import csv
import json
import zipfile

import geopandas
import numpy as np
import pytest
import shapely

from saddleball._cli import main

LAYER = geopandas.GeoDataFrame(
    {"name": ["@SUM(A1)", "Zürich", None], "radius": [7, 8, 9], "zone": ["a", "b", "a"]},
    geometry=[shapely.box(0, 0, 6, 8), None, shapely.box(20, 0, 30, 24)],
    crs=25832,
)


@pytest.fixture(params=["geojson", "gpkg", "shp", "zip", "parquet"])
def layer(request, tmp_path):
    path = tmp_path / f"layer.{request.param}"
    if request.param == "parquet":
        LAYER.to_parquet(path)
    elif request.param == "zip":
        LAYER.to_file(tmp_path / "part.shp")
        with zipfile.ZipFile(path, "w") as archive:
            for part in tmp_path.glob("part.*"):
                archive.write(part, f"folder/{part.name}")
    else:
        LAYER.to_file(path)
    return str(path)


def answer(capsys, *words):
    assert main([*map(str, words), "--json", "--verify"]) == 0
    return json.loads(capsys.readouterr().out)


def test_one_result_each_or_for_groups(layer, capsys):
    whole = answer(capsys, "inscribe", layer)
    assert (whole["radius"], whole["feature"]) == (pytest.approx(5), 2)
    assert answer(capsys, "inscribe", layer, "--each")["radius"] == pytest.approx([3, None, 5])
    assert answer(capsys, "enclose", layer, "--each")["radius"] == pytest.approx([5, None, 13])
    assert answer(capsys, "inscribe", layer, "--group-by", "zone")["radius"] == pytest.approx([5, None])
    assert answer(capsys, "enclose", layer, "--each", "--ellipsoid")["radius"][0] == pytest.approx(24**0.5)


def test_centres_keep_the_properties_and_the_system(layer, tmp_path):
    for name in ("out.geojson", "out.csv"):
        assert main(["inscribe", layer, "--each", "--out", str(tmp_path / name)]) == 0
    points = geopandas.read_file(tmp_path / "out.geojson")
    assert (points.crs, list(points["name"][:2])) == (LAYER.crs, ["@SUM(A1)", "Zürich"])
    assert (list(points["source_radius"]), list(points["status"])) == (
        [7, 8, 9],
        ["optimal", "empty", "optimal"],
    )
    assert shapely.get_coordinates(points.geometry) == pytest.approx(np.array([[3, 4], [25, 12]]))
    with (tmp_path / "out.csv").open(encoding="utf-8") as file:
        first = next(csv.DictReader(file))
    assert (first["name"], first["crs"], float(first["radius"])) == (
        "'@SUM(A1)",
        "EPSG:25832",
        pytest.approx(3),
    )


@pytest.mark.parametrize("words", [["inscribe"], ["inscribe", "--each"], ["enclose", "--group-by", "zone"]])
def test_a_stored_result_is_checked_against_the_file(words, tmp_path, capsys):
    LAYER.to_file(path := tmp_path / "layer.gpkg")
    LAYER.set_geometry(LAYER.translate(0.5, 0)).to_file(moved := tmp_path / "moved.gpkg")
    (stored := tmp_path / "result.json").write_text(json.dumps(answer(capsys, *words, path)))
    assert [main([*words, str(file), "--check", str(stored)]) for file in (path, moved)] == [0, 1]
    stored.write_text(stored.read_text().replace('"optimal"', '"fine"'))
    assert main([*words, str(path), "--check", str(stored)]) == 2
    assert "the field status" in capsys.readouterr().err
