"""The readers."""

import contextlib
import gzip
import io
import struct
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import saddleball as sb

POINTS = np.array([[0.5, -2], [3, 0.25], [1500, 4]])
SEEDED = settings(derandomize=True, deadline=None, max_examples=300, database=None)
TABLES = {
    "semicolons": "x;y\r\n0,5;-2\r\n3;0,25\r\n1500;4\r\n;\r\n",
    "thousands": "0,5;-2\n3;0,25\n1.500,0;4\n",
    "spaces and decimal commas": "0,5 -2\n3 0,25\n1500 4",
    "quoted decimal commas": '"0,5",-2\n3,"0,25"\n1500,4\n',
    "old line ends": "0.5\t-2\r3\t0.25\r1.5e3\t4\r",
    "comments": "// made by hand\n0.5,-2 # first\n\n# 9,9\n3,0.25\n1500,4\n",
    "a title with a year": 'Survey 2024\n\nname,x,y,note\nA 1,0.5,-2,\n"B, 2",3,0.25,wet\nC,1500,4,\n',
    "a count line": "3 2\n0.5 -2\n3 0.25\n1500 4\nthe end\n",
    "qhull": "2\n3\n0.5 -2\n3 0.25\n1500 4\n",
    "an index": ",0,1\n0,0.5,-2\n1,3,0.25\n2,1500,4\n",
    "R": '"x" "y"\n"1" 0.5 -2\n"2" 3 0.25\n"3" 1500 4\n',
    "a declared delimiter": "sep=|\n0.5|-2|\n3|0.25|\n1500|4|\n",
}


def saved(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", TABLES)
def test_tables(name, encoding):
    np.testing.assert_array_equal(
        sb.read_points(io.BytesIO(gzip.compress(TABLES[name].encode(encoding)))), POINTS
    )


@SEEDED
@given(
    arrays(float, st.tuples(st.integers(1, 5), st.integers(2, 4)), elements=st.floats(-1e15, 1e15)),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), ("  ", ".")]),
    st.booleans(),
    st.booleans(),
)
def test_tables_read_back(points, marks, header, names):
    rows = [["site"] * names + [f"{x:.17e}".replace(".", marks[1]) for x in row] for row in points]
    lines = [[f"c{k}" for k in range(len(rows[0]))]] * header + rows
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_array_equal(
            sb.read_points(io.StringIO("\n".join(map(marks[0].join, lines)))), points
        )


@SEEDED
@given(
    st.lists(st.sampled_from([*'012.,;"#-e/ \t\n\n\nx', "begin\n", "end\n", "v ", " real\n"]), max_size=30),
    st.sampled_from(["table", "ine", "obj"]),
)
def test_garbage_gives_numbers_or_a_value_error(words, kind):
    with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
        assert sb.read_points(io.StringIO("".join(words)), format=kind).ndim == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y\n0,0\n3,\n0,4\n", "line 3"),
        ("x,y\n0,0\n3,4,5\n0,4\n", "line 3"),
        ("x,y\noops,0\n3,4\n0,4\n", "line 2"),
        ("x,y\nNA,NA\n3,4\n0,4\n", "line 2"),
        ("x,y\n3\n3,4\n0,4\n", "line 2"),
        ("0,0\n" * 5000 + "1,nan\n", "line 5001"),
        ("x,y\n1,3 m\n2,4 m\n", "line 2"),
        ("1,234;5\n2,345;6\n", "--decimal"),
        ("0,1,2\n0.5,0.25,1.5\n", "--header"),
        ("999999999999 3\n1 2 3\n4 5 6\n", "promises"),
        ("1," + "9" * 5000, "characters"),
        ("", "empty"),
        ("x,y\n", "no numbers"),
        ("A,1,2\nB,3,4\nTotal,4,6\n", "line 3"),
    ],
    ids=lambda value: value[:20],
)
def test_damage_and_doubt_are_named(text, words):
    with pytest.raises(ValueError, match=words):
        sb.read_points(io.StringIO(text))


def test_columns(tmp_path):
    path = saved(tmp_path, "wells.csv", "id,x,y,r\n7,0,0,1\n9,4,0,3\n")
    with pytest.warns(UserWarning, match="id"):
        assert sb.read_points(path).shape == (2, 4)
    assert sb.read_points(path, columns=["y", 1]).tolist() == [[0, 0], [0, 4]]
    assert sb.min_enclosing_ball(**sb.read_balls(path, "r", columns="2-3")).radius == pytest.approx(4)


def test_binary_tables(tmp_path):
    np.save(tmp_path / "a.npy", POINTS)
    np.savez_compressed(tmp_path / "a.npz", anything=POINTS)
    pd.DataFrame({"name": list("abc"), "v": list(POINTS)}, index=[5, 7, 8]).to_parquet(tmp_path / "a.parquet")
    for name in ("a.npy", "a.npz", "a.parquet"):
        np.testing.assert_array_equal(sb.read_points(tmp_path / name), POINTS)
    assert isinstance(sb.read_points(tmp_path / "a.npy"), np.memmap)
    with pytest.raises(ValueError, match="promises"):
        sb.read_points(saved(tmp_path, "cut.npy", (tmp_path / "a.npy").read_bytes()[:-8]))
    np.save(tmp_path / "objects.npy", POINTS.astype(object))
    with pytest.raises(ValueError, match="never unpickled"):
        sb.read_points(tmp_path / "objects.npy")


PLY = "ply\nformat {} 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\nend_header\n"
PLY_WITH_FACES = (
    PLY.format("binary_little_endian", 3)
    .replace(
        "end_header", "comment caf\xe9\nelement face 2\nproperty list uchar int vertex_indices\nend_header"
    )
    .encode("cp1252")
)
EYE = np.eye(3, dtype="<f4").tobytes()


@pytest.mark.parametrize(
    ("name", "content"),
    [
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
    ids=lambda value: value[:5],
)
def test_vertices(name, content, tmp_path):
    np.testing.assert_array_equal(sb.read_points(saved(tmp_path, name, content)), np.eye(3))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.ply", PLY.format("ascii", 10**12) + "1 0 0\n"),
        ("b.ply", PLY_WITH_FACES + EYE[:-1]),
        ("a.stl", bytes(80) + struct.pack("<I", 2**31)),
        ("a.ext", "begin\n999999999999 3 real\n1 2 3\nend\n"),
    ],
    ids=lambda value: value[:5],
)
def test_headers_that_promise_too_much(name, content, tmp_path):
    with pytest.raises(ValueError, match="promises"):
        sb.read_points(saved(tmp_path, name, content))


def test_a_damaged_vertex_has_a_line_number(tmp_path):
    with pytest.raises(ValueError, match="line 10 "):
        sb.read_points(saved(tmp_path, "a.ply", PLY.format("ascii", 3) + "1 0 0\n\n0 1\n0 0 1\n"))


@pytest.mark.parametrize("names", ["x,y\nm,m", "x,y\n[m],[1/s]", "a title\nx,y\n(m),-", "# x,y"])
def test_names_above_units_or_in_a_comment(names, tmp_path):
    assert sb.read_points(saved(tmp_path, "a.csv", f"{names}\n1,2.5\n3,4\n"), columns=["y"]).tolist() == [
        [2.5],
        [4],
    ]


FIXED_MPS = """NAME          T
ROWS
 N  c         $ the cost
 E  s
COLUMNS
    x         c                   1.
              s                   1.   $ the same column
    y         s                   1.
    z         s                   1.
RHS
    r         s                   1.
BOUNDS
 UP b         x                   5.
 UP           y                   5.
ENDATA
"""
MPS = "NAME t\nROWS\n N c\n E s\nCOLUMNS\n x s 1\n y s 1\n z s 1\nRHS\n r s 1\nENDATA\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "a.ine",
            "* a simplex\nlinearity 1 4\nbegin\n4 4 rational\n0 1 0 0\n0 0 1/3 0\n0 0 0 1\n1 -1 -1 -1\nend\n",
        ),
        ("a.mps", MPS),
        ("b.mps", FIXED_MPS),
        ("a.txt", "\\ no suffix\nMinimize\n obj: x\nSubject To\n s: x + y + z = 1\nEnd\n"),
        ("a.lp", "min\n obj: x\nst\n s: x + y + z = 1\nend\n"),
    ],
    ids=lambda value: value[:5],
)
def test_polytopes(name, content, tmp_path):
    assert sb.max_inscribed_ball(**sb.read_polytope(saved(tmp_path, name, content))).radius == pytest.approx(
        6**-0.5
    )


def test_programs_say_what_they_ignore(tmp_path):
    with pytest.warns(UserWarning, match="integrality"):
        sb.read_polytope(saved(tmp_path, "a.lp", "min\n obj: x\nst\n s: x + y <= 1\ngeneral\n x\nend\n"))
    with pytest.raises(ValueError, match="line 7"):
        sb.read_polytope(saved(tmp_path, "a.mps", MPS.replace("y s 1", "y s 1,5")))
