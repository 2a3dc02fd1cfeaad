"""Every place where a file says that its coordinates are degrees."""

import io
import json
from contextlib import nullcontext

import laspy
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely
from laspy.vlrs.known import WktCoordinateSystemVlr
from laspy.vlrs.vlrlist import VLRList
from reading import opened, points_of, saved, with_warnings

import saddleball as sb
from saddleball._cli import main

CORNERS = [[139.0, 35], [140, 36]]
WKB = shapely.to_wkb(shapely.points(CORNERS))


def las(text, is_extended):
    cloud = laspy.create(point_format=6, file_version="1.4")
    cloud.xyz = np.c_[CORNERS, [0, 0]]
    setattr(cloud.header, "evlrs" if is_extended else "vlrs", VLRList([WktCoordinateSystemVlr(text)]))
    cloud.write(file := io.BytesIO())
    return file.getvalue()


def parquet(table, **keywords):
    pq.write_table(table, file := io.BytesIO(), **keywords)
    return file.getvalue()


def geoparquet(data, **about):
    return parquet(pa.table(data).replace_schema_metadata({"geo": json.dumps(about)}))


class GeoArrow(pa.ExtensionType):
    def __init__(self, kind, storage, system):
        self.system = system
        super().__init__(storage, f"geoarrow.{kind}")

    def __arrow_ext_serialize__(self):
        return json.dumps({"crs": self.system}).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, storage, serialized):
        return cls("wkb", storage, None)


def geoarrow(kind, values, system, **keywords):
    return parquet(pa.table({"g": GeoArrow(kind, values.type, system).wrap_array(values)}), **keywords)


FILES = {
    "LAS": lambda system: las(system.to_wkt("WKT1_GDAL"), False),
    "LAS, extended": lambda system: las(system.to_wkt(), True),
    "GeoParquet": lambda system: geoparquet({"g": WKB}, columns={"g": {"crs": system.to_json_dict()}}),
    "Parquet's type": lambda system: geoarrow(
        "wkb", pa.array(WKB), system.to_json_dict(), store_schema=False
    ),
    "GeoArrow": lambda system: geoarrow(
        "linestring", pa.array([CORNERS], pa.list_(pa.list_(pa.float64(), 2))), system.to_json_dict()
    ),
    "GeoJSON": lambda system: json.dumps(
        {"type": "MultiPoint", "coordinates": CORNERS, "crs": {"properties": {"name": system.srs}}}
    ),
    "EWKT": lambda system: f"SRID={system.srs[5:].partition('+')[0]};MULTIPOINT (139 35, 140 36)",
}


@pytest.mark.parametrize("code", ["4326", "6668", "6697", "4326+5773", "32654", "32654+5773"])
@pytest.mark.parametrize("name", FILES)
def test_degrees_are_noticed(name, code, tmp_path, capsys):
    system = pyproj.CRS(f"EPSG:{code}")
    content = FILES[name](system)
    assert main(["enclose", str(saved(tmp_path, "layer", content)), "--json"]) == 0
    assert ("angle" in json.loads(capsys.readouterr().out)) == system.is_geographic
    with pytest.raises(ValueError, match="it is in degrees") if system.is_geographic else nullcontext():
        sb.read_points(opened(content))
    assert sb.read_points(opened(content), degrees="plane")[:, :2].tolist() == CORNERS
    on_the_sphere = with_warnings(sb.read_points, opened(content), degrees="sphere")[0]
    assert on_the_sphere[[0, -1], 2] == pytest.approx(6_371_008.8 * np.sin(np.radians([35, 36])))


def test_the_primary_column_is_read():
    columns = {"centroid": shapely.to_wkb(shapely.points([[0, 0], [1, 1]])), "outline": WKB}
    content = geoparquet(columns, primary_column="outline", columns={name: {"crs": None} for name in columns})
    assert (points_of(content), points_of(content, columns="centroid")) == (CORNERS, [[0, 0], [1, 1]])


def collection(code):
    point = {"type": "Point", "coordinates": [500, 500]}
    return json.dumps(point | {"crs": {"properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}})


@pytest.mark.parametrize(
    "text",
    [
        "SRID=3857;POINT (0 0)\nSRID=32654;POINT (1 1)",
        f"{collection(3857)}\n{collection(32654)}",
        "x,y,epsg\n0,0,3857\n1,1,32654\n",
    ],
)
def test_several_systems_are_not_merged(text):
    with pytest.raises(ValueError, match=r"3857.*--merge-frames"):
        points_of(text)
    assert len(points_of(text, merge_frames=True)) == 2


def test_the_parts_of_a_multipolygon_in_geoarrow_are_united(tmp_path, capsys):
    outer, hole, inner = (
        [(low, low), (high, low), (high, high), (low, high)] for low, high in [(0, 8), (1, 7), (0, 6)]
    )
    kind = pa.list_(pa.list_(pa.list_(pa.list_(pa.float64(), 2))))
    path = tmp_path / "parts.parquet"
    path.write_bytes(geoarrow("multipolygon", pa.array([[[outer, hole], [inner]]], kind), "EPSG:32654"))
    assert main(["inscribe", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["radius"] == pytest.approx(3)
