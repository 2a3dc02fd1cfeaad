"""Clouds, meshes, molecules and maps."""

import base64
import io
import json
import struct
from contextlib import nullcontext

import laspy
import numpy as np
import pytest
import shapely
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from reading import SEEDED, opened, points_of, saved, short, with_warnings

import saddleball as sb
from saddleball._native import unpack_lzf

PLY = "ply\nformat {} 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\nend_header\n"
PLY_WITH_FACES = (
    PLY.format("binary_little_endian", 3)
    .replace(
        "end_header", "comment caf\xe9\nelement face 2\nproperty list uchar int vertex_indices\nend_header"
    )
    .encode("cp1252")
)
EYE = np.eye(3, dtype="<f4").tobytes()

ROWS = "1 0 0\n0 1 0\n0 0 1\n"
PCD = "# .PCD v0.7\nVERSION .7\nFIELDS i x y z\nSIZE 1 4 4 4\nTYPE U F F F\nCOUNT 2 1 1 1\n"
PCD += "WIDTH {0}\nHEIGHT 1\nPOINTS {0}\nDATA {1}\n"
ATOM = "{:6}    1  CA  ALA {}   1    {:8.3f}{:8.3f}{:8.3f}  1.00 20.00           C\n"


def literally(data):
    """LZF that packs nothing."""
    runs = [data[k : k + 32] for k in range(0, len(data), 32)]
    packed = b"".join(bytes([len(run) - 1]) + run for run in runs)
    return struct.pack("<II", len(packed), len(data)) + packed


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "d.ply",
            PLY.format("ascii", 3).replace("end_", "property bool on\nend_") + ROWS.replace("\n", " 1\n"),
        ),
        (
            "e.ply",
            PLY.format("ascii", 3)
            .replace("element", "element a 1\nproperty int b\nelement", 1)
            .replace("property float x", "property list uchar int n\nproperty float x")
            + "7\n2 5 5 1 0 0\n0 0 1 0\n1 5 0 0 1\n",
        ),
        (
            "f.ply",
            PLY.format("binary_big_endian", 3).replace("end_", "property bool on\nend_").encode()
            + b"".join(struct.pack(">3f?", *row, True) for row in np.eye(3)),
        ),
        ("a.off", f"# a comment\nOFF\n\n3 1 3 # counts\n{ROWS}3 0 1 2 255 0 0\n"),
        ("no suffix", f"OFF3 0 0\n{ROWS}"),
        ("no keyword.off", f"3 1 0\n{ROWS}3 0 1 2\n"),
        ("qhull.off", f"3\n3 1 3\n{ROWS}3 0 1 2\n"),
        ("one line.off", "OFF 3 1 0\n1 0 0 0 1 0 0 0 1\n3 0 1 2\n"),
        ("colours.off", "CNOFF\n3 0 0\n" + ROWS.replace("\n", " 0 0 1 9 9 9 1\n")),
        ("dimension.off", f"nOFF\n3\n3 0 0\n{ROWS}"),
        ("homogeneous.off", "4OFF\n3 0 0\n" + ROWS.replace("\n", " 1\n")),
        ("binary.off", b"OFF BINARY\n" + struct.pack(">3i", 3, 0, 0) + np.eye(3, dtype=">f4").tobytes()),
        ("colours.xyz", ROWS.replace("\n", " 255 0 0\n")),
        ("count.xyz", "3\n" + ROWS.replace("\n", " 7\n")),
        ("names.xyz", "i,X,Y,Z\n7,1,0,0\n9,0,1,0\n8,0,0,1\n"),
        ("molecule.xyz", "3\n\nO 1 0 0\nH 0 1 0 0.4\nH 0 0 1\n\n"),
        ("molecule.txt", "3\n0 1\nO 1 0 0\nH 0 1 0\nH 0 0 1\n"),
        ("numbers.xyz", "3\nwater\n8 1 0 0\n1 0 1 0\n1 0 0 1\n"),
        ("extended.xyz", "3\nProperties=species:S:1:q:R:1:pos:R:3\nO 9 1 0 0\nH 9 0 1 0\nH 9 0 0 1\n"),
        ("tinker.xyz", "3 water\n1 O 1 0 0 1 2 3\n2 H 0 1 0 2 1\n3 H 0 0 1 2 1\n"),
        ("scans.pts", "1\n1 0 0 -900\n2\n0 1 0 5\n0 0 1 5\n"),
        ("landmarks.pts", f"version: 1\nn_points: 3\n{{\n{ROWS}}}\n"),
        ("text.pcd", PCD.format(4, "ascii") + "9 9 1 0 0\n9 9 nan nan nan\n9 9 0 1 0\n9 9 0 0 1\n"),
        (
            "binary",
            PCD.format(3, "binary").encode()
            + b"".join(struct.pack("<2B3f", 9, 9, *row) for row in np.eye(3)),
        ),
        ("packed.pcd", PCD.format(3, "binary_compressed").encode() + literally(bytes(6) + EYE)),
        (
            "a.pdb",
            "".join(
                ATOM.format(kind, "A", *row)
                for kind, row in zip(["ATOM", "HETATM"] * 2, np.eye(3), strict=False)
            ),
        ),
        (
            "shifted.pdb",
            "".join(ATOM.replace("1    {", "1     {").format("ATOM", "A", *row) for row in np.eye(3)),
        ),
        ("a.wkt", "# corners\nPOINT Z (1 0 0)\nPOINT EMPTY\nLINESTRING ZM (0 1 0 9,\n 0 0 1 9);"),
        ("hull.ine", "hull\nbegin\n3 4 float\n1 1 0 0\n1 0 1 0\n1 0 0 1\nend\n"),
        ("a.ply", PLY.format("ascii", 3) + "1 0 0\n0 1 0\n0 0 1\n"),
        ("b.ply", PLY.format("binary_little_endian", 3).encode() + EYE),
        ("c.ply", PLY_WITH_FACES + EYE + struct.pack("<B3iB4i", 3, 0, 1, 2, 4, 0, 1, 2, 0) + b"\n"),
        ("b.txt", "# exported\no cup\nv 1 0 0\nv 0 1 0\nv 0 0 1\nvn 9 9 9\nf 3 2 1\n"),
        ("a.obj", "v 1 0 0\nvn 9 9 9\nv 0 1 0\nv 0 0 1 0.5\nf 3 2 1\n"),
        (
            "a.stl",
            "solid\nfacet normal 1 1 1\nouter loop\nvertex 1 0 0\nvertex 0 1 0\n"
            "vertex 0 0 1\nendloop\nendfacet\nendsolid\n",
        ),
        ("b.stl", b"solid".ljust(80) + struct.pack("<I3f", 1, 1, 1, 1) + EYE + b"\0\0"),
        ("c.stl", bytes(80) + struct.pack("<I3f", 1, 1, 1, 1) + EYE + b"\0\0\r\n"),
        ("a.ext", "V-representation\nbegin\n***** 4 rational\n1 1 0 0\n1 0 2/2 0\n2 0 0 2\nend\n"),
    ],
    ids=short,
)
def test_vertices(name, content):
    assert points_of(content, name) == np.eye(3).tolist()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.ply", PLY.format("ascii", 10**12) + "1 0 0\n"),
        ("b.ply", PLY_WITH_FACES + EYE[:-1]),
        ("a.off", f"OFF\n{10**12} 0 0\n{ROWS}"),
        ("b.off", f"OFF\n4 1 0\n{ROWS}3 0 1 2\n"),
        ("c.off", f"OFF\n2 0 0\n{ROWS}"),
        ("d.off", b"OFF BINARY\n" + struct.pack(">3i", 2**30, 0, 0)),
        ("a.xyz", f"{10**12}\nwater\nO 0 0 0\n"),
        ("a.pts", f"1\n1 0 0\n{10**12}\n{ROWS}"),
        ("a.pcd", PCD.format(10**12, "ascii") + "9 9 1 0 0\n"),
        ("b.pcd", PCD.format(10**12, "binary")),
        (
            "c.pcd",
            PCD.format(10**8, "binary_compressed").encode() + struct.pack("<II", 2, 14 * 10**8) + bytes(2),
        ),
        ("a.stl", bytes(80) + struct.pack("<I", 2**31)),
        ("a.ext", "begin\n999999999999 3 real\n1 2 3\nend\n"),
    ],
    ids=short,
)
def test_headers_that_promise_too_much(name, content, tmp_path):
    with pytest.raises(ValueError, match="promises"):
        sb.read_points(saved(tmp_path, name, content))


def test_a_damaged_vertex_has_a_line_number(tmp_path):
    with pytest.raises(ValueError, match="line 10 "):
        sb.read_points(saved(tmp_path, "a.ply", PLY.format("ascii", 3) + "1 0 0\n\n0 1\n0 0 1\n"))


@pytest.mark.parametrize(
    ("name", "content", "line"),
    [
        ("a.off", "OFF\n3 0 0\n1 0 0\n0 1\n0 0 1\n", 4),
        ("b.off", "OFF\n3 0 0\n1 0 0\n0 1,5 0\n0 0 1\n", 4),
        ("a.xyz", "2\nwater\nO 0 0 0\nH 0 nan 0\n", 4),
        ("b.xyz", "1\nwater\nO 0 0 0\nH 0 1 0\n", 4),
        ("a.pcd", PCD.format(2, "ascii") + "9 9 1 0 0\n9 1 0 0\n", 12),
        ("a.pdb", ATOM.format("ATOM", "A", 1, 2, 3) + ATOM.format("ATOM", "A", 1, 2, 3)[:52], 2),
        ("a.wkt", "POINT (0 0)\n\nPOINT (1)\n", 3),
        ("b.wkt", "POINT (0 0)\nCIRCULARSTRING (0 0, 1 1, 2 0)\n", 2),
        ("c.wkt", "GEOMETRYCOLLECTION (" * 50_000 + "POINT (0 0)" + ")" * 50_000, 1),
    ],
    ids=short,
)
def test_damage_has_a_line_number(name, content, line):
    with pytest.raises(ValueError, match=f"line {line} "):
        points_of(content, name)


@SEEDED
@given(
    arrays(float, st.tuples(st.integers(1, 5), st.integers(1, 6)), elements=st.floats(-1e300, 1e300)),
    st.sampled_from(["\n", "\r\n", " # remark\n\n"]),
    st.booleans(),
)
def test_off_reads_back_in_any_dimension(points, end, has_face):
    count, dimension = points.shape
    lines = [
        "nOFF",
        str(dimension),
        f"{count} {has_face:d} 0",
        *(" ".join(map(repr, row)) for row in points.tolist()),
    ]
    assert points_of(end.join(lines + ["1 0"] * has_face)) == points.tolist()


def test_the_fourth_coordinate_of_off():
    assert points_of("4OFF\n1 0 0\n2 4 6 2\n") == [[1, 2, 3]]
    with pytest.raises(ValueError, match="--columns 1-4"):
        points_of("4OFF\n1 0 0\n2 4 6 -2\n")
    assert points_of("4OFF\n1 0 0\n2 4 6 2\n", columns="1-4") == [[2, 4, 6, 2]]
    assert points_of("4OFF\n1 0 0 0\n2 4 6 2\n") == [[2, 4, 6, 2]]


def test_a_cloud_as_a_table_keeps_all_columns():
    assert points_of("1 2 3 4\n", "a.xyz", format="table") == [[1, 2, 3, 4]]
    assert points_of("1 2 3 4\n", "a.xyz", columns="3-4") == [[3, 4]]


def test_lzf_references():
    # "ab", then 5 bytes from 2 back, then 20 bytes from 7 back.
    packed = b"\x01ab" + bytes([3 << 5, 1]) + bytes([7 << 5, 11, 6])
    assert unpack_lzf(packed, 27) == (b"abababa" * 4)[:27]
    with pytest.raises(ValueError, match="promises"):
        unpack_lzf(b"\x01ab" + bytes([3 << 5, 2]), 7)


def test_frames_models_and_chains():
    frames = "2\n\nH 0 0 0\nH 2 0 0\n2\n\nH 0 0 0\nH 4 0 0\n"
    for options in ({}, {"group_by": "element"}):
        with pytest.raises(ValueError, match=r"--group-by frame.*--merge-frames"):
            sb.read_balls(opened(frames, "a.xyz"), **options)
    assert len(points_of(frames, "a.xyz", merge_frames=True)) == 4
    assert sb.min_enclosing_balls(
        **sb.read_balls(opened(frames, "a.xyz"), group_by="frame")
    ).radius == pytest.approx([1, 2])
    atoms = ATOM.format("ATOM", "B", -100, -200, 0) + ATOM.format("ATOM", "A", 1000, 1000, 1000)
    with pytest.raises(ValueError, match="--group-by model"):
        points_of(f"MODEL 1\n{atoms}ENDMDL\nMODEL 2\n{atoms}")
    balls = sb.min_enclosing_balls(**sb.read_balls(opened(atoms), group_by="chain"))
    assert balls.center.tolist() == [[1000] * 3, [-100, -200, 0]]


@pytest.mark.parametrize("is_packed", [False, True])
def test_las(is_packed):
    header = laspy.LasHeader()
    header.offsets = np.array([500_000.0, 0, 0])
    cloud = laspy.LasData(header)
    expected = np.eye(3) + header.offsets
    cloud.x, cloud.y, cloud.z = expected.T
    cloud.classification = [2, 6, 2]
    cloud.write(file := io.BytesIO(), do_compress=is_packed)
    data = file.getvalue()
    np.testing.assert_allclose(points_of(data), expected, atol=1e-9)
    assert sb.read_balls(opened(data), group_by="classification")["groups"].tolist() == [2, 6, 2]
    (chunk_table,) = struct.unpack_from("<q", data, struct.unpack_from("<I", data, 96)[0])
    for place in [100, 107] + [chunk_table + 4] * is_packed:  # The counts of records, points and chunks.
        with pytest.raises(ValueError, match=r"promises|damaged"):
            points_of(data[:place] + struct.pack("<I", 2**32 - 1) + data[place + 4 :])


@pytest.mark.parametrize(("point_format", "version"), [(1, "1.2"), (6, "1.4")])
def test_withheld_points_are_deleted(point_format, version):
    cloud = laspy.create(point_format=point_format, file_version=version)
    cloud.xyz = np.eye(3)
    cloud.withheld = np.array([0, 1, 0], "u1")
    cloud.intensity = [7, 8, 9]
    cloud.write(file := io.BytesIO())
    read = sb.read_balls(opened(file.getvalue()), group_by="intensity")
    assert (read["points"].tolist(), read["groups"].tolist()) == ([[1, 0, 0], [0, 0, 1]], [7, 9])


@SEEDED
@given(
    st.lists(st.tuples(*[st.integers(0, 4)] * 4), min_size=1, max_size=5),
    st.permutations(["float x", "double Y", "short z", "list ushort int views"]),
    st.sampled_from("<>"),
)
def test_binary_ply_with_lists_of_any_length(rows, properties, order):
    def packed(row):
        values = dict(zip(["float", "double", "short", "list"], row, strict=True))
        for kind in (words.split()[0] for words in properties):
            items = [7] * values[kind] if kind == "list" else []
            code = {"float": "f", "double": "d", "short": "h", "list": "H"}[kind]
            yield struct.pack(f"{order}{code}{len(items)}i", values[kind], *items)

    header = [
        f"ply\nformat binary_{'big' if order == '>' else 'little'}_endian 1.0",
        f"element face 2\nproperty list uchar uchar corners\nelement vertex {len(rows)}",
        *(f"property {words}" for words in properties),
        "end_header\n\x01\x00\x02\x00\x00",
    ]
    content = "\n".join(header).encode() + b"".join(part for row in rows for part in packed(row))
    assert points_of(content) == [list(row[:3]) for row in rows]
    with pytest.raises(ValueError, match="promises"):
        points_of(content[:-1])


def test_a_count_of_ply_that_is_too_small():
    header = "ply\nformat {} 1.0\nelement vertex 2\nproperty float x\nproperty float y\nproperty float z\nend_header\n"
    for content in (
        header.format("ascii") + "1 0 0\n" * 3,
        header.format("binary_little_endian").encode() + EYE,
    ):
        with pytest.raises(ValueError, match="promises"):
            points_of(content)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.pcd", "FIELDS X Y Z\nSIZE 4 4 4\nTYPE F F F\nPOINTS 3\nDATA ASCII\n1 0 0\n0 1 0\n0 0 1\n"),
        ("a.obj", "# C:\\meshes\\\nv 1 0 0\nv 0 \\\n1 \\ \n0\nmtllib a\\\nv 0 0 1\n"),
        (
            "a.stl",
            "solid vertex\nfacet\nouter loop vertex 1 0 0\nvertex 0 1 0 vertex 0 0 1\nendsolid vertex\n",
        ),
    ],
    ids=short,
)
def test_rare_spellings(name, content):
    assert points_of(content, name) == np.eye(3).tolist()


def test_what_a_file_only_refers_to():
    with pytest.raises(ValueError, match="line 2 includes"):
        points_of("v 0 0 0\ncall other.obj\n", "a.obj")
    with pytest.raises(ValueError, match=r"--lenient.*control points"):
        points_of("v 0 0 0\ncurv 0 1 1\n", "a.obj")
    atom = "ATOM      1  C   MOL A   1       0.000   0.000   0.000\n"
    assert "MTRIX" in with_warnings(sb.read_points, opened(f"MTRIX1   2  0.500000\n{atom}", "a.pdb"))[1]


@pytest.mark.parametrize("flavor", ["iso", "extended"])
@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("dimensions", ["", "Z", "M", "ZM"])
def test_every_variant_of_wkb(dimensions, order, flavor):
    a, b, c = (f"{k} {k * k}{' 7' * len(dimensions)}" for k in range(3))
    parts = [f"POINT {dimensions} ({a})", f"LINESTRING {dimensions} ({a}, {b})"]
    parts.append(f"MULTIPOLYGON {dimensions} ((({a}, {b}, {c}, {a}), ({a}, {c}, {b}, {a})))")
    shape = shapely.set_srid(shapely.from_wkt(f"GEOMETRYCOLLECTION {dimensions} ({', '.join(parts)})"), 3857)
    text = shapely.to_wkb(shape, hex=True, byte_order=order, flavor=flavor, include_srid=flavor != "iso")
    assert points_of(f"g\n{text}\n") == shapely.get_coordinates(shape, include_z="Z" in dimensions).tolist()


POINT = shapely.Point(1, 2).wkb


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ((struct.pack("<BII", 1, 7, 1) * 20_000 + POINT).hex(), "more than 50 deep"),
        ((struct.pack(">BII", 0, 1004, 1) * 20_000 + POINT).hex(), "more than 50 deep"),
        ("GEOMETRYCOLLECTION(" * 20_000 + "POINT (1 2)" + ")" * 20_000, "more than 50 deep"),
        ("GEOMETRYCOLLECTION(CIRCULARSTRING(-3 4,-4 3,3 4))", "an arc"),
        (struct.pack("<BIIBII6d", 1, 7, 1, 1, 8, 3, *range(6)).hex(), "an arc"),
        ((struct.pack("<BII", 1, 3, 2**32 - 1) + POINT).hex(), "cut off"),
        (2 * POINT.hex(), "more bytes"),
    ],
    ids=short,
)
def test_geometries_that_are_refused(cell, words):
    with pytest.raises(ValueError, match=f"line 3 .*{words}"):
        points_of(f"g;n\nPOINT (0 0);1\n{cell};2\n")


def test_gltf_places_its_meshes_as_trimesh_does(tmp_path):
    random = np.random.default_rng(0)
    scene = trimesh.Scene()
    for name, parent in [("a", None), ("b", "a"), ("c", "b")]:
        matrix = trimesh.transformations.compose_matrix(*random.normal(size=(4, 3)))
        scene.add_geometry(trimesh.creation.box(), node_name=name, parent_node_name=parent, transform=matrix)
    expected = np.sort(np.concatenate([mesh.vertices for mesh in scene.dump()]), axis=0)
    for name, content in scene.export(file_type="gltf").items():
        saved(tmp_path, name, content)
    for points in (points_of(scene.export(file_type="glb")), sb.read_points(tmp_path / "model.gltf")):
        np.testing.assert_allclose(np.sort(points, axis=0), expected, atol=1e-6)


def gltf(data=EYE, accessor=(), node=(), primitive=(), uri=None):
    return json.dumps(
        {
            "asset": {"version": "2.0"},
            "scenes": [{"nodes": [0]}],
            "nodes": [{"mesh": 0, **dict(node)}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 3, **dict(primitive)}]}],
            "accessors": [
                {"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3", **dict(accessor)}
            ],
            "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
            "buffers": [{"uri": uri or "data:;base64," + base64.b64encode(data).decode()}],
        }
    )


def test_gltf_details(tmp_path):
    quarter_turn = {"rotation": [0, 0, 0.5**0.5, 0.5**0.5], "scale": [2, 1, 1], "translation": [0, 0, 5]}
    np.testing.assert_allclose(
        points_of(gltf(node=quarter_turn)), [[0, 2, 5], [-1, 0, 5], [0, 0, 6]], atol=1e-15
    )
    quantised = gltf((255 * np.eye(3, dtype="u1")).tobytes(), {"componentType": 5121, "normalized": True})
    assert points_of(quantised) == np.eye(3).tolist()
    indices = {"bufferView": 0, "byteOffset": 4, "componentType": 5121}
    sparse = {"count": 1, "indices": indices, "values": {"bufferView": 0, "byteOffset": 24}}
    assert points_of(gltf(accessor={"sparse": sparse})) == [[0, 0, 1], [0, 1, 0], [0, 0, 1]]
    morphed = gltf(node={"weights": [0.5]}, primitive={"targets": [{"POSITION": 0}]})
    assert points_of(morphed) == (1.5 * np.eye(3)).tolist()
    (tmp_path / "inner").mkdir()
    outside = saved(tmp_path, "outside.bin", EYE)
    for text, words in [
        (gltf(accessor={"count": 10**12}), "promises"),
        (gltf(node={"children": [0]}), "ancestor"),
        (gltf(node={"mesh": -1}), "lacks"),
        (gltf(uri="../outside.bin"), "its folder"),
        (gltf(uri=str(outside)), "its folder"),
    ]:
        with pytest.raises(ValueError, match=words):
            sb.read_points(saved(tmp_path / "inner", "a.gltf", text))


def test_instances_of_a_gltf_mesh():
    shifts, turns = [[10, 0, 0], [0, 20, 0]], [[0, 0, 0, 1], [0, 0, 1, 0]]
    instancing = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 1, "ROTATION": 2}}}
    data = EYE + np.array(shifts, "<f4").tobytes() + np.array(turns, "<f4").tobytes()
    document = json.loads(gltf(data, node={"scale": [2, 2, 2], "extensions": instancing}))
    document["accessors"] += [
        {"bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": 2, "type": kind}
        for offset, kind in [(36, "VEC3"), (60, "VEC4")]
    ]
    expected = 2 * np.r_[np.eye(3) + shifts[0], np.diag([-1, -1, 1]) + shifts[1]]
    assert points_of(json.dumps(document)) == expected.tolist()


def test_several_scenes_of_gltf():
    document = json.loads(gltf()) | {"scenes": [{"nodes": []}, {"name": "full", "nodes": [0]}]}
    with pytest.raises(ValueError, match="--layer"):
        points_of(json.dumps(document))
    assert points_of(json.dumps(document), sheet="full") == points_of(json.dumps(document | {"scene": 1}))


@pytest.mark.parametrize(
    ("curved", "plain"),
    [
        ("MULTISURFACE (((0 0, 4 0, 0 3, 0 0)))", "POLYGON ((0 0, 4 0, 0 3, 0 0))"),
        (
            "MultiSurface Z (CurvePolygon Z (CompoundCurve Z ((0 0 1, 4 0 1), (4 0 1, 0 3 1, 0 0 1))))",
            "POLYGON Z ((0 0 1, 4 0 1, 4 0 1, 0 3 1, 0 0 1))",
        ),
        (
            "GEOMETRYCOLLECTION (POINT (1 2), MULTICURVE ((0 0, 1 1), COMPOUNDCURVE ((5 5, 6 7))))",
            "MULTIPOINT (1 2, 0 0, 1 1, 5 5, 6 7)",
        ),
    ],
    ids=short,
)
def test_curved_types_without_arcs(curved, plain):
    binary = shapely.to_wkb(
        shapely.from_wkt(f"GEOMETRYCOLLECTION ({curved})".replace("N (Multi", "N Z (Multi"))
    )
    for text in (curved, f"g\n{binary.hex()}", f"g\n{binary[9:].hex()}"):
        assert points_of(text) == points_of(plain)


def test_some_heights():
    assert points_of("POINT Z (1 2 0)\nPOINT (3 4)") == [[1, 2], [3, 4]]
    text = "LINESTRING Z (1 2 0, 1 2 9)\nPOINT (3 4)"
    with pytest.raises(ValueError, match="height"):
        points_of(text)
    assert points_of(text, lenient=True) == [[1, 2], [1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.ply", PLY.format("ascii", 1).replace("end_", "property float radius\nend_") + "1 0 0 5\n"),
        ("a.pcd", "FIELDS x y z radius\nPOINTS 1\nDATA ascii\n1 0 0 5\n"),
        ("a.xyz", "1\nProperties=species:S:1:pos:R:3:radius:R:1\nO 1 0 0 5\n"),
        ("b.xyz", "x y z radius\n1 0 0 5\n"),
        ("a.csv", "wkt,radius\nPOINT Z (1 0 0),5\n"),
    ],
    ids=short,
)
def test_radii_are_never_dropped(name, content):
    with pytest.raises(ValueError, match="--radius-column"):
        points_of(content, name)
    read = sb.read_balls(opened(content, name), "radius")
    assert (read["points"].tolist(), read["radii"].tolist()) == ([[1, 0, 0]], [5])


def test_required_extensions_of_gltf():
    def requiring(*names, **node):
        return json.dumps(json.loads(gltf(node=node)) | {"extensionsRequired": names})

    assert points_of(requiring("KHR_materials_unlit", "KHR_mesh_quantization")) == np.eye(3).tolist()
    with pytest.raises(ValueError, match="CESIUM_RTC"):
        points_of(requiring("KHR_texture_basisu", "CESIUM_RTC"))
    with pytest.raises(ValueError, match="no vertices"):
        points_of(requiring("KHR_node_visibility", extensions={"KHR_node_visibility": {"visible": False}}))


def test_only_its_joints_place_a_skinned_mesh():
    unbind = np.array([np.eye(4), np.eye(4)], "<f4")
    unbind[1, 3, 0] = -1  # By columns: the second joint was bound at x = 1.
    weights = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0.5, 0.5, 0, 0]], "<f4")
    data = EYE + bytes([0, 1, 9, 9] * 3) + weights.tobytes() + unbind.tobytes()
    attributes = {"POSITION": 0, "JOINTS_0": 1, "WEIGHTS_0": 2}
    document = json.loads(
        gltf(data, node={"skin": 0, "scale": [100] * 3}, primitive={"attributes": attributes})
    )
    document["accessors"] += [
        {"bufferView": 0, "byteOffset": offset, "componentType": component, "count": count, "type": kind}
        for offset, component, count, kind in [
            (36, 5121, 3, "VEC4"),
            (48, 5126, 3, "VEC4"),
            (96, 5126, 2, "MAT4"),
        ]
    ]
    document["nodes"] += [{"scale": [2, 2, 2], "children": [2]}, {"translation": [1, 0, 4]}]
    document["skins"] = [{"joints": [1, 2], "inverseBindMatrices": 3}]
    assert points_of(json.dumps(document)) == [[2, 0, 0], [0, 2, 8], [0, 0, 6]]


SHAPES = [
    shapely.Point(1, 2),
    shapely.MultiPolygon([shapely.box(0, 0, 2, 3), shapely.box(5, 5, 6, 7)]),
    shapely.GeometryCollection([shapely.LineString([(0, 0), (8, 6)]), shapely.MultiPoint([(4, 3)])]),
]


@pytest.mark.parametrize("form", ["collection", "sequence", "wkt"])
def test_maps_give_the_vertices_that_shapely_has(form):
    features = [
        {"type": "Feature", "bbox": [-9, -9, 9, 9], "geometry": shapely.geometry.mapping(shape)}
        for shape in SHAPES
    ]
    text = {
        "collection": json.dumps({"type": "FeatureCollection", "features": features}, indent=1),
        "sequence": "".join(f"\x1e{json.dumps(feature)}\n" for feature in features),
        "wkt": "\n".join(shape.wkt for shape in SHAPES),
    }[form]
    assert points_of(text, degrees="plane") == shapely.get_coordinates(SHAPES).tolist()
    with nullcontext() if form == "wkt" else pytest.raises(ValueError, match="it is in degrees"):
        points_of(text)


def test_a_ball_for_each_feature():
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": shape and shapely.geometry.mapping(shape),
        }
        for name, shape in [("b", SHAPES[2]), ("none", None), ("a", SHAPES[0])]
    ]
    text = json.dumps(
        {"type": "FeatureCollection", "crs": {"properties": {"name": "EPSG:3857"}}, "features": features}
    )
    arguments, messages = with_warnings(sb.read_balls, opened(text), group_by="name")
    assert not messages
    assert sb.min_enclosing_balls(**arguments).radius == pytest.approx([0, 5])
