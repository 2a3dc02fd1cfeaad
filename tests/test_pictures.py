"""A picture shows the real shape, or says what it leaves out."""

from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from proofs import normal, polytope, sphere
from scipy.spatial import ConvexHull

import saddleball as sb
from saddleball._cli import main


def test_a_polygon_with_many_sides_keeps_its_area():
    angles = np.arange(3000) * 2 * np.pi / 3000
    A, b = np.c_[np.cos(angles) / 9, np.sin(angles)], np.ones(3000)
    ax = sb.plot.draw(sb.max_inscribed_ball(A, b), A, b, ax=Figure().add_subplot())
    assert shapely.Polygon(ax.patches[0].get_xy()).area == pytest.approx(9 * np.pi, rel=1e-5)


def test_a_solid_with_many_facets_keeps_its_volume(monkeypatch):
    faces, keep = [], Poly3DCollection.set_verts
    monkeypatch.setattr(
        Poly3DCollection,
        "set_verts",
        lambda self, shapes, *rest: faces.extend(shapes) or keep(self, shapes, *rest),
    )
    hull = ConvexHull(sphere(300, 3) * [1, 2, 5])
    A, b = hull.equations[:, :3], -hull.equations[:, 3]
    sb.plot.draw(sb.max_inscribed_ball(A, b), A, b, ax=Figure().add_subplot(projection="3d"))
    assert (len(faces), ConvexHull(np.concatenate(faces)).volume) == (len(b), pytest.approx(hull.volume))


def test_the_title_says_what_is_left_out():
    points = normal(9000, 2)
    assert (
        "of 9,000 points"
        in sb.plot.draw(sb.min_enclosing_ball(points), points, ax=Figure().add_subplot()).get_title()
    )
    strip = [[0, 1], [0, -1]], [1, 1]
    assert (
        "goes on"
        in sb.plot.draw(sb.max_inscribed_ball(*strip), *strip, ax=Figure().add_subplot()).get_title()
    )


def test_a_layer_is_drawn_as_outlines_with_circles():
    shapes = [shapely.box(0, 0, 9, 9) - shapely.box(1, 1, 2, 2), None, shapely.box(10, 0, 12, 2)]
    ax = sb.plot.draw(sb.max_inscribed_circles(shapes), shapes, ax=Figure().add_subplot())
    outlines, circles = ax.collections
    assert sorted(shapely.Polygon(ring).area for ring in outlines.get_segments()) == [1, 4, 81]
    assert shapely.Polygon(circles.get_paths()[1].vertices).bounds == pytest.approx((10, 0, 12, 2))


@pytest.mark.parametrize(("iterations", "charts"), [(1, 2), (2, 3)])
def test_one_iteration_gives_no_convergence_chart(iterations, charts, tmp_path):
    points = normal(9, 2)
    history = [sb.Progress(k + 1, 2, 1, 0.5, k) for k in range(iterations)]
    sb.plot.save(tmp_path / "a.svg", sb.min_enclosing_ball(points), points, history=history)
    assert (tmp_path / "a.svg").read_text().count('id="axes_') == charts


def test_control_characters_reach_neither_the_file_nor_the_terminal(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("\x1b[2Jwidth,<&\x01\n0,0\n4,0\n0,3\n")
    assert main(["enclose", str(tmp_path / "a.csv"), "--plot", str(tmp_path / "a.svg")]) == 0
    assert all(line.isprintable() for line in "".join(capsys.readouterr()).splitlines())
    ElementTree.parse(tmp_path / "a.svg")


@pytest.mark.parametrize("d", [1, 2, 3, 7])
@pytest.mark.parametrize(("command", "rows"), [("enclose", 50), ("inscribe", 50), ("inscribe", 1)])
def test_pictures(command, rows, d, tmp_path):
    table = normal(rows, d) if command == "enclose" else np.c_[polytope(rows, d)]
    names = ",".join([r"$\frac$"] * table.shape[1])
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header=names, comments="")
    flags = ["--columns", f"1-{table.shape[1]}", "--plot", str(tmp_path / "a.png")]
    assert main([command, str(tmp_path / "a.csv"), *flags]) == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_no_bar_crosses_the_radius_and_no_axis_magnifies_rounding():
    points, history = normal(50, 2), []
    ball = sb.min_enclosing_ball(points, callback=history.append)
    bars = sb.plot.distances(ball, points, ax=Figure().add_subplot()).patches
    assert sum(bar.get_height() for bar in bars) == 50
    assert bars[-1].get_x() + bars[-1].get_width() == pytest.approx(ball.radius)
    assert np.ptp(sb.plot.convergence(history, ax=Figure().add_subplot()).get_ylim()) > 0.01 * ball.radius


def test_the_drawn_polytope_has_the_true_corners():
    problem = {"A": [[3, 4]], "b": [12], "bounds": (0, None)}
    ax = sb.plot.draw(sb.max_inscribed_ball(**problem), ax=Figure().add_subplot(), **problem)
    assert {tuple(corner) for corner in ax.patches[0].get_xy().round(6)} == {(0, 0), (4, 0), (0, 3)}
