//! The solvers and the transform, without Python in the way.

use criterion::{Criterion, criterion_group, criterion_main};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use saddleball::{
    Matrix, Method, Options, Polytope, Status, algorithms, max_inscribed_ball, min_enclosing_ball,
};

fn numbers(len: usize) -> Vec<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    (0..len).map(|_| random.random_range(-1.0..1.0)).collect()
}

fn solvers(criterion: &mut Criterion) {
    for (n, d) in [(30, 4), (10_000, 16)] {
        let values = numbers(n * d);
        let b = vec![1.0; n];
        let rows = Matrix::new(&values, d).expect("whole rows");
        for method in [Method::Exact, Method::Saddle, Method::Smooth] {
            let options = Options::default().method(method);
            let polytope = Polytope::new(rows, Matrix::column(&b));
            let enclose = || min_enclosing_ball(rows, &options).map(|ball| ball.status);
            let inscribe = || max_inscribed_ball(&polytope, &options).map(|ball| ball.status);
            assert_eq!((enclose(), inscribe()), (Ok(Status::Optimal), Ok(Status::Optimal)));
            criterion.bench_function(&format!("enclose/{method}/{n}x{d}"), |timer| timer.iter(enclose));
            criterion.bench_function(&format!("inscribe/{method}/{n}x{d}"), |timer| timer.iter(inscribe));
        }
    }
    let mut rows = numbers(16 * 1024);
    criterion.bench_function("fwht/16x1024", |timer| timer.iter(|| algorithms::fwht(&mut rows, 1024)));
}

criterion_group!(benches, solvers);
criterion_main!(benches);
