//! The range of each variable over a polytope.
//!
//! Most ends need no program of their own. The hull gives the fixed variables, and the point of each program shows other
//! variables at their bounds.

use super::setting::{Setting, status_without_setting};
use super::solver::Solver;
use super::waves::{MOST_TASKS, Waves};
use crate::api::error::{Result, require};
use crate::inscribed::in_its_hull;
use crate::polytope::{Rescaled, Survey};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{BoundingBox, Options, Polytope, Status};

/// The smallest box around `polytope`, in the given `variables` or in all.
///
/// Each end is a support value, as from [`crate::support_values`]. After a limit, the ends that are left open are the
/// variables' own bounds. `max_iter` and the callback count ends.
///
/// ```
/// use saddleball::{Matrix, Options, Polytope, bounding_box};
///
/// // The triangle x >= 0, y >= 0, 3 x + 4 y <= 12.
/// let (a, b) = ([[-1.0, 0.0], [0.0, -1.0], [3.0, 4.0]], [0.0, 0.0, 12.0]);
/// let found = bounding_box(&Polytope::from_slice(Matrix::from_rows(&a), &b), None, &Options::default())?;
/// assert_eq!((found.lower, found.upper), (vec![0.0, 0.0], vec![4.0, 3.0]));
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`crate::max_inscribed_ball`]; and if the polytope lacks one of the `variables`.
pub fn bounding_box(
    polytope: &Polytope,
    variables: Option<&[usize]>,
    options: &Options,
) -> Result<BoundingBox> {
    let watch = &Watch::start(&options.without_method())?;
    let polytope = &Polytope { flat_tol: None, ..in_its_hull(polytope)? };
    let d = polytope.inequalities.dimension();
    let all = memory::counting(d)?;
    let variables = variables.unwrap_or(&all);
    let beyond = variables.iter().find(|&&i| i >= d);
    require(beyond.is_none(), "variables", || {
        format!("has {}, but the polytope has only {d}", beyond.unwrap_or(&d))
    })?;

    let survey = Survey::of(polytope, watch)?;
    let (ranges, status, noise) = match Rescaled::new(polytope, &survey, watch)? {
        None => solve(polytope, variables, &survey, watch)?,
        Some(rescaled) => {
            let (mut ranges, status, noise) =
                solve(&rescaled.polytope()?, variables, &rescaled.survey, watch)?;
            ranges.ends.iter_mut().for_each(|ends| rescaled.restore_vector(ends));
            (ranges, status, noise)
        }
    };
    let [lower, upper] = ranges.ends.map(|ends| variables.iter().map(|&i| ends[i] + 0.0).collect());
    let fixed = variables.iter().map(|&i| ranges.is_fixed[i]).collect();
    Ok(BoundingBox { variables: variables.to_vec(), lower, upper, fixed, status, noise })
}

/// The lower or the upper end of a variable's range.
#[derive(Clone, Copy)]
struct End {
    variable: usize,
    /// 0 for the lower end, and 1 for the upper.
    side: usize,
}

impl End {
    fn sign(self) -> f64 {
        [-1.0, 1.0][self.side]
    }
}

/// The ranges of all variables. They hold the polytope at all times.
struct Ranges {
    ends: [Vec<f64>; 2],
    is_fixed: Vec<bool>,
}

impl Ranges {
    fn end(&self, end: End) -> f64 {
        self.ends[end.side][end.variable]
    }

    /// Whether a `point` of the polytope has reached this end. An empty point reaches none.
    fn is_attained(&self, end: End, point: &[f64]) -> bool {
        point.get(end.variable).is_some_and(|x| end.sign() * (x - self.end(end)) >= 0.0)
    }
}

/// What one task has found.
#[derive(Default)]
struct Findings {
    /// Each end that needed its program's proof, with its bound and its status.
    solved: Vec<(End, f64, Status)>,
    /// For each end that was open, whether a point has attained it; empty before the first point.
    is_attained: Vec<bool>,
}

fn solve(
    polytope: &Polytope,
    variables: &[usize],
    survey: &Survey,
    watch: &Watch,
) -> Result<(Ranges, Status, Vec<[usize; 2]>)> {
    let d = polytope.inequalities.dimension();
    let unlimited = |sign: f64| [vec![-sign * f64::INFINITY; d], vec![sign * f64::INFINITY; d]];
    let ends =
        polytope.inequalities.bounds.map_or_else(|| unlimited(1.0), |bounds| bounds.map(<[f64]>::to_vec));
    let mut ranges = Ranges { ends, is_fixed: vec![false; d] };
    let (ball, setting) = Setting::new(polytope, survey, watch)?;
    let Some(setting) = setting else {
        if ball.status == Status::Empty {
            ranges.ends = unlimited(-1.0);
        }
        return Ok((ranges, status_without_setting(&ball, watch), ball.noise));
    };
    for i in (0..d).filter(|&i| setting.space.is_fixed(i)) {
        let value = setting.center[i].high.max(ranges.ends[0][i]).min(ranges.ends[1][i]);
        (ranges.ends[0][i], ranges.ends[1][i], ranges.is_fixed[i]) = (value, value, true);
    }

    // Neighbouring variables of a model are often related, and so are their ends on the same side.
    let mut moving: Vec<usize> = variables.iter().copied().filter(|&i| !ranges.is_fixed[i]).collect();
    moving.sort_unstable();
    moving.dedup();
    let open = [1, 0].into_iter().flat_map(|side| moving.iter().map(move |&variable| End { variable, side }));
    let waves = Waves::new(&setting, &ball, 2 * moving.len(), watch)?;
    let status = match narrow(&mut ranges, open.collect(), waves, watch)? {
        Status::Optimal if !setting.has_whole_hull => Status::Inaccurate,
        status => status,
    };
    Ok((ranges, status, ball.noise))
}

/// Solves for the `open` ends, in waves that start short, since the first points settle the most.
fn narrow(ranges: &mut Ranges, mut open: Vec<End>, mut waves: Waves, watch: &Watch) -> Result<Status> {
    let (mut status, mut tasks) = (Status::Optimal, 2);
    loop {
        let limit = waves.report(open.len(), watch);
        match limit {
            _ if open.is_empty() => return Ok(status),
            Some(limit) => return Ok(limit),
            None => {}
        }

        // An end needs a program only if no earlier point of its task has attained it.
        let solve_one = |solver: &mut Solver, &place: &usize, found: &mut Findings, watch: &Watch| {
            found.is_attained.resize(open.len(), false);
            if !found.is_attained[place] {
                let end = open[place];
                let answer = solver.solve((&[end.variable], &[end.sign()]), watch)?;
                // A point on the variable's own bound settles the end, with or without multipliers.
                if !ranges.is_attained(end, &solver.point) {
                    found.solved.push((end, answer.bound, answer.status));
                }
                found.is_attained[place] = true;
                for (is_attained, &other) in found.is_attained.iter_mut().zip(&open) {
                    *is_attained |= ranges.is_attained(other, &solver.point);
                }
            }
            Ok(())
        };
        let places = memory::counting(waves.size(open.len(), tasks, watch))?;
        let findings = waves.run(&places, tasks, solve_one, watch)?;

        // The bounds narrow the ranges, and the ends that no task has attained stay open.
        for &(end, bound, own_status) in findings.iter().flat_map(|found| &found.solved) {
            ranges.ends[end.side][end.variable] = end.sign() * bound.min(end.sign() * ranges.end(end));
            if own_status == Status::Inaccurate {
                status = own_status;
            }
        }
        let is_open = |&(place, _): &(usize, End)| {
            !findings.iter().any(|found| found.is_attained.get(place) == Some(&true))
        };
        open = open.iter().copied().enumerate().filter(is_open).map(|(_, end)| end).collect();
        tasks = (2 * tasks).min(MOST_TASKS);
    }
}
