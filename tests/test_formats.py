"""The table of formats, and what holds for every reader."""

import contextlib
import pickle
import re
import warnings
from pathlib import Path

import pytest
import test_geometry_files
import test_metabolic_files
import test_model_files
import test_tables
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import SEEDED, opened, points_of, short

import saddleball as sb
from saddleball._cli import main
from saddleball._readers import registry


def test_the_manual_and_the_help_list_the_formats(capsys):
    assert registry.as_markdown() in (Path(__file__).parent.parent / "docs" / "files.md").read_text()
    for command in ("enclose", "inscribe"):
        with pytest.raises(SystemExit):
            main([command, "--help"])
    assert set(re.findall(r"^  (\w+)  ", capsys.readouterr().out, re.MULTILINE)) >= registry.FORMATS.keys()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 5\n", "Matrix Market"),
        ("# vtk DataFile Version 3.0\nt\nASCII\nDATASET POLYDATA\nPOINTS 1 float\n0 0 0\n", "VTK"),
        ('<?xml version="1.0"?>\n<kml><coordinates>\n1,2,0\n</coordinates></kml>', "KML"),
        ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n", "Gmsh"),
        ("1 1:0.5 3:2\n-1 2:1 3:4\n", "LIBSVM"),
        ("ncols 2\nnrows 1\ncellsize 1\n5 6\n", "Esri"),
        ("data_1ABC\n#\nloop_\n_atom_site.x\nATOM 1.5\n", "mmCIF"),
        ('{"type": "Topology", "arcs": [[[0, 0], [1, 1]]]}', "TopoJSON"),
        ("max: 3x + 2y;\nc1: x + y <= 4;\n", "lp_solve"),
        (pickle.dumps([[1, 2]]), "pickle"),
        (b"\x89HDF\r\n\x1a\n" + bytes(8), "HDF5"),
    ],
    ids=short,
)
def test_other_formats_are_refused_by_name(content, name):
    with pytest.raises(ValueError, match=name):
        sb.read_polytope(opened(content, "a.lp" if name == "lp_solve" else "a.txt"))


def test_the_caller_may_insist_on_a_table():
    text = "ncols 2\nnrows 1\n5 6\n7 8\n"
    assert points_of(text, format="table", skip_lines=2) == [[5, 6], [7, 8]]


def cases_of(test):
    return [(name, content) for name, content, *_ in test.pytestmark[0].args[1]]


SAMPLES = [
    *test_tables.TABLES.items(),
    *cases_of(test_geometry_files.test_vertices),
    *cases_of(test_model_files.test_polytopes),
    ("a.xml", test_metabolic_files.LEVEL_2),
    ("a.mat", test_metabolic_files.toolbox(C=[[1, 0]], d=[1], dsense="L")),
    ("a.gltf", test_geometry_files.gltf()),
    ("a.geojson", '{"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[0, 1], [2, 3]]}}'),
]
SPLINTERS = [
    b"",
    b"0",
    b"-1",
    b"9" * 20,
    b"1e999",
    b"nan",
    b"null",
    b"x",
    *(bytes([c]) for c in b'\n ,;"#$[]{}().\0\xff'),
]


@settings(SEEDED, max_examples=3000)
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(st.integers(0, 999), st.integers(0, 9), st.sampled_from(SPLINTERS)), min_size=1, max_size=3
    ),
    st.sampled_from([None] * 30 + list(registry.FORMATS)),
)
def test_damage_gives_numbers_or_a_value_error(sample, edits, kind):
    name, content = sample
    data = bytearray(content if isinstance(content, bytes) else content.encode())
    for place, length, splinter in edits:
        start = place % (len(data) + 1)
        data[start : start + length] = splinter
    with warnings.catch_warnings(action="ignore"):
        with contextlib.suppress(ValueError):
            assert sb.read_points(opened(bytes(data), name), format=kind).ndim == 2
        with contextlib.suppress(ValueError):
            assert "b" in sb.read_polytope(opened(bytes(data), name), format=kind)
