//! Circles on the globe, for shapes in longitude and latitude.
//!
//! Coordinates are in degrees, with the longitude first. Each result is a [`crate::Ball`] whose centre is in those
//! coordinates, and whose radius and bound are angles, in radians. Multiply them by the Earth's radius for metres.
//!
//! Edges are straight in longitude and latitude, as in GeoJSON. An edge along the date line or a pole is no boundary if
//! its polygon continues beyond it.

pub use crate::drivers::batch::{
    max_inscribed_circles_on_globe as max_inscribed_circles,
    min_enclosing_circles_on_globe as min_enclosing_circles,
};
pub use crate::polygon::globe::{DEFAULT_TOL, max_empty_circle, max_inscribed_circle, min_enclosing_circle};
