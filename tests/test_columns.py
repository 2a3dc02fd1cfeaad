"""Named columns mean the same in every kind of file and of table: one likely reading, or a refusal."""

import io
import json
from collections import namedtuple

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray
from reading import opened, saved, short

import saddleball as sb
from saddleball._cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X, Y, OTHER = [0.0, 8, 0], [10.0, 10, 16], [700, 300, 900]


def written(method, **options):
    def read(columns):
        getattr(pd.DataFrame(columns), method)(file := io.BytesIO(), **options)
        return sb.read_points(opened(file.getvalue()))

    return read


HOLDERS = {
    "CSV": written("to_csv", index=False),
    "CSV with decimal commas": written("to_csv", sep=";", decimal=","),
    "spaces": written("to_csv", sep=" ", index=False),
    "workbook": written("to_excel"),
    "Parquet": written("to_parquet"),
    "JSON records": written("to_json", orient="records"),
    "JSON Lines": written("to_json", orient="records", lines=True),
    "JSON split": written("to_json", orient="split"),
    "pandas": pd.DataFrame,
    "Polars": pl.DataFrame,
    "Arrow": pa.table,
    "records": lambda columns: pd.DataFrame(columns).to_records(index=False),
    "xarray": lambda columns: xarray.DataArray(pd.DataFrame(columns)),
}


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize(
    "columns",
    [
        {"id": OTHER, "x": X, "y": Y},
        {"y": Y, "t": OTHER, "x": X},
        {"X": X, "Y": Y, "R": OTHER, "G": OTHER, "B": OTHER},
        {"Northing (m)": Y, "Easting (m)": X, "pH": OTHER},
        {"xcoord": X, "ycoord": Y, "population": OTHER},
        {"userId": OTHER, "f1": X, "f2": Y},
        {"f1": X, "f2": Y, "sample_number": OTHER},
        {"track_id": [5, 5, 6], "row": X, "col": Y},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_one_likely_reading(columns, holder):
    ball = sb.min_enclosing_ball(HOLDERS[holder](columns))
    assert (*ball.center, ball.radius) == pytest.approx((4, 13, 5))
    sb.verify(ball, HOLDERS[holder](columns))
    assert ball.contains(HOLDERS[holder](columns)).all()


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"x": X, "y": Y, "w": OTHER}, "column w may belong"),
        ({"x": X, "y": Y, "depth": OTHER}, "column depth may belong"),
        ({"x": X, "y": Y, "x2": X, "y2": Y}, "column x2 may belong"),
        ({"x": X, "y": Y, "lon": X, "lat": Y}, "column lon may belong"),
        ({"x": X, "y": Y, "r": OTHER}, "radii"),
        ({"c1": X, "c2": Y, "radius_m": OTHER}, "radii"),
        ({"created_at": OTHER, "f1": X, "f2": Y}, "column created_at"),
        ({"zip": OTHER, "f1": X, "f2": Y}, "column zip"),
        ({"timestamp": OTHER, "f1": X, "f2": Y}, "column timestamp"),
        ({"f1": X, "f2": Y, "label": [1, 0, 1]}, "column label"),
        ({"n": [1, 2, 3], "f1": X, "f2": Y}, "counts the rows"),
        ({"id": [0.5, 1, 2], "iq": Y}, "named like an id"),
        ({"utm_x": X, "utm_y": Y, "height": OTHER}, "whole position"),
        ({"x": X, "y": Y, "utm_zone": [32, 33, 33]}, "reference systems 32"),
    ],
    ids=short,
)
def test_two_readings(columns, cause, holder):
    with pytest.raises(ValueError, match=cause):
        sb.min_enclosing_ball(HOLDERS[holder](columns))


@pytest.mark.parametrize(
    "columns",
    [{"f0": [0, 1, 2], "f1": X, "f2": Y}, {"r": X, "g": Y, "b": OTHER}, {"mach_number": [0.5, 1, 2], "a": X}],
)
def test_columns_that_all_count(columns):
    assert HOLDERS["CSV"](columns).tolist() == pd.DataFrame(columns).to_numpy().tolist()


def test_frames_in_a_table():
    assert sb.read_points(opened("frame,x,y\n7,0,0\n8,4,0\n")).tolist() == [[0, 0], [4, 0]]
    with pytest.raises(ValueError, match=r"2 frames; --group-by frame"):
        sb.read_points(opened("frame,x,y\n7,0,0\n7,4,0\n8,9,9\n"))


def test_radii_in_json():
    assert sb.read_balls(opened('{"centers": [[0, 0], [4, 0]], "radii": [1, 3]}'))["radii"].tolist() == [1, 3]
    with pytest.raises(ValueError, match="holds r,"):
        sb.read_balls(opened('{"x": [0, 4], "y": [0, 3], "r": 2}'))


def test_named_tuples():
    row = namedtuple("row", "Index y x")
    assert sb.min_enclosing_ball([*map(row, OTHER, Y, X)]).center == pytest.approx([4, 13])


def test_radii_that_are_passed_leave_no_doubt():
    frame = pd.DataFrame({"x": [0, 4], "y": [0, 0], "radius": [1, 3]})
    ball = sb.min_enclosing_ball(frame, radii=frame["radius"])
    assert ball.radius == pytest.approx(4)
    sb.verify(ball, frame, frame["radius"])
    assert sb.min_enclosing_balls([frame], radii=[frame["radius"]]).radius == pytest.approx([4])


def inscribed(tmp_path, capsys, text, *flags, name="a.csv"):
    """The radius, or the message of the refusal."""
    status = main(["inscribe", str(saved(tmp_path, name, text)), "--json", "--verify", *flags])
    output = capsys.readouterr()
    return json.loads(output.out)["radius"] if status == 0 else output.err


CORNERS = "1,1\n5,1\n1,4\n"
RINGS = "[[[0,0],[9,0],[9,9],[0,9]], [[1,1],[8,1],[8,8],[1,8]]]"


@pytest.mark.parametrize(
    ("text", "flags", "radius"),
    [
        (f"x,y\n{CORNERS}", [], 1),
        (CORNERS, ["--rows", "corners"], 1),
        ("id,y,x,time\n4,1,1,7\n5,5,1,8\n6,1,4,9\n", [], 1),
        ("x,y,speed\n1,1,7\n5,1,8\n1,4,9\n", ["--columns", "x,y"], 1),
        ("x,y,z\n1,1,7\n5,1,7\n1,4,7\n", [], 1),
        (f"x,y\n{CORNERS}nan,nan\n10,0\n18,0\n10,6\n", [], 2),
        ("x,y,lot\n1,1,a\n5,1,a\n1,4,a\n0,0,b\n8,0,b\n0,6,b\n", ["--group-by", "lot"], [1, 2]),
        ('[{"x": 1, "y": 1}, {"x": 5, "y": 1}, {"x": 1, "y": 4}]', [], 1),
        (RINGS, [], 2 - 2**0.5),
        ("name,upper,lower\nu,1,-1\nv,6,2\n", [], 1),
        ("-1,1\n2,6\n", ["--rows", "bounds"], 1),
        ("x,y\n1,4\n-2,0\n", ["--rows", "halfspaces"], 2),
        ("1,4\n-1,0\n", [], 2),
        ("x,rhs,y,id\n3,12,4,7\n-1,0,0,8\n0,0,-1,9\n", [], 1),
        ("rhs,a,b\n12,3,4\n0,-1,0\n0,0,-1\n", [], 1),
        ("a,b,c\n3,4,12\n-1,0,0\n0,-1,0\n", [], 1),
        ("x,y,c\n3,4,12\n-1,0,0\n0,-1,0\n", [], 1),
        ("x,y,z\n3,4,12\n-1,0,0\n0,-1,0\n", ["--columns", "x,y,z"], 1),
        ("3,4,<=,12\n-1,0,<=,0\n0,-1,<=,0\n1,0,<=,inf\n", [], 1),
        ('{"b": 12, "a": [3, 4]}\n{"b": 0, "a": [-1, 0]}\n{"b": 0, "a": [0, -1]}', [], 1),
        ('{"A": [[3, 4]], "b": [12], "lb": 0, "c": [1, 1], "version": 2}', [], 1),
    ],
    ids=short,
)
def test_what_the_rows_of_inscribe_are(text, flags, radius, tmp_path, capsys):
    assert inscribed(tmp_path, capsys, text, *flags) == pytest.approx(radius)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CORNERS, "--rows"),
        ("-1,1\n2,6\n", "--rows"),
        ("1,1,7\n5,1,7\n1,4,7\n1,1,7\n", "--rows"),
        ("x,y,speed\n1,1,7\n5,1,8\n1,4,9\n", "column speed may be b"),
        ("x,y,z\n0,0,0\n6,0,0\n6,4,3\n0,4,3\n", "tilted plane"),
        ("ring,x,y\n1,1,1\n1,5,1\n1,1,4\n2,0,0\n2,8,0\n2,0,6\n", "--group-by"),
        ("const,a1,a2\n12,3,4\n0,-1,0\n", "right-hand side may be column const"),
        ("a1,a2,lower,upper\n1,0,0,4\n0,1,0,3\n", "beside other numbers"),
        ("xmin,ymin,xmax,ymax\n0,0,4,3\n", "named as limits"),
        ("x,y,z\n3,4,12\n-1,0,0\n0,-1,0\n", "--rows halfspaces"),
        ("a1,a2,b\n3,4,\n-1,0,\n", "column b has no values"),
        ("3,4,<=,12\n" * 300 + "1,0,>=,0\n", "has '>='"),
        ('{"A": [[3, 4]], "b": [12], "G": [[1, 0]], "h": [1]}', "holds G"),
        ('{"A": [[3, 4]], "b": [12], "lower": 0}', "holds lower"),
        ('{"A": [[3, 4]], "b": [12], "more": {"A": [[1, 0]], "b": [1]}}', "holds more"),
    ],
    ids=short,
)
def test_what_inscribe_cannot_tell(text, cause, tmp_path, capsys):
    assert cause in inscribed(tmp_path, capsys, text)


@pytest.mark.parametrize(
    "other", [{"r": [1, 3]}, {"radius": 2}, {"more_points": [[9, 9]]}, {"radii": [1, 3]}]
)
def test_no_array_beside_the_points_is_dropped(other):
    def file(**arrays):
        np.savez(content := io.BytesIO(), points=[[0, 0], [4, 0]], labels=[1, 2], **arrays)
        return opened(content.getvalue())

    with pytest.raises(ValueError, match=f"{min(other)}.*--lenient"):
        sb.read_points(file(**other))
    assert sb.read_points(file(**other), lenient=True).tolist() == sb.read_points(file()).tolist()
