//! Circles in polygons and among obstacles, and caps: the problems of maps.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use saddleball::{CircleProblem, Cover, Matrix, PathKind, Shapes, Surface, globe};

use crate::arrays::Input;
use crate::ball::python_ball;
use crate::call::Controls;
use crate::results::{cap_fields, indices};
use crate::solvers::columns;

type Offsets<'py> = PyReadonlyArray1<'py, usize>;

/// The vertices of some shapes. Unless they are all points, also their paths' offsets, and the number of each one's kind.
#[derive(FromPyObject)]
pub struct GivenShapes<'py>(Input<'py>, Option<(Offsets<'py>, PyReadonlyArray1<'py, u8>)>);

impl GivenShapes<'_> {
    fn with<T>(&self, work: impl FnOnce(Shapes) -> PyResult<T>) -> PyResult<T> {
        const KINDS: [PathKind; 3] = [PathKind::Line, PathKind::Shell, PathKind::Hole];

        let rows = self.0.rows()?;
        let vertices: Matrix = rows.matrix();
        let Some((offsets, numbers)) = &self.1 else { return work(Shapes::points(vertices)) };
        let kinds: Vec<_> = numbers.as_slice()?.iter().map(|&number| KINDS[usize::from(number)]).collect();
        work(Shapes::paths(vertices, offsets.as_slice()?, &kinds))
    }
}

/// Calls `work` with the shapes of the obstacles and of any region.
fn with_both<T>(
    obstacles: &GivenShapes,
    within: Option<&GivenShapes>,
    work: impl FnOnce(Shapes, Option<Shapes>) -> PyResult<T>,
) -> PyResult<T> {
    obstacles.with(|obstacles| match within {
        Some(within) => within.with(|within| work(obstacles, Some(within))),
        None => work(obstacles, None),
    })
}

#[pyfunction]
pub fn inscribe_circle<'py>(
    py: Python<'py>,
    vertices: Input,
    rings: Offsets,
    on_globe: bool,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let solve = if on_globe { globe::max_inscribed_circle } else { saddleball::max_inscribed_circle };
    let vertices = vertices.rows()?;
    let (vertices, rings) = (vertices.matrix(), rings.as_slice()?);
    python_ball(py, controls.run(py, |options| solve(vertices, rings, options))?)
}

#[pyfunction]
pub fn inscribe_circles<'py>(
    py: Python<'py>,
    vertices: Input,
    rings: Offsets,
    polygons: Offsets,
    on_globe: bool,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let solve = if on_globe { globe::max_inscribed_circles } else { saddleball::max_inscribed_circles };
    let vertices = vertices.rows()?;
    let vertices = vertices.matrix();
    let rings = rings.as_slice()?;
    let polygons = polygons.as_slice()?;
    columns(py, controls.run(py, |options| solve(vertices, rings, polygons, options))?)
}

#[pyfunction]
pub fn empty_circle<'py>(
    py: Python<'py>,
    obstacles: GivenShapes,
    within: Option<GivenShapes>,
    on_globe: bool,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let solve = if on_globe { globe::max_empty_circle } else { saddleball::max_empty_circle };
    let found = with_both(&obstacles, within.as_ref(), |obstacles, within| {
        controls.run(py, |options| solve(obstacles, within, options))
    });
    python_ball(py, found?)
}

#[pyfunction]
pub fn enclose_on_globe<'py>(
    py: Python<'py>,
    shapes: GivenShapes,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    python_ball(
        py,
        shapes.with(|shapes| controls.run(py, |options| globe::min_enclosing_circle(shapes, options)))?,
    )
}

#[pyfunction]
pub fn enclose_batch_on_globe<'py>(
    py: Python<'py>,
    shapes: GivenShapes,
    offsets: Offsets,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let offsets = offsets.as_slice()?;
    let solve =
        |shapes: Shapes| controls.run(py, |options| globe::min_enclosing_circles(shapes, offsets, options));
    columns(py, shapes.with(solve)?)
}

/// `problem` is "inscribed" or "enclosing" on the globe, or "empty".
#[pyfunction]
pub fn prove_circle<'py>(
    py: Python<'py>,
    problem: &str,
    shapes: GivenShapes,
    within: Option<GivenShapes>,
    on_globe: bool,
    radius: f64,
    bound: f64,
) -> PyResult<Bound<'py, PyDict>> {
    let surface = if on_globe { Surface::Globe } else { Surface::Plane };
    let proof = with_both(&shapes, within.as_ref(), |shapes, within| {
        let problem = match problem {
            "inscribed" => CircleProblem::Inscribed(shapes),
            "enclosing" => CircleProblem::Enclosing(shapes),
            _ => CircleProblem::Empty { obstacles: shapes, within, surface },
        };
        Controls::default().run(py, |options| saddleball::prove_circle(problem, radius, bound, options))
    })?;
    let fields = cover_fields(py, proof.cover)?;
    fields.set_item("edges", proof.edges.into_flattened().into_pyarray(py))?;
    fields.set_item("sources", indices(py, proof.sources))?;
    fields.set_item("vertices", proof.polygons.vertices.into_flattened().into_pyarray(py))?;
    fields.set_item("ring_ends", indices(py, proof.polygons.ring_ends))?;
    fields.set_item("polygon_ends", indices(py, proof.polygons.ends))?;
    fields.set_item("rim", proof.rim)?;
    Ok(fields)
}

#[pyfunction]
pub fn cover_polygons<'py>(
    py: Python<'py>,
    vertices: Input,
    rings: Offsets,
    polygons: Offsets,
    bounds: PyReadonlyArray1<f64>,
) -> PyResult<Bound<'py, PyDict>> {
    let vertices = vertices.rows()?;
    let vertices = vertices.matrix();
    let rings = rings.as_slice()?;
    let polygons = polygons.as_slice()?;
    let bounds = bounds.as_slice()?;
    let cover = Controls::default()
        .run(py, |options| saddleball::cover_polygons(vertices, rings, polygons, bounds, options))?;
    cover_fields(py, cover)
}

fn cover_fields(py: Python<'_>, cover: Cover) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("frames", cover.frames.into_flattened().into_pyarray(py))?;
    fields.set_item("points", cover.points.into_flattened().into_pyarray(py))?;
    fields.set_item("starts", indices(py, cover.starts))?;
    fields.set_item("triangles", cover.triangles.into_flattened().into_pyarray(py))?;
    Ok(fields)
}

#[pyfunction]
pub fn overlapping_polygons(
    py: Python,
    vertices: Input,
    rings: Offsets,
    polygons: Offsets,
    parts: Offsets,
    threads: Option<usize>,
) -> PyResult<Vec<usize>> {
    let vertices = vertices.rows()?;
    let vertices = vertices.matrix();
    let rings = rings.as_slice()?;
    let polygons = polygons.as_slice()?;
    let parts = parts.as_slice()?;
    Controls { threads, ..Controls::default() }
        .run(py, |options| saddleball::overlapping_polygons(vertices, rings, polygons, parts, options))
}

#[pyfunction]
pub fn enclose_cap<'py>(py: Python<'py>, points: Input, controls: Controls) -> PyResult<Bound<'py, PyDict>> {
    let points = points.rows()?;
    let points = points.matrix();
    cap_fields(py, controls.run(py, |options| saddleball::min_enclosing_cap(points, options))?)
}
