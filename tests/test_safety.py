"""A command reads only its input, loses no file, unpacks within a limit, and checks the question that it is asked."""

import bz2
import csv
import gzip
import io
import json
import lzma
import os
import shutil
import sys
import zipfile
from pathlib import Path

import geopandas
import laspy
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from matplotlib.figure import Figure
from reading import opened
from scipy import io as matlab

import saddleball as sb
from saddleball._cli import main
from saddleball._readers import source

TRIANGLE = "x,y\n0,0\n4,0\n0,3\n"
HALFSPACES = "3,4,12\n-1,0,0\n0,-1,0\n"
LOTS = geopandas.GeoDataFrame({"name": ["Tromsø"]}, geometry=[shapely.box(500, 0, 540, 30)], crs=25833)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text(TRIANGLE)


def written(*words):
    assert main([*words, "--out", "out.csv"]) == 0
    with open("out.csv", encoding="utf-8") as file:
        return next(csv.DictReader(file))


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.zip"])
def test_a_virtual_layer_opens_no_other_file(name, capsys):
    (other := Path("other.csv").absolute()).write_text('secret,WKT\nkey,"POLYGON ((0 0, 4 0, 0 3, 0 0))"\n')
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    Path(name).write_text(text := f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    if name == "a.zip":
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr("a.shp", text)
    assert main(["inscribe", name, "--each", "--out", "out.csv"]) == 2
    assert "does not start as" in capsys.readouterr().err
    assert not Path("out.csv").exists()


@pytest.mark.parametrize("stem", ["new!lots", "a;b", "what?#", "{zip}", "vsizip.zip"])
@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_any_name_is_a_path(stem, suffix):
    LOTS.to_file(f"real{suffix}")
    LOTS.scale(2, 2).to_file(f"lots{suffix}")
    for path in Path().glob("real.*"):
        path.rename(stem + path.suffix)
    assert float(written("inscribe", stem + suffix)["radius"]) == pytest.approx(15)


def test_several_layers_and_their_keys(capsys):
    LOTS.to_file("a.gpkg", layer="first")
    LOTS.assign(lot=[4711]).to_file("a.gpkg", layer="second", FID="lot")
    assert main(["inscribe", "a.gpkg"]) == 2
    assert "layers first, second; choose one with --layer" in capsys.readouterr().err
    assert written("inscribe", "a.gpkg", "--layer", "second", "--each")["lot"] == "4711"


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_a_shapefile_that_names_no_encoding(encoding):
    LOTS.rename(columns={"name": "navn_på"}).to_file("a.shp", encoding=encoding)
    Path("a.cpg").unlink()
    assert written("inscribe", "a.shp", "--each")["navn_på"] == "Tromsø"


def test_what_the_centres_keep():
    LOTS.set_axis(pd.RangeIndex(7, 8, name="lot")).to_parquet("a.parquet")
    assert written("inscribe", "a.parquet", "--each")["lot"] == "7"

    feature = {
        "type": "Feature",
        "id": "F7",
        "properties": {"id": "p"},
        "geometry": LOTS.geometry[0].__geo_interface__,
    }
    Path("a.geojson").write_text(json.dumps(feature))
    row = written("inscribe", "a.geojson", "--each")
    assert (row["id"], row["feature_id"]) == ("p", "F7")
    assert main(["inscribe", "a.geojson", "--out", "out.geojson"]) == 0
    assert json.loads(Path("out.geojson").read_text())["features"][0]["id"] == "F7"

    cloud = laspy.create(point_format=3, file_version="1.2")
    cloud.header.add_crs(pyproj.CRS(25833))
    cloud.xyz = np.eye(3)
    cloud.write("a.las")
    assert written("enclose", "a.las")["crs"] == "EPSG:25833"


@pytest.mark.parametrize(
    ("names", "flags"), [("y,x", []), ("y,x", ["--columns", "y,x"]), ("utm_y,utm_x", []), ("z,x", [])]
)
def test_written_axes_are_not_swapped(names, flags):
    Path("b.csv").write_text(f"{names}\n100,0\n104,0\n")
    assert float(written("enclose", "b.csv", *flags)["x"]) == pytest.approx(0)


@pytest.mark.parametrize("out", ["facets.ine", "facets.npz"])
def test_written_facets_are_the_given_rows(out):
    np.savez("a.npz", A=[[3, 4], [1, 0]], b=[70.1, 99], bounds=[[10.1, 99], [0.3, 99]])
    assert main(["reduce", "a.npz", "--out", out]) == 0
    facets = sb.read_polytope(out)
    assert np.c_[facets["A"], facets["b"]].tolist() == [[3, 4, 70.1], [-1, 0, -10.1], [0, -1, -0.3]]


@pytest.mark.skipif(os.name != "posix", reason="permissions and links are those of POSIX")
@pytest.mark.parametrize(("flag", "suffix"), [("--out", ".csv"), ("--plot", ".svg")])
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_replaced_file_keeps_its_permissions_and_links(flag, suffix, link):
    (real := Path(f"real{suffix}")).write_text("earlier")
    real.chmod(0o640)
    link(real, f"out{suffix}")
    assert main(["enclose", "a.csv", flag, f"out{suffix}"]) == 0
    assert (real.samefile(f"out{suffix}"), real.stat().st_mode & 0o777) == (True, 0o640)
    assert "radius" in real.read_text()


def test_a_failed_write_keeps_the_earlier_picture(monkeypatch):
    def fail(_, file, **__):
        file.write(b"half")
        raise OSError("the disk is full")

    Path("a.png").write_text("earlier")
    monkeypatch.setattr(Figure, "savefig", fail)
    assert main(["enclose", "a.csv", "--plot", "a.png"]) == 2
    assert (Path("a.png").read_text(), len(os.listdir())) == ("earlier", 2)


def test_the_input_is_never_replaced(monkeypatch):
    shutil.copy("a.csv", "scan.raw")
    assert main(["enclose", "scan.raw", "--plot", "./scan.raw"]) == 2
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TRIANGLE.encode())))
    assert main(["enclose", "-", "--out", "a.csv"]) == 2
    assert Path("scan.raw").read_text() == Path("a.csv").read_text() == TRIANGLE


ZEROS = np.zeros((100_000, 3))


def packed_by(write):
    write(file := io.BytesIO())
    return file.getvalue()


def laz(file):
    cloud = laspy.create()
    cloud.xyz = ZEROS
    cloud.write(file, do_compress=True)


PACKED = {
    "gzip": lambda: gzip.compress(b"0,0,0\n" * len(ZEROS)),
    "bzip2": lambda: bz2.compress(b"0,0,0\n" * len(ZEROS)),
    "xz": lambda: lzma.compress(b"0,0,0\n" * len(ZEROS)),
    "npz": lambda: packed_by(lambda file: np.savez_compressed(file, ZEROS)),
    "mat": lambda: packed_by(lambda file: matlab.savemat(file, {"P": ZEROS}, do_compression=True)),
    "parquet": lambda: packed_by(pd.DataFrame(ZEROS, columns=list("xyz")).to_parquet),
    "laz": lambda: packed_by(laz),
}


@pytest.mark.parametrize("kind", PACKED)
def test_the_limit_on_expansion(kind, monkeypatch):
    content = PACKED[kind]()
    assert sb.read_points(opened(content)).shape == ZEROS.shape
    monkeypatch.setattr(source, "_ALWAYS_UNPACKED", 1000)
    with pytest.raises(ValueError, match="--max-expansion"):
        sb.read_points(opened(content))
    assert sb.read_points(opened(content), max_expansion=1e6).shape == ZEROS.shape


FLAT = "1,0,0\n-1,0,0\n0,1,4\n0,-1,0\n"
THIN = "1,0,0.001\n-1,0,0\n0,1,4\n0,-1,0\n"
CLOUD = "\n".join(" ".join(map(str, row)) for row in np.random.default_rng(0).normal(size=(300, 12)))


@pytest.mark.parametrize(
    ("command", "text", "flags"),
    [
        ("enclose", CLOUD, ["--method", "saddle"]),
        ("enclose", CLOUD, ["--method", "smooth", "--tol", "0.1"]),
        ("enclose", TRIANGLE, ["--ellipsoid"]),
        ("inscribe", HALFSPACES, ["--max-radius", "0.01"]),
        ("inscribe", FLAT, ["--relative"]),
        ("inscribe", FLAT, ["--relative", "--ellipsoid"]),
        ("inscribe", THIN, ["--relative", "--flat-tol", "0.01"]),
        ("reduce", THIN, ["--flat-tol", "0.01"]),
        ("round", THIN, ["--flat-tol", "0.01"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_flags_of_the_checker_state_the_question(command, text, flags, capsys):
    Path("b.csv").write_text(text)
    assert main([command, "b.csv", "--json", *flags]) == 0
    Path("result.json").write_text(capsys.readouterr().out)
    assert main([command, "b.csv", "--check", "result.json", *flags]) == 0
    assert main([command, "b.csv", "--check", "result.json"]) != 0


@pytest.mark.parametrize("change", [{"status": "time_limit"}, {"details": {"options": {"tol": 0.999}}}])
def test_a_wide_gap_passes_no_check(change):
    ball = sb.min_enclosing_ball(sb.read_points("a.csv")).to_dict()
    Path("result.json").write_text(
        json.dumps(ball | {"radius": 250.0, "gap": 1 - ball["bound"] / 250} | change)
    )
    assert main(["enclose", "a.csv", "--check", "result.json"]) == 1
