"""Tables: of text, in workbooks, in Parquet and in NumPy's files."""

import gzip
import io
import json
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from reading import SEEDED, opened, points_of, saved, short, with_warnings
from scipy import io as matlab
from scipy import sparse

import saddleball as sb

POINTS = np.array([[0.5, -2], [3, 0.25], [1500, 4]])
TABLES = {
    "semicolons": "x;y\r\n0,5;-2\r\n3;0,25\r\n1500;4\r\n;\r\n",
    "thousands": "0,5;-2\n3;0,25\n1.500,0;4\n",
    "spaces and decimal commas": "0,5 -2\n3 0,25\n1500 4",
    "quoted decimal commas": '"0,5",-2\n3,"0,25"\n1500,4\n',
    "old line ends": "0.5\t-2\r3\t0.25\r1.5e3\t4\r",
    "comments": "// made by hand\n0.5,-2 # first\n\n# 9 of them\n3,0.25\n1500,4\n",
    "a row that is commented out": "0.5,-2\n# 9,9\n#8,8\n3,0.25\n1500,4\n",
    "R's printed matrix": "[1,] 0.5 -2\n[2,] 3 0.25\n[3,] 1500 4\n",
    "aligned by tabs": "0.5\t\t-2\n3\t\t0.25\n1500\t4\n",
    "units below known names": "t,x,y\ns,m,km\n7,0.5,-2\n8,3,0.25\n9,1500,4\n",
    "units between spaces": "id X (m) Y (m)\n7 0.5 -2\n8 3 0.25\n9 1500 4\n",
    "Fortran and Swiss": "5D-1;-2\n3;.25\n1'500;+4.\n",
    "phrases": "a b c d;0,5;-2\na b c d;3;0,25\na b c d;1500;4\n",
    "a title above geometries": 'Wells, north\n\nPOINT (0.5 -2),7,8\n"MULTIPOINT (3 0.25, 1500 4)",7,9\n',
    "a title with a year": 'Survey 2024\n\nname,x,y,note\nA 1,0.5,-2,\n"B, 2",3,0.25,wet\nC,1500,4,\n',
    "a count line": "3 2\n0.5 -2\n3 0.25\n1500 4\nthe end\n",
    "qhull": "2\n3\n0.5 -2\n3 0.25\n1500 4\n",
    "an index": ",0,1\n0,0.5,-2\n1,3,0.25\n2,1500,4\n",
    "R": '"x" "y"\n"1" 0.5 -2\n"2" 3 0.25\n"3" 1500 4\n',
    "no units": "x,y\n-,-\n0.5,-2\n3,0.25\n1500,4\n",
    "no units beside names": "n,x,y\n,-,-\na,0.5,-2\nb,3,0.25\nc,1500,4\n",
    "a rule above a title": "~~~~~~\nPOINTS\n0.5 -2\n3 0.25\n1500 4\n",
    "a fence": "Here it is:\n```csv\nx,y\n0.5,-2\n3,0.25\n1500,4\n```\nIt has 3 rows.",
    "Markdown": "| x | y |\n|---|--:|\n| 0.5 | -2 |\n| 3 | 0.25 |\n| 1500 | 4 |\n",
    "dates and names": "2024-01-31,P1,0.5,-2\n2024-02-01T10:00:00Z,img/2.png,3,0.25\n1.2.2024,c,1500,4\n",
    "lists in a column": 'text,v\n"two\nlines","[0.5, -2]"\nb,"[3, 0.25]"\nc,"[1.5e3, 4]"\n',
    "printed arrays in a column": ",v\n0,[ 0.5 -2. ]\n1,[3.   0.25]\n2,[1500.    4.]\n",
    "geometries": "pop;WKT\n7;POINT (0.5 -2)\n8;\n9;LINESTRING (3 0.25, 1500 4)\n",
    "geometries below a title": "Wells, 2024\nwkt,n\n,0\nPOINT (0.5 -2),1\nPOINT (3 0.25),2\nPOINT (1500 4),3",
    "geometries first": '"MULTIPOINT (0.5 -2, 3 0.25)",a\nPOINT (1500 4),b\n',
    "hexadecimal geometries": "geom\n" + "\n".join(shapely.to_wkb(shapely.points(POINTS), hex=True)),
    "rows in brackets": "[0.5, -2],\n[3, 0.25],  # wet\n[1500, 4]\n",
    "tuples": "points = [(np.float64(0.5), -2), (3, .25), (1.5e3, 4,)]",
    "tuples below a header": "x, y\n(0.5, -2)\n(3, 0.25)\n(1500, 4)\n",
    "NumPy": str(POINTS),
    "NumPy's repr": repr(POINTS.astype("f4")),
    "PyTorch": "tensor([[0.5, -2.],\n [3., 0.25],\n [1500., 4.]], device='cuda:0',\n grad_fn=<AddBackward0>)",
    "MATLAB": "P = [0.5 -2; 3 0.25\n 1500 4];",
    "C": "double p[3][2] = {{0.5, -2}, {3, 0.25}, {1500, 4}};",
    "a contour": str(POINTS[:, None]),
    "JSON records": json.dumps([{"name": "a", "at": {"x": x, "y": y}} for x, y in POINTS]),
    "JSON Lines": "\n".join(json.dumps({"text": "a", "embedding": row}) for row in POINTS.tolist()),
    "geometries in JSON": json.dumps([{"area": 9, "wkt": f"POINT ({x} {y})"} for x, y in POINTS]),
    "JSON columns": pd.DataFrame(POINTS, columns=["x", "y"]).to_json(),
    "JSON under a key": json.dumps({"version": 2, "corners": POINTS.tolist()}),
    "word2vec": "3 2\n</s> 0.5 -2 \n# 3 0.25 \n1,000 1500 4 \n",
    "a declared delimiter": "sep=|\n0.5|-2|\n3|0.25|\n1500|4|\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", TABLES)
def test_tables(name, encoding):
    assert points_of(gzip.compress(TABLES[name].encode(encoding))) == POINTS.tolist()


@SEEDED
@given(
    arrays(float, st.tuples(st.integers(2, 5), st.integers(2, 4)), elements=st.floats(-1e15, 1e15)),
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
        ("1," + "9" * 5000, "not a finite number"),
        ("", "empty"),
        ("x,y\n", "no numbers"),
        ("A,1,2\nB,3,4\nTotal,4,6\n", "line 3"),
        ("x,y\n0,0\n#N/A,0\n0,3\n", "line 3"),
        ("#DIV/0!,0\n0,0\n0,3\n", "line 1"),
        ("0 0\n1 1.#INF\n0 3\n", "line 2"),
        ("0 0 0\n1 1 #N/A\n0 3 0\n", "line 2"),
        ("red,0,0\n#ff0000,4,0\nblue,0,3\n", "line 2.*--no-comments"),
        ("x,y,z\n(0,0,0\n(4,0,0\n", "line 2"),
        ("1/2,0\n3/2,1\n", "line 1"),
        ("1+2j,0\n3-1j,1\n", "line 1"),
        ("[0, 0]\n[4, 0, 0]\n", "line 2"),
        ("[[0, 0],\n[4, 0]", "bracket"),
        ("[[0, 0],\n[4, oops]]", "line 2"),
        ("[[0, 0],\n[4, 0], 7]", "line 2"),
        ("(0,5 1,5)\n(1,5 2,5)", "either commas or spaces"),
        ("(0,5; 1,5)\n(1,5; 2,5)", "line 1"),
        (str(np.zeros((2000, 2))), "left out"),
        (repr(np.zeros((2000, 2))), "left out"),
        (str(np.zeros((2, 2000))), "left out"),
        ('[{"x": 0, "y": 0}, {"x": 1}]', "column y.*row 1"),
        ('[{"x": 0.5, "y": 1700000000000000001}]', "float64"),
        ('{"points": [[0, 0],\n[1, 1]', "line 2"),
        ('{"a": [0, 0], "b": [4, 0]}', "keys a, b"),
        ('{"a":' * 100_000, "deeply"),
        ("g,n\nPOINT (0 0),1\nPOINT (0 oops),2\n", "line 3"),
        ("```\n1,2\n```\n```\n3,4\n```\n", "line 4"),
        ("```\n1,2\n3,4", "cut off"),
        ("3 2\na 0 0\nb 1 1\n", "promises"),
    ],
    ids=short,
)
def test_damage_and_doubt_are_named(text, words):
    with pytest.raises(ValueError, match=words):
        sb.read_points(io.StringIO(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(
    "label", ["\u20ac", "1\xa0234", "m\xb2", "\u6771\u4eac", "\u2116", "a\x01", "\U0001f642"]
)
def test_labels_keep_their_letters(label, encoding):
    read = sb.read_balls(opened(f"name;x\nb;-2\n{label};0,25\n".encode(encoding)), group_by="name")
    assert list(read["groups"]) == ["b", label]


def test_columns(tmp_path):
    path = saved(tmp_path, "wells.csv", "id,x,y,r\n7,0,0,1\n9,4,0,3\n")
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


@pytest.mark.parametrize("names", ["x,y\nm,m", "x,y\n[m],[1/s]", "a title\nx,y\n(m),-", "# x,y"])
def test_names_above_units_or_in_a_comment(names, tmp_path):
    assert sb.read_points(saved(tmp_path, "a.csv", f"{names}\n1,2.5\n3,4\n"), columns=["y"]).tolist() == [
        [2.5],
        [4],
    ]


@pytest.mark.parametrize(
    ("text", "words", "settling"),
    [
        ("x,y,z,w\n0,0,0,9\n4,0,0,7\n", "column w may belong.*--columns", {"columns": "x,y,z"}),
        ("//X,Y,R\n0,0,9\n4,0,7\n", "column R.*--radius-column", {"columns": "X,Y"}),
        ("value\n7,5\n2,25\n", "line 1.*--decimal", {"decimal": ","}),
        ("value\n7,5\n2,25\n", "line 1.*--decimal", {"decimal": "."}),
        ("[1, 2, 3]", "one list.*--lenient", {"lenient": True}),
        ("0;0\n#WERT!;9\n4;0\n", "line 2.*--comments", {"comments": True}),
        ("the 0 0\nof 0 3\n# 4 0\n", "line 3.*--no-comments", {"comments": False}),
        ("x=1.5,0,0\nx=2.5,4,0\n", "line 1 has 'x=1.5'", {"columns": "2-3"}),
        ("x,y,z\n0,0,#N/A\n4,0,#N/A\n", "line 2.*column z", {"columns": "x,y"}),
        ("7 7\nx y z\n0 0 0\n4 0 0\n", "line 1.*--skip-lines", {"skip_lines": 1}),
        ("1m,2m\n0,0\n4,0\n", "line 1.*--header", {"header": True}),
        ("x,y\n0,5,1,5\n2,5,3,5\n", "2 names.*4 cells", {"skip_lines": 1}),
        ("Recorded in July 2008 by us", "no table", {"columns": [3]}),
        ("1700000000000000001,0.5\n1700000000000000101,0.5\n", "line 1.*float64", {"columns": [1]}),
        ('n,v\n7,"[0, 0]"\n9,"[4, 0]"\n', "joined", {"columns": "v"}),
        ('[{"a": 0, "b": "1.5"}, {"a": 1, "b": "2.5"}]', "column b is text", {"columns": "a,b"}),
        ("n,wkt\na,unknown\nb,POINT (1 2)\n", "line 1 may be the header", {"skip_lines": 2}),
        ("1,2\n```\n0,0\n4,0\n```", "line 1.*outside", {"skip_lines": 1}),
    ],
    ids=short,
)
def test_ambiguous_input_is_refused_until_a_flag_decides(text, words, settling):
    with pytest.raises(ValueError, match=words):
        sb.read_points(opened(text))
    assert points_of(text, **settling)


def test_without_comments_every_line_is_a_row():
    assert points_of("red,0,0\n#ff0000,4,0\n", comments=False) == [[0, 0], [4, 0]]


def test_degrees_on_the_sphere():
    points = points_of("name,Latitude,Longitude\na,0,179\nb,0,-179\n", degrees="sphere")
    assert sb.min_enclosing_ball(points).radius == pytest.approx(6_371_008.8 * np.sin(np.radians(1)))
    with pytest.raises(ValueError, match="latitude 179"):
        points_of("lon,lat\n0,179\n", degrees="sphere")
    assert points_of("x,y\n179,0\n-179,0\n", degrees="sphere") == points
    assert points_of("0,179\n0,-179\n", degrees="sphere", columns="2,1") == points
    assert points_of("MULTIPOINT (179 0, -179 0)", degrees="sphere") == points
    with pytest.raises(ValueError, match="either column may be the longitude"):
        points_of("0,1\n", degrees="sphere")


def test_wide_word_vectors():
    vectors = np.random.default_rng(0).normal(size=(9, 50))
    words = ["the", ",", '"', "#", "1990", ". . .", "//", "total", "a\xa0b"]
    text = "".join(f"{word} {' '.join(map(str, row))}\n" for word, row in zip(words, vectors, strict=True))
    assert points_of(text) == vectors.tolist()
    assert points_of(text, columns="2-3") == vectors[:, :2].tolist()
    with pytest.raises(ValueError, match="line 10 "):
        points_of(text + "cut 0.5 0.25")


@pytest.mark.parametrize("kind", ["csv", "parquet", "xlsx", "json"])
def test_labels_stay_text(kind, tmp_path):
    frame = pd.DataFrame({"x": [0.0, 1, 4, 3], "site": ["007", "7", "007", "NA"], "r": [0.0, 1, 2, 0]})
    path = tmp_path / f"a.{kind}"
    write = {"csv": frame.to_csv, "parquet": frame.to_parquet, "xlsx": frame.to_excel, "json": frame.to_json}
    write[kind](path)
    arguments, messages = with_warnings(sb.read_balls, path, "r", group_by="site")
    assert not messages
    balls = sb.min_enclosing_balls(**arguments)
    assert balls.to_dict()["groups"] == ["007", "7", "NA"]
    assert balls.radius == pytest.approx([3, 1, 0])


def test_a_row_without_a_label():
    with pytest.raises(ValueError, match="line 3 has no label"):
        sb.read_balls(opened("g,x\na,1\n,2\n"), group_by="g")


def parquet(metadata=None, **columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns).replace_schema_metadata(metadata), file)
    return file.getvalue()


def test_parquet_columns_of_every_kind():
    expected = POINTS.tolist()
    struct = pa.array([{"x": x, "y": y, "name": "a"} for x, y in POINTS])
    assert points_of(parquet(at=struct)) == expected
    assert points_of(parquet(n=[1, 5, 2], at=struct), columns="at.x,at.y") == expected
    assert points_of(parquet(t=pa.FixedShapeTensorArray.from_numpy_ndarray(POINTS))) == expected
    assert points_of(parquet(t=POINTS[:, None].tolist())) == expected
    shapes = shapely.to_wkb(shapely.points(POINTS))
    assert points_of(parquet(n=[1, 5, 2], geom=shapes)) == expected
    projected = {"geo": json.dumps({"columns": {"g": {"crs": {"type": "ProjectedCRS"}}}})}
    assert points_of(parquet(projected, g=[[{"x": x, "y": y} for x, y in POINTS], None])) == expected
    in_degrees = parquet({"geo": json.dumps({"columns": {"g": {}}})}, g=shapely.to_wkb([shapely.Point(1, 2)]))
    with pytest.raises(ValueError, match="it is in degrees"):
        points_of(in_degrees)
    for content, words in [
        (parquet(x=[1.0], z=["2.5"]), "column z is text"),
        (parquet(x=[0.5], n=[2**60 + 1]), "float64"),
        (parquet(v=[[0.5, 1], [0.5, None]]), "row 1 lacks"),
        (parquet(v=[[0.5, 1], [0.5]]), "length in row 1"),
        (parquet(at=[{"x": 1}, None]), "row 1 lacks"),
    ]:
        with pytest.raises(ValueError, match=words):
            points_of(content)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_workbooks():
    day = pd.Timestamp("2024-05-01").to_pydatetime()
    rows = [["Survey"], [], [None, "day", "x", "y", "note"], *([None, day, x, y] for x, y in POINTS)]
    rows[3].append('a "wet"\tone')
    assert points_of(workbook(cover=[["Hello"]], data=rows)) == POINTS.tolist()
    both = workbook(first=[[1, 2]], data=rows)
    with pytest.raises(ValueError, match="sheets first, data; choose one with --sheet"):
        points_of(both)
    assert points_of(both, sheet="data") == POINTS.tolist()
    for cell in ("#DIV/0!", "=A1+1", None):
        with pytest.raises(ValueError, match="sheet s: line 3"):
            points_of(workbook(s=[["x", "y"], [1, 2], [3, cell], [5, 6]]))
    never_computed = workbook(s=[["x", "y"], [1, "=A2*2"], [3, "=A3*2"]])
    with pytest.raises(ValueError, match="line 2 has '=A2"):
        points_of(never_computed)

    old = xlwt.Workbook()
    sheet = old.add_sheet("s")
    for (row, column), value in np.ndenumerate(POINTS):
        sheet.write(row, column, value)
    old.save(file := io.BytesIO())
    assert points_of(file.getvalue()) == POINTS.tolist()


def test_numeric_cells_have_no_decimal_mark():
    mixed = workbook(s=[["x", "y"], [1.234, "1,5"], [12.5, "2,25"]])
    assert points_of(mixed) == points_of(mixed, decimal=",") == [[1.234, 1.5], [12.5, 2.25]]
    assert points_of(workbook(s=[[1.234, "1.234"]]), decimal=",") == [[1.234, 1234]]


def with_arrays(kind, **named):
    file = io.BytesIO()
    if kind == "json":
        file.write(json.dumps(named).encode())
    elif kind == "mat":
        matlab.savemat(file, named)
    else:
        np.savez(file, **named)
    return opened(file.getvalue())


@pytest.mark.parametrize("kind", ["json", "mat", "npz"])
def test_named_arrays(kind):
    for named, radius in [
        ({"lb": [-1, 2], "ub": [3, 8]}, 2),
        ({"bounds": [[-1, 3], [2, 8]]}, 2),
        ({"A": [[3, 4]], "b": [12], "lb": 0}, 1),
        ({"Aeq": [[1, -1]], "beq": [0], "bounds": [[0, 2], [0, 2]]}, 2**0.5),
    ]:
        ball = sb.max_inscribed_ball(**sb.read_polytope(with_arrays(kind, **named)))
        assert ball.radius == pytest.approx(radius)
    with pytest.raises(ValueError, match="sense gives A other relations"):
        sb.read_polytope(with_arrays(kind, A=[[1, 0], [0, 1]], b=[1, 1], sense="<>"))


def test_a_right_hand_side_is_never_dropped():
    assert sb.read_polytope(with_arrays("json", A=[[3, 4]], b=12))["b"].tolist() == [12]
    with pytest.raises(ValueError, match="b holds no real numbers"):
        sb.read_polytope(with_arrays("mat", A=[[3, 4]], b=12 + 0j))
    with pytest.raises(ValueError, match="K gives A other relations"):
        sb.read_polytope(with_arrays("mat", A=[[3, 4]], b=12, K={"l": 2}))


def test_arrays_that_were_saved_one_after_another():
    np.save(file := io.BytesIO(), POINTS)
    with pytest.raises(ValueError, match="several arrays"):
        points_of(2 * file.getvalue())


def test_matlab_arrays():
    matlab.savemat(file := io.BytesIO(), {"P": POINTS, "title": "corners"})
    assert points_of(file.getvalue()) == POINTS.tolist()
    matlab.savemat(
        file := io.BytesIO(), {"A": sparse.csc_array([[3.0, 4]]), "b": 12, "lb": [0, 0], "Aeq": []}
    )
    assert sb.max_inscribed_ball(**sb.read_polytope(opened(file.getvalue()))).radius == pytest.approx(1)


@pytest.mark.parametrize("place", [145, 163, 176, 183], ids=["complex", "shape", "type", "size"])
def test_a_damaged_matlab_file(place):
    matlab.savemat(file := io.BytesIO(), {"P": POINTS, "Q": POINTS})
    data = bytearray(file.getvalue())
    data[place] = 0x78
    with pytest.raises(ValueError, match="damaged"):
        points_of(bytes(data))


@pytest.mark.parametrize(
    "damage",
    [
        {"indices": [0, 1, 10**9]},
        {"indices": [0, -1, 1]},
        {"indices": [0.5, 1, 2]},
        {"indptr": [0, 10**9, 3]},
        {"shape": [10**12, 2]},
        {"format": b"coo"},
        {"format": b"other"},
    ],
    ids=short,
)
def test_a_damaged_sparse_file(damage):
    parts = {
        "format": b"csc",
        "shape": [3, 2],
        "data": [1.0, 2, 3],
        "indptr": [0, 2, 3],
        "indices": [0, 1, 2],
    }
    np.savez(file := io.BytesIO(), **parts)
    assert sb.read_points(opened(file.getvalue())).shape == (3, 2)
    np.savez(file := io.BytesIO(), **parts | damage)
    with pytest.raises(ValueError, match=r"damaged|promises"):
        sb.read_points(opened(file.getvalue()))
