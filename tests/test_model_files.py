"""Linear programs and metabolic models."""

import io
import json

import cobra
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from reading import SEEDED, opened, saved, short, told
from scipy import io as matlab

import saddleball as sb
from saddleball._readers import highs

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


@pytest.mark.filterwarnings("ignore:HiGHS.*more than once")
@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "a.ine",
            "* a simplex\nlinearity 1 4\nbegin\n4 4 rational\n0 1 0 0\n0 0 1/3 0\n0 0 0 1\n1 -1 -1 -1\nend\n",
        ),
        ("a.mps", MPS),
        ("keywords.mps", MPS.replace(" x s", "name s").replace(" y s", " RHS s").replace(" z s", " $z s")),
        ("remark.mps", MPS.replace("y s 1", "y s 1 $remark").replace("ENDATA", "QSECTION c\n x x 2\nENDATA")),
        ("sense.mps", MPS.replace("ROWS", "OBJSENSE\n    MAX\nROWS").replace("y s 1", "y s 10D-1 c 3")),
        (
            "spaces.mps",
            FIXED_MPS.replace("    x   ", "    x 1 ")
            .replace(" x      ", " x 1    ")
            .replace("    r  ", "    r 1"),
        ),
        ("one line.lp", "max x st x + y + z = 1 x <= 2 end"),
        (
            "names.lp",
            "min\n bin1\nst\n 1: 0.5 bin1 + .5bin + 5e-1 y[1,2]\n =0.5\nbounds\n bin <= 9\n 0 <= y[1,2]\nend",
        ),
        ("repeats.lp", "\\* a\n block *\\\nmin\n [ x ^ 2 ] / 2\nst\n 2 x + y(1) - x - - z = 1\nend"),
        ("range.lp", "min\nst\n s: x + y + z = 1\n r: -5 <= x - y <= 5\nend"),
        ("b.mps", FIXED_MPS),
        ("a.txt", "\\ no suffix\nMinimize\n obj: x\nSubject To\n s: x + y + z = 1\nEnd\n"),
        ("a.lp", "min\n obj: x\nst\n s: x + y + z = 1\nend\n"),
    ],
    ids=short,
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


@pytest.mark.parametrize(
    ("name", "content", "line"),
    [
        ("a.lp", "min\n x\nst\n c: 2 (x + y) <= 8\nend\n", 4),
        ("b.lp", "min\n x\nst\n c: 2(x + y) <= 8\nend\n", 4),
        ("c.lp", "min\n x\nst\n x <= 1\n x + 2 <= 8\nend\n", 5),
        ("d.lp", "min\n x\nst\n x <= 2 y\n y <= 1\nend\n", 4),
        ("e.lp", "min\n x\nst\n x <= 2 + y\n + z <= 1\nend\n", 4),
        ("f.lp", "min\n x\nst\n 1,5 x <= 2\nend\n", 4),
        ("g.lp", "min\n x\nst\n [ x ^ 2 ] <= 2\nend\n", 4),
        ("h.lp", "min\n x\nst\n b = 1 -> x <= 2\nend\n", 4),
        ("i.lp", "min\n x\n x <= 2\nend\n", 3),
        ("j.lp", "min\n x\nst\n x <= 2\nbounds\n x + y <= 1\nend\n", 6),
        ("k.lp", "min\n 2 (x + y)\nst\n x <= 2\nend\n", 2),
        ("l.lp", "min\n x\nst\n x <= 1 000\n y <= 1\nend\n", 4),
        ("a.mps", MPS.replace("y s 1", "y t 1"), 7),
        ("b.mps", MPS.replace("y s 1", "y s 1 s 2"), 7),
        ("c.mps", MPS.replace("ENDATA", "QSECTION s\n x x 2\nENDATA"), 11),
        ("d.mps", MPS.replace("ENDATA", "BOUNDS\n UP b w 1\nENDATA"), 12),
        ("e.mps", MPS.replace("\nENDATA\n", ""), 10),
    ],
    ids=short,
)
def test_what_highs_would_misread_is_named(name, content, line):
    with pytest.raises(ValueError, match=f"line {line} "):
        sb.read_polytope(opened(content, name))


@settings(SEEDED, max_examples=60)
@given(
    arrays(
        float,
        st.tuples(st.integers(1, 3), st.integers(2, 4)),
        elements=st.floats(1e-6, 1e16) | st.floats(-9, -1e-6),
    ),
    st.permutations(["name", "RHS", "e1", "x.y", "\xe9t\xe9", "free_", "MARKER"]),
)
def test_programs_read_back(table, names):
    rows = [dict(zip(names, row[:-1], strict=False)) for row in table.tolist()]
    sides = table[:, -1].tolist()
    lp = "min\nst\n" + "".join(
        " ".join(f"{value:+} {name}" for name, value in row.items()) + f" <= {side}\n"
        for row, side in zip(rows, sides, strict=True)
    )
    mps = [
        "ROWS", *(f" L r{k}" for k in range(len(rows))),
        "COLUMNS", *(f"{name} r{k} {row[name]}" for name in rows[0] for k, row in enumerate(rows)),
        "RHS", *(f" r{k} {side}" for k, side in enumerate(sides)),
        "ENDATA",
    ]  # fmt: skip
    for file in (opened(lp + "end", "a.lp"), opened("\n".join(mps), "a.mps")):
        polytope = sb.read_polytope(file)
        np.testing.assert_array_equal(np.c_[polytope["A"].toarray(), polytope["b"]], table)


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.mps", MPS.replace("s 1", "s 1.5")), ("a.lp", "min\nst\n1.5 x <= 2.5\nend")],
    ids=short,
)
def test_highs_sees_no_decimal_point(name, content, monkeypatch):
    """It would read one in the locale of the process."""
    copies = []
    load = highs._load
    monkeypatch.setattr(
        highs, "_load", lambda program, suffix: load(copies.append(program) or program, suffix)
    )
    polytope = sb.read_polytope(opened(content, name))
    assert 1.5 in [*polytope["A"].data, *polytope["A_eq"].data]
    assert "." not in "".join(copies[0].lines)


def test_what_highs_reads_is_checked():
    program = highs.Program(["min", "st", "r_0: x_0 <= 1", "end"], {"x": "x_0"}, constraints=2)
    with pytest.raises(ValueError, match="HiGHS reads"):
        highs.feasible_set(program, "lp")


def test_bounds_and_sections_of_lp():
    text = """max
    st
     a + b + c + d + e + f >= -1
    bounds
     -2 <= a <= -1
     3 >= b
     c free
     -inf <= d
     e = 1.5
     2 <= f <= 4
    semi-continuous
     f
    end"""
    bounds = told(sb.read_polytope, opened(text))[0]["bounds"]
    assert bounds.tolist() == [[-2, -1], [0, 3], [-np.inf, np.inf], [-np.inf, np.inf], [1.5, 1.5], [0, 4]]


def chain():
    """`a` is made at a rate from 0 to 4, and used at the same rate: a segment of length `4 sqrt(2)`."""
    model = cobra.Model("chain")
    metabolite = cobra.Metabolite("a_c", compartment="c")
    for name, coefficient, most in [("make", 1, 4), ("use", -1, 1000)]:
        model.add_reactions([reaction := cobra.Reaction(name, upper_bound=most)])
        reaction.add_metabolites({metabolite: coefficient})
    model.objective = "use"
    return model


@pytest.mark.parametrize(
    "write", [cobra.io.write_sbml_model, cobra.io.save_json_model, cobra.io.save_matlab_model]
)
def test_metabolic_models(write, tmp_path):
    write(chain(), str(tmp_path / "model.any"))
    (path,) = tmp_path.iterdir()
    polytope, doubts = told(sb.read_polytope, opened(path.read_bytes()))
    assert not doubts
    assert sb.max_inscribed_ball(**polytope).radius == pytest.approx(8**0.5)
    with pytest.raises(ValueError, match="try inscribe"):
        sb.read_points(path)


def test_constraints_that_cobrapy_passes_over():
    fields = cobra.io.mat.create_mat_dict(chain()) | {"b": [1.0]}
    matlab.savemat(file := io.BytesIO(), {"model": fields}, oned_as="column")
    assert "constraints in b" in told(sb.read_polytope, opened(file.getvalue()))[1]
    document = cobra.io.model_to_dict(chain())
    document["metabolites"][0]["_bound"] = 1
    assert "constraints in _bound" in told(sb.read_polytope, opened(json.dumps(document)))[1]


def test_an_identifier_that_would_end_the_process():
    text = cobra.io.to_json(chain()).replace("make", "ma\\u0001ke")
    with pytest.raises(ValueError, match="not printable"):
        sb.read_polytope(opened(text))
