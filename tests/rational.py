"""Small polytopes in rational arithmetic, by listing their vertices."""

import itertools
from fractions import Fraction

FAR = 10**6
"""A box this large holds every vertex of a system of small integers, and a part of each unbounded face."""


def echelon(rows):
    """The reduced row echelon form, without its zero rows."""
    rest, done = [[*map(Fraction, row)] for row in rows], []
    for column in range(len(rest[0]) if rest else 0):
        if (pivot := next((row for row in rest if row[column]), None)) is None:
            continue
        rest.remove(pivot)
        pivot = [entry / pivot[column] for entry in pivot]
        rest, done = (
            [[entry - row[column] * own for entry, own in zip(row, pivot, strict=True)] for row in part]
            for part in (rest, done)
        )
        done.append(pivot)
    return done


def slack(row, point):
    """A row is its normal, and then its right-hand side."""
    return row[-1] - sum(entry * x for entry, x in zip(row, point, strict=False))


def vertices(rows):
    """Of the rows within the far box."""
    d = len(rows[0]) - 1
    rows = [*rows, *([sign * (i == k) for i in range(d)] + [FAR] for k in range(d) for sign in (1, -1))]
    solved = map(echelon, itertools.combinations(rows, d))
    points = {tuple(row[-1] for row in form) for form in solved if len(form) == d and form[-1][d - 1]}
    return [point for point in points if all(slack(row, point) >= 0 for row in rows)]


def dimension(points):
    return len(echelon([*point, 1] for point in points)) - 1


def faces(rows):
    """The dimension, the tight rows, and the first row of each facet."""
    corners = vertices(rows)
    on_row = [frozenset(point for point in corners if slack(row, point) == 0) for row in rows]
    tight = [j for j, face in enumerate(on_row) if len(face) == len(corners)]
    facets = [j for j, face in enumerate(on_row) if face and dimension(face) == dimension(corners) - 1]
    return dimension(corners), tight, [j for j in facets if on_row.index(on_row[j]) == j]
