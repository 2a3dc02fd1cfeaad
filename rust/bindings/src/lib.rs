//! The module `saddleball._native`. It converts, releases the GIL and maps errors; it does no mathematics.

#![deny(unsafe_code)]

mod algorithms;
mod arrays;
mod ball;
mod call;
mod cluster;
mod device;
mod direct;
mod ellipsoids;
mod encoded;
mod logging;
mod membership;
mod numbers;
mod polygons;
mod polytopes;
mod records;
mod remote;
mod results;
mod solvers;
mod start;
mod support;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::algorithms::{
        exp_weights, fwht, l1l2_saddle_point, printed_enclosing, printed_inscribed, simplex_l1_step,
    };
    #[pymodule_export]
    use crate::ball::LazyField;
    #[pymodule_export]
    use crate::cluster::{answer_block, pick_block};
    #[pymodule_export]
    use crate::direct::{enclose_directly, inscribe_directly, reduce_directly};
    #[pymodule_export]
    use crate::ellipsoids::{enclose_ellipsoid, enclose_ellipsoids, inscribe_ellipsoid};
    #[pymodule_export]
    use crate::membership::{formula_of_ellipsoid, measure_in_ball, measure_in_ellipsoid};
    #[pymodule_export]
    use crate::numbers::parse_number;
    #[pymodule_export]
    use crate::polygons::{
        cover_polygons, empty_circle, enclose_batch_on_globe, enclose_cap, enclose_on_globe, inscribe_circle,
        inscribe_circles, overlapping_polygons, prove_circle,
    };
    #[pymodule_export]
    use crate::polytopes::{prove_facets, reduce, round};
    #[pymodule_export]
    use crate::records::{Records, unpack_lzf};
    #[pymodule_export]
    use crate::remote::{
        enclose_remote, enclose_remote_cap, enclose_remote_ellipsoid, inscribe_remote,
        inscribe_remote_ellipsoid,
    };
    #[pymodule_export]
    use crate::solvers::{enclose, enclose_batch, inscribe, inscribe_batch};
    #[pymodule_export]
    use crate::support::{bounding_box, support_values};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const ELLIPSOID_TOL: f64 = saddleball::Ellipsoid::DEFAULT_TOL;

    #[pymodule_export]
    const SUBSPACE_ERROR: f64 = saddleball::membership::SUBSPACE_ERROR;

    #[pymodule_export]
    const GLOBE_TOL: f64 = saddleball::globe::DEFAULT_TOL;

    #[pyfunction]
    fn default_tol(method: &str) -> PyResult<f64> {
        let method = method.parse().map_err(crate::call::exception)?;
        Ok(saddleball::Options::default().method(method).tolerance())
    }

    #[pyfunction]
    fn instruction_set() -> &'static str {
        saddleball::instruction_set()
    }
}
