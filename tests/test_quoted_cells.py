"""Tables that pandas and the `csv` module write, with awkward text in their cells."""

import csv
import io
import warnings

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import SEEDED, opened, points_of, short, with_warnings

import saddleball as sb

PIECES = [
    "\n",
    "\r\n",
    '"',
    '""',
    ",",
    ";",
    "|",
    "\t",
    " ",
    "#",
    "# ",
    "//",
    "'",
    "\\",
    "\n```\n",
    "\xe9",
    "a",
    "5",
    "1.5",
]
TEXT = st.lists(st.sampled_from(PIECES), max_size=6).map("".join)
NUMBER = st.floats(-1e6, 1e6) | st.integers(-9, 9)
ROWS = st.lists(
    st.tuples(TEXT.map("s{}s".format), NUMBER, NUMBER, TEXT.map("n{}".format)), min_size=1, max_size=6
)
NAMES = ["site", "x", "y", "note"]


def by_pandas(rows, order, delimiter, quoting):
    return pd.DataFrame(rows, columns=NAMES)[order].to_csv(index=False, sep=delimiter, quoting=quoting)


def by_csv(rows, order, delimiter, quoting):
    writer = csv.DictWriter(file := io.StringIO(), order, delimiter=delimiter, quoting=quoting)
    writer.writeheader()
    writer.writerows(dict(zip(NAMES, row, strict=True)) for row in rows)
    return file.getvalue()


@pytest.mark.parametrize("write", [by_pandas, by_csv])
@SEEDED
@given(
    ROWS,
    st.permutations(NAMES),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
)
def test_numbers_and_labels_read_back(write, rows, order, delimiter, quoting):
    with warnings.catch_warnings(action="ignore"):
        read = sb.read_balls(opened(write(rows, order, delimiter, quoting)), group_by="site", columns="x,y")
    assert read["points"].tolist() == [[x, y] for _, x, y, _ in rows]
    assert list(read["groups"]) == [site.replace("\r\n", "\n") for site, *_ in rows]


@pytest.mark.parametrize(
    "text",
    [
        'x, y, note\n0, 0, "a, b"\n4, 0, ""\n0, 3, c\n',
        'x,y,note\n0,0,a 5" pipe\n4,0,he said "no\n0,3,12"\n',
        '# see, "the\n0,0\n4,0\n# manual"\n0,3\n',
        '"X\n(m)";"Y\n(m)"\n0;0\n4;0\n0;3\n',
        '"x" "y" "note"\n0 0 "a ""b"" c"\n4 0 "d\ne"\n0 3 ""\n',
        f'x,y,note\n0,0,"{"a," * 100_000}"\n4,0,\n0,3,\n',
    ],
    ids=short,
)
def test_quotes_lose_no_row(text):
    assert with_warnings(sb.read_points, opened(text))[0].tolist() == [[0, 0], [4, 0], [0, 3]]


def test_a_line_break_keeps_the_line_numbers():
    with pytest.raises(ValueError, match="line 5 "):
        points_of('x,y,note\n0,0,"a\n\nb"\n4,oops,c\n')


@pytest.mark.parametrize(
    "text", ['n,x,y\na,0,0\n",4,0\n",0,3\n', 'x,y,note\n1,1,a\n0,0,"never closed\n4,0,b\n0,3,c\n']
)
def test_a_stray_quote_hides_no_row(text):
    with pytest.raises(ValueError, match="line 3 opens a quoted cell"):
        points_of(text)


def test_a_comment_hides_no_part_of_a_label():
    text = "x,site\n0,A1#2\n1,Plot 5 # 2\n2,5#2\n"
    with pytest.raises(ValueError, match=r"line 4 .*--no-comments"):
        sb.read_balls(opened(text), group_by="site")
    assert list(sb.read_balls(opened(text), group_by="site", comments=True)["groups"]) == [
        "A1#2",
        "Plot 5 # 2",
        "5",
    ]
    assert sb.read_balls(opened(text), group_by="site", comments=False)["groups"][2] == "5#2"


def test_a_declared_header_takes_no_row():
    assert points_of("x,y,note\n0,0,wet\n4,0,12\n", header=True, columns=[0, 1]) == [[0, 0], [4, 0]]
