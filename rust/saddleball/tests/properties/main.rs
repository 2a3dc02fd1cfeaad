//! Small problems full of ties, duplicates and near-degeneracy, judged in rational arithmetic.
//!
//! `PROPTEST_CASES` sets the number of cases, and `PROPTEST_RNG_SEED` draws others.

mod disguise;
mod disguised;
mod ellipsoids;
mod exact;
mod nudged;
mod options;
mod polygons;
mod truth;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn config(usual_cases: u32) -> ProptestConfig {
    let given = ProptestConfig::default();
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() { given.cases } else { usual_cases };
    let rng_seed = if given.rng_seed == RngSeed::Random { RngSeed::Fixed(0) } else { given.rng_seed };
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..given }
}

fn scales() -> impl Strategy<Value = f64> {
    prop_oneof![3 => Just(1.0), 1 => (-660..660).prop_map(|exponent| 2f64.powi(exponent))]
}

fn length(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |length: f64, &value| length.hypot(value))
}
