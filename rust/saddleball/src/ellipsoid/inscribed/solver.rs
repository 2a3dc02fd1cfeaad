//! The largest ellipsoid inside halfspaces, as a problem for the loop in [`crate::engine`].
//!
//! Each iteration sees the working set from the last iteration's ellipsoid, in twice the precision where that matters. So an
//! iteration also corrects what rounding did to the one before.

use super::certificate::Certificate;
use super::recession::find_ray;
use super::working_set::{Fetched, GivenRows, PolarRows, fetch};
use crate::api::error::Result;
use crate::ellipsoid::method::{Centring, Controls, Design, Whitening, optimize};
use crate::ellipsoid::{Candidate, PRECISION_SHARE, cost_of_rounding, working_set_sizes};
use crate::engine::{Goal, Outcome, Problem, Sizes, Wanted};
use crate::kernels::largest;
use crate::linalg::rounding::length;
use crate::linalg::{Shape, Table, add_scaled, dot, scale};
use crate::polytope::tolerances::CANCELLED;
use crate::polytope::{Noise, Projector, Survey};
use crate::rows::Source;
use crate::runtime::watch::Watch;
use crate::{Ball, Polytope};

/// An axis that grows by more than this may be growing for ever, and rounding could close the polytope soon after.
const SUSPICIOUS_GROWTH: f64 = 1e6;
/// New rows that cut this deep make the last centre and weights a worse start than the analytic centre.
const MOST_WARM_EXCESS: f64 = 10.0;
/// An axis below this share of the longest has been rotated off the subspace by more than its own rounding.
const SHORT_AXIS: f64 = 1e-3;

/// Makes the last of some `axes` in `d` dimensions orthonormal to the others again, if straightening has tilted it.
fn orthonormalize_last(axes: &mut [f64], d: usize) {
    let (earlier, last) = axes.split_at_mut(axes.len() - d);
    // Gram-Schmidt needs a second pass after a large correction. A product that is rounding would only add error.
    for other in earlier.chunks(d).chain(earlier.chunks(d)) {
        let cosine = dot(other, last);
        if cosine.abs() > CANCELLED * length(last) {
            add_scaled(last, -cosine, other);
        }
    }
    scale(last, length(last).recip());
}

enum Proposal {
    Nothing,
    Ellipsoid(Candidate),
    Ray(Vec<f64>),
}

/// What an iteration can start from.
enum Start {
    Design(Design),
    /// The working set never ends in this direction.
    Ray(Vec<f64>),
    /// Rounding has left no centre inside the working set.
    Nothing,
}

/// Only a ray depends on noise, so the rows are surveyed only once one with tiny entries has joined the working set.
pub(super) enum Input<'a> {
    Unsurveyed(&'a Polytope<'a>),
    Surveyed,
    /// The rows live elsewhere, so the survey sees the working set, and the bounds of this frame.
    Remote(&'a Polytope<'a>),
}

pub(super) struct Solver<'a> {
    pub certificate: Certificate,
    /// Only a subspace has a projector.
    projector: Option<&'a Projector>,
    input: Input<'a>,
    pub noise: Noise,
    set: GivenRows,
    /// Whether the working set has no ray, as far as is known. Rows never leave, so it stays so.
    is_bounded: bool,
    /// The method's last ellipsoid, and its weights.
    last: Shape,
    weights: Vec<f64>,
    proposal: Proposal,
}

impl<'a> Solver<'a> {
    /// The certificate's ellipsoid must have its centre inside.
    pub fn new(
        certificate: Certificate,
        last: Shape,
        projector: Option<&'a Projector>,
        input: Input<'a>,
    ) -> Self {
        Solver {
            certificate,
            projector,
            input,
            noise: Noise::default(),
            set: GivenRows::default(),
            is_bounded: false,
            last,
            weights: Vec::new(),
            proposal: Proposal::Nothing,
        }
    }

    fn design(&self, weights: &[f64], watch: &Watch) -> Result<Option<Design>> {
        let places: Vec<usize> = (0..self.set.numbers.len()).collect();
        let precision = PRECISION_SHARE * watch.options.tolerance();
        let polar = PolarRows::new(&self.set, &places, &self.last, precision, watch)?;
        polar.map(|polar| Design::of_polytope(polar.rows, weights)).transpose()
    }

    fn warm_design(&self, watch: &Watch) -> Result<Option<Design>> {
        if self.weights.is_empty() {
            return Ok(None);
        }
        let Some(mut design) = self.design(&self.weights, watch)? else { return Ok(None) };
        Ok((design.whiten(watch)? == Whitening::White && design.excess() < MOST_WARM_EXCESS)
            .then_some(design))
    }

    /// Starts from equal weights at the analytic centre, if the working set has one.
    fn cold_start(&self, controls: &Controls) -> Result<Start> {
        let watch = controls.watch;
        if !self.is_bounded {
            // Finding the analytic centre is the cheaper way to show that there is no ray.
            if self.set.numbers.len() > self.last.dimension()
                && let Some(mut design) = self.design(&[], watch)?
                && (design.find_analytic_center(SUSPICIOUS_GROWTH, controls)? == Centring::Arrived
                    || watch.must_stop())
            {
                return Ok(Start::Design(design));
            }
            let normals = self.set.normals_without(&self.noise)?;
            if let Some(ray) =
                find_ray(&normals, &self.certificate.equations.normals, self.last.center.len(), watch)?
            {
                return Ok(Start::Ray(ray));
            }
        }

        // The working set is bounded, so its axes may grow as far as they need.
        let design = self.design(&[], watch)?.filter(|design| design.rows.rows() > 0);
        let Some(mut design) = design else { return Ok(Start::Nothing) };
        design.find_analytic_center(f64::INFINITY, controls)?;
        Ok(Start::Design(design))
    }

    /// The design's ellipsoid, just small enough for the working set.
    fn shape(&self, design: &Design, watch: &Watch) -> Result<Option<Candidate>> {
        let largest_gauge = largest(&design.variances).sqrt();
        let Some(frame) = design.frame.as_ref().filter(|_| largest_gauge.is_normal()) else {
            return Ok(None);
        };

        // The design is in the coordinates of the last ellipsoid, so take its axes and its centre back from those.
        let before = self.last.spans()?;
        let mut spans = Table::zeros(before.rows(), before.columns())?;
        spans.add_product(largest_gauge.recip(), frame.axes.view().transpose(), before.view(), watch)?;
        let mut shift = self.last.center.clone();
        before.combine(&frame.origin, &mut shift, watch)?;
        if let Some(projector) = self.projector {
            // Long axes have magnified the rounding of the basis, which thin variables notice.
            projector.straighten(&mut shift, watch)?;
            (0..spans.rows()).try_for_each(|k| projector.straighten(spans.row_mut(k), watch))?;
        }
        let mut center = self.last.center.clone();
        add_scaled(&mut center, 1.0, &shift);
        let mut shape = Shape::spanned(center, spans, watch)?;
        if let Some(projector) = self.projector {
            // Finding the principal axes has rotated the short ones off the subspace again.
            let mut axes = shape.axes.transposed()?;
            for k in (0..axes.rows()).filter(|&k| shape.radii[k] < SHORT_AXIS * shape.radii[0]) {
                projector.straighten(axes.row_mut(k), watch)?;
                orthonormalize_last(
                    &mut axes.values_mut()[..(k + 1) * shape.center.len()],
                    shape.center.len(),
                );
            }
            shape.axes = axes.transposed()?;
        }
        let rounding = cost_of_rounding(&shape, &self.last.center, &shift, watch)?;
        Ok(shape.is_proper().then_some(Candidate { shape, rounding }))
    }
}

impl Problem for Solver<'_> {
    fn working_set_sizes(&self, _rows: usize) -> Sizes {
        working_set_sizes(self.last.dimension(), self.certificate.best.summary.support.len())
    }

    fn scan_work_per_entry(&self) -> u64 {
        self.last.dimension() as u64 / 4 + 1
    }

    fn admit(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        if fetch(&mut self.set, rows, source, watch)? == Fetched::Ordinary {
            return Ok(());
        }
        match self.input {
            Input::Unsurveyed(polytope) => {
                (self.noise, self.input) = (Survey::of(polytope, watch)?.noise, Input::Surveyed);
            }
            Input::Remote(frame) => self.noise = self.set.noise(source, frame, watch)?,
            Input::Surveyed => {}
        }
        Ok(())
    }

    fn improve(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        let controls = Controls { goal, best: &self.certificate.best.summary, watch };
        let start = match self.warm_design(watch)? {
            Some(design) => Start::Design(design),
            None => {
                // The method's last centre may be outside the new rows, but the certificate's is inside all.
                self.last.center.clone_from(&self.certificate.best.shape.center);
                self.cold_start(&controls)?
            }
        };
        self.weights.clear();
        self.proposal = match start {
            Start::Nothing => Proposal::Nothing,
            Start::Ray(ray) => Proposal::Ray(ray),
            Start::Design(mut design) => {
                self.is_bounded = true;
                if design.excess().is_finite() {
                    optimize(&mut design, &controls)?;
                }
                self.shape(&design, watch)?.map_or(Proposal::Nothing, |candidate| {
                    self.last = candidate.shape.clone();
                    self.weights = design.weights;
                    Proposal::Ellipsoid(candidate)
                })
            }
        };
        Ok(())
    }

    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome> {
        let Solver { certificate, set, weights, noise, .. } = self;
        match std::mem::replace(&mut self.proposal, Proposal::Nothing) {
            Proposal::Nothing => Ok(Outcome::Open(Vec::new())),
            Proposal::Ellipsoid(candidate) => {
                certificate.try_ellipsoid(candidate, set, weights, wanted, source, watch)
            }
            Proposal::Ray(ray) => certificate.try_ray(ray, set, wanted, noise, source, watch),
        }
    }

    fn best(&mut self) -> &mut Ball {
        &mut self.certificate.best.summary
    }
}
