"""Linear programs, and the files of cdd and lrs."""

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from reading import SEEDED, opened, saved, short, with_warnings
from scipy import sparse

import saddleball as sb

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
        ("f.mps", MPS.replace(" y s", " S1 set 'MARKER' 'SOSORG'\n y s"), 7),
        ("g.mps", MPS.replace("ENDATA", "QUADOBJ\n x x 2\nNLCONS\n s x\nENDATA"), 13),
        ("h.mps", MPS.replace("y s 1", "y s inf"), 7),
        ("e.mps", MPS.replace("\nENDATA\n", ""), 10),
    ],
    ids=short,
)
def test_damage_is_named(name, content, line):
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


def random_mps(seed):
    """Every type of row, range and bound, without the cases in which solvers differ."""
    random = np.random.default_rng(seed)
    m, d = random.integers(1, 7, 2)
    kinds = ["", "UP", "LO", "FX", "FR", "MI", "PL", "BV", "LO UP", "MI UP", "LI UI", "LO SC"]
    sections = {
        "ROWS": ["N cost", *(f"{random.choice(list('LGE'))} r{i}" for i in range(m))],
        "COLUMNS": [f"x{j} r{i} {random.normal():.6g}" for j in range(d) for i in random.permutation(m)[:3]],
        "RHS": [f"rhs r{i} {random.integers(-9, 9)}" for i in range(m) if random.random() < 0.7],
        "RANGES": [f"range r{i} {random.integers(-3, 4)}" for i in range(m) if random.random() < 0.5],
        "BOUNDS": [
            f"{kind} bound x{j} {'' if kind in ('FR', 'MI', 'PL', 'BV') else 1 + 4 * place + j}"
            for j in range(d)
            for place, kind in enumerate(random.choice(kinds).split())
        ],
    }
    return {name: name + "".join(f"\n {line}" for line in lines) + "\n" for name, lines in sections.items()}


def assert_is_read_as_by_highs(path, expected=None):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(expected or path))
    model = highs.getLp()
    stored = model.a_matrix_
    rows = sparse.csc_array(
        (stored.value_, stored.index_, stored.start_), (model.num_row_, model.num_col_)
    ).toarray()
    low, high = np.array(model.row_lower_), np.array(model.row_upper_)
    read = with_warnings(sb.read_polytope, path, lenient=True)[0]
    inequalities = np.r_[
        np.c_[rows, high][(low < high) & (high < np.inf)], -np.c_[rows, low][(low < high) & (low > -np.inf)]
    ]
    np.testing.assert_array_equal(np.c_[read["A"].toarray(), read["b"]], inequalities)
    np.testing.assert_array_equal(np.c_[read["A_eq"].toarray(), read["b_eq"]], np.c_[rows, high][low == high])
    bounds = np.c_[model.col_lower_, model.col_upper_]
    bounds[[k for k, kind in enumerate(model.integrality_) if "Semi" in kind.name], 0] = 0
    np.testing.assert_array_equal(read["bounds"], bounds)
    return highs


@pytest.mark.parametrize("seed", range(60))
def test_programs_agree_with_highs(seed, tmp_path):
    sections = random_mps(seed)
    usual, reordered = (
        saved(tmp_path, name, "NAME t\n" + "".join(map(sections.get, order.split())) + "ENDATA\n")
        for name, order in [
            ("a.mps", "ROWS COLUMNS RHS RANGES BOUNDS"),
            ("b.mps", "ROWS COLUMNS BOUNDS RANGES RHS"),
        ]
    )
    assert_is_read_as_by_highs(reordered, usual)
    assert_is_read_as_by_highs(usual).writeModel(str(tmp_path / "a.lp"))
    assert_is_read_as_by_highs(tmp_path / "a.lp")


@pytest.mark.parametrize(
    ("lines", "bounds", "words"),
    [
        (" UP b x -2", [-np.inf, -2], "negative upper bound"),
        (" UP b x -2\n LO b x -6", [-6, -2], ""),
        (" FR b x\n UP b x 3", [-np.inf, 3], "several values"),
        (" UP b x 3\n UP other x 1\n LO other x 1", [0, 3], r"further sets \(other\)"),
        (" LO b x -1e30\n UP b x 1e20", [-np.inf, np.inf], ""),
    ],
    ids=short,
)
def test_bounds_on_which_solvers_differ(lines, bounds, words):
    text = MPS.replace("ENDATA", f"BOUNDS\n{lines}\nENDATA")
    if words:
        with pytest.raises(ValueError, match=f"{words}.*--lenient"):
            sb.read_polytope(opened(text))
    assert sb.read_polytope(opened(text), lenient=bool(words))["bounds"][0].tolist() == bounds


def test_integer_markers_and_tiny_coefficients():
    text = MPS.replace(" y s 1", " m 'MARKER' 'INTORG'\n y s 1e-15\n m 'MARKER' 'INTEND'")
    with pytest.raises(ValueError, match="marked integers have no bounds"):
        sb.read_polytope(opened(text))
    read, messages = with_warnings(sb.read_polytope, opened(text), lenient=True)
    assert (read["bounds"][:, 1].tolist(), read["A_eq"][0, 1]) == ([np.inf, 1, np.inf], 1e-15)
    assert "integrality" in messages


def test_a_comment_of_lp_ends_with_its_line():
    read = sb.read_polytope(opened("min\nst\n\\* first\n x <= 1\n \\* second *\\\n y <= 2\nend"))
    assert read["b"].tolist() == [1, 2]
    for text, words in [("bounds\n x <= -1\nend", "negative upper"), ("", "cut off")]:
        with pytest.raises(ValueError, match=words):
            sb.read_polytope(opened(f"min\nst\n x <= 1\n{text}"))


SQUARE = "begin\n4 3 integer\n1 1 0\n1 -1 0\n1 0 1\n1 0 -1\nend\n"


@pytest.mark.parametrize(
    "title",
    [
        "Hull of a square",
        "Nonnegative rows",
        "Linearity is not used",
        "V-representation comes later",
        "Begin here",
    ],
)
@pytest.mark.parametrize("heading", ["H-representation\n", "H-representation of it\n"])
def test_a_title_of_cdd_is_no_option(title, heading):
    read = sb.read_polytope(opened(f"{title}\n{heading}{SQUARE}", "a.ine"))
    assert (read.keys(), read["b"].tolist()) == ({"A", "b"}, [1, 1, 1, 1])


def test_the_options_of_cdd():
    read = sb.read_polytope(opened(f"linearity 1 1 * left\nnonnegative\n{SQUARE}equality 1\n3\n", "a.ine"))
    assert (read["A_eq"].tolist(), read["bounds"]) == ([[-1, 0], [0, -1]], (0, None))
    for rest, words in [
        ("project 1 2\n", "project"),
        (f"V-representation\nlinearity 1 1\n{SQUARE}", "second block"),
    ]:
        with pytest.raises(ValueError, match=words):
            sb.read_polytope(opened(SQUARE + rest))
        assert sb.read_polytope(opened(SQUARE + rest), lenient=True).keys() == {"A", "b"}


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
    with pytest.raises(ValueError, match="'f' is semi-continuous"):
        sb.read_polytope(opened(text))
    bounds = sb.read_polytope(opened(text), lenient=True)["bounds"]
    assert bounds.tolist() == [[-2, -1], [0, 3], [-np.inf, np.inf], [-np.inf, np.inf], [1.5, 1.5], [0, 4]]
