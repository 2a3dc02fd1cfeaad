//! Every path that this processor runs, against the portable one and against plain formulas.

use rand::{RngExt, SeedableRng};

use super::*;
use crate::kernels::width::{Width, with_width};
use rand::rngs::Xoshiro256PlusPlus as Random;

const LENGTHS: [usize; 16] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 15, 16, 17, 31, 32, 33, 203];

fn numbers<T: Real>(len: usize, seed: u64) -> Vec<T> {
    let mut random = Random::seed_from_u64(seed);
    (0..len).map(|_| T::of(random.random_range(-1.0..1.0))).collect()
}

fn wide<T: Real>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.to_f64()).collect()
}

#[track_caller]
fn check(expected: &[f64], error: f64, run: impl Fn() -> Vec<f64>) {
    let results = Path::on_each(run);
    for result in &results {
        assert_eq!(result.len(), expected.len());
        for ((got, want), portable) in result.iter().zip(expected).zip(&results[0]) {
            let allowed = error * want.abs().max(1.0);
            assert!(
                (got - want).abs() <= allowed && (got - portable).abs() <= allowed,
                "{got} against {want}"
            );
        }
    }
}

fn plain_dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn transforms<T: Real>(error: f64) {
    for len in (0..14).map(|power| 1usize << power) {
        let x = numbers::<T>(2 * len, 1);
        let places: Vec<usize> = (0..2 * len).step_by(len / 64 * 2 + 1).collect();
        let sign = |i: usize, j: usize| if (i & j).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 };
        let entry = |k: usize| {
            (0..len).map(|j| sign(k % len, j) * x[k / len * len + j].to_f64()).sum::<f64>()
                / (len as f64).sqrt()
        };
        check(&places.iter().map(|&k| entry(k)).collect::<Vec<_>>(), error, || {
            let mut x = x.clone();
            fwht_rows(&mut x, len);
            places.iter().map(|&k| x[k].to_f64()).collect()
        });
    }
}

fn exponentials<T: Real>(error: f64) {
    for len in LENGTHS.into_iter().chain([5000]) {
        let logs: Vec<T> = numbers::<f64>(len, 2).iter().map(|x| T::of(x * T::EXP_RANGE)).collect();
        check(&vec![1.0; len], error, || {
            let mut out = logs.clone();
            exp_shifted(&logs, T::of(0.0), &mut out);
            out.iter().zip(&logs).map(|(out, log)| out.to_f64() / log.to_f64().exp()).collect()
        });
    }
    check(&[0.5, 0.0, 0.5, 0.0, 1e4 + 2f64.ln()], error, || {
        let logs = [1e4, f64::NEG_INFINITY, 1e4, -1e30].map(T::of);
        let mut out = [T::of(1.0); 4];
        let total = softmax(&logs, &mut out);
        wide(&out).into_iter().chain([total]).collect()
    });
}

fn reweighting<T: Real>(error: f64) {
    let step = Reweighting { keep: 0.75, by_value: -0.5, by_column: 0.25, shift: 0.125, moved: 2.0 };
    for len in LENGTHS {
        let given = [3, 4, 5, 6, 7].map(|seed| numbers::<T>(len, seed));
        let [logs, values, later, a, next] = given.each_ref().map(|values| wide(values));
        let logs: Vec<f64> =
            (0..len).map(|j| 0.75 * logs[j] - 0.5 * values[j] + 0.25 * a[j] + 0.125).collect();
        let values: Vec<f64> = (0..len).map(|j| values[j] + 2.0 * a[j]).collect();
        let new: Vec<f64> = logs.iter().map(|log| log.exp()).collect();
        let sums = vec![new.iter().sum(), plain_dot(&new, &next), plain_dot(&new, &later)];
        check(&[logs, values, sums].concat(), error, || {
            let [mut logs, mut values, later, a, next] = given.clone();
            let sums = reweight([&mut logs, &mut values], [&a, &next, &later], &step);
            [wide(&logs), wide(&values), sums.to_vec()].concat()
        });
    }
}

fn scans<T: Real>() {
    for (n, d) in [1, 7, 37].into_iter().flat_map(|n| LENGTHS.map(|d| (n, d))) {
        let rows = numbers::<T>(n * d, 8);
        let x = numbers::<f64>(d, 9);
        let b = numbers::<f64>(n, 10);
        let plain = wide(&rows);
        let each = |score: &dyn Fn(usize, &[f64]) -> f64| {
            plain.chunks(d).enumerate().map(|(j, row)| score(j, row)).collect::<Vec<_>>()
        };
        let into_new = |run: &dyn Fn(&mut [f64])| {
            let mut out = vec![f64::NAN; n];
            run(&mut out);
            out
        };
        let squares = each(&|_, row| row.iter().zip(&x).map(|(p, c)| 4.0 * (p - c) * (p - c)).sum());
        check(&squares, 1e-14, || into_new(&|out| squared_distances(&rows, &x, 2.0, out)));
        check(&each(&|_, row| plain_dot(row, &x)), 1e-14, || into_new(&|out| dots(&plain, &x, out)));
        let violation = each(&|j, row| (plain_dot(row, &x) - b[j]) / plain_dot(row, row).sqrt());
        check(&violation, 1e-14, || {
            into_new(&|out| {
                let mut squares = b.clone();
                dots_and_squares(&rows, &x, out, &mut squares);
                products_to_violations(out, &b, &squares);
            })
        });
    }
}

/// Sorts, as the lemma's proof does.
fn simplex_step_by_sorting(v: &[f64], xi: &[f64], smoothness: f64) -> f64 {
    let mut order: Vec<usize> = (0..v.len()).collect();
    order.sort_by(|&a, &b| xi[b].total_cmp(&xi[a]));
    let least = xi[order[v.len() - 1]];
    let mut moved = 0.0;
    let mut gain = 0.0;
    for j in order {
        let part = ((xi[j] - least) / (4.0 * smoothness) - moved).clamp(0.0, v[j]);
        moved += part;
        gain += part * (xi[j] - least);
    }
    2.0 * smoothness * moved * moved - gain
}

fn simplex_steps<T: Real>(error: f64) {
    for (len, levels, sharpness) in
        [(1, 1e6, 1), (2, 1e6, 1), (33, 2.0, 1), (50_000, 1e6, 1), (50_000, 3.0, 1), (50_000, 1e6, 5000)]
    {
        let masses: Vec<f64> = numbers::<f64>(len, 11).iter().map(|x| x.abs().powi(sharpness)).collect();
        let total: f64 = masses.iter().sum();
        let v: Vec<T> = masses.iter().map(|mass| T::of(mass / total)).collect();
        let xi: Vec<T> =
            numbers::<f64>(len, 12).iter().map(|x| T::of((x * levels).round() / levels)).collect();
        for smoothness in [1e-3, 0.3, 1.0, 1e3] {
            check(&[simplex_step_by_sorting(&wide(&v), &wide(&xi), smoothness), 0.0, 0.0], error, || {
                let mut z = v.clone();
                simplex_step(&v, &xi, smoothness, &mut z);
                let change: Vec<f64> = z.iter().zip(&v).map(|(z, v)| z.to_f64() - v.to_f64()).collect();
                let value = smoothness / 2.0 * change.iter().map(|x| x.abs()).sum::<f64>().powi(2)
                    + plain_dot(&change, &wide(&xi));
                vec![value, change.iter().sum(), wide(&z).into_iter().fold(0.0, f64::min)]
            });
        }
    }
}

macro_rules! in_both_widths {
    ($($name:ident: $check:ident($($single:expr)?; $($double:expr)?)),* $(,)?) => {$(
        #[test]
        fn $name() {
            $check::<f32>($($single)?);
            $check::<f64>($($double)?);
        }
    )*};
}

in_both_widths! {
    fwht_is_the_hadamard_matrix: transforms(3e-6; 1e-14),
    exp_has_full_precision: exponentials(6e-7; 1e-15),
    a_step_follows_line_7: reweighting(1e-5; 1e-14),
    scans_follow_their_formulas: scans(;),
    selection_agrees_with_sorting: simplex_steps(1e-5; 1e-12),
}

#[test]
fn vector_operations_follow_their_formulas() {
    for len in LENGTHS {
        let a = numbers::<f64>(len, 13);
        let b = numbers::<f64>(len, 14);
        let rows = numbers::<f64>(6 * len, 15);
        let factors = [0.5, 0.0, -2.0, 1.0, 3.0, 0.25];
        let most = a.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let squares: Vec<f64> = a.iter().map(|a| a * a).collect();
        check(&[plain_dot(&squares, &b)], 1e-14, || vec![weighted_squares(&a, &b)]);
        let summary = [plain_dot(&a, &b), most, a.iter().sum(), a.iter().copied().fold(0.0, f64::min)];
        check(&summary, 1e-14, || vec![dot(&a, &b), largest(&a), sum_and_least(&a).0, sum_and_least(&a).1]);

        let sum =
            (0..len).map(|i| a[i] + 3.0 * b[i] + (0..6).map(|j| factors[j] * rows[j * len + i]).sum::<f64>());
        let updated = (0..6 * len).map(|k| rows[k] - factors[k / len] * b[k % len]);
        let rotated =
            (0..len).map(|i| 0.6 * a[i] + 0.8 * b[i]).chain((0..len).map(|i| 0.6 * b[i] - 0.8 * a[i]));
        check(&sum.chain(updated).chain(rotated).collect::<Vec<_>>(), 1e-14, || {
            let mut sum = a.clone();
            let mut updated = rows.clone();
            let mut x = a.clone();
            let mut y = b.clone();
            add_scaled(&mut sum, 3.0, &b);
            add_rows(&mut sum, &factors, &rows);
            rank_one_update(&mut updated, &factors, &b);
            rotate_pair(&mut x, &mut y, 0.6, 0.8);
            [sum, updated, x, y].concat()
        });
    }
}

#[test]
fn the_passes_of_a_pivot_follow_their_formulas() {
    for len in LENGTHS.into_iter().filter(|&len| len > 0) {
        let rates = numbers::<f64>(len, 21);
        let slacks: Vec<f64> = numbers::<f64>(len, 22).iter().map(|x| 1.0 + x.abs()).collect();
        let ratios: Vec<f64> = rates.iter().zip(&slacks).map(|(rate, slack)| rate / slack).collect();
        let top = ratios.iter().copied().fold(0.0, f64::max);
        let place = ratios.iter().position(|&ratio| ratio == top).unwrap_or(0);
        let fastest = rates.iter().map(|rate| rate.abs()).fold(0.0, f64::max);
        let left = rates.iter().zip(&slacks).map(|(rate, slack)| (slack - 2.0 * rate).max(0.25 * slack));
        check(&left.chain(ratios).chain([place as f64, fastest]).collect::<Vec<_>>(), 1e-15, || {
            let (mut left, mut ratios) = (slacks.clone(), vec![0.0; len]);
            let (place, fastest) = divide_rates(&rates, &slacks, &mut ratios);
            use_up(&mut left, 2.0, &rates, 0.25, &slacks);
            [left, ratios, vec![place as f64, fastest]].concat()
        });

        let squares: Vec<f64> = rates.iter().zip(&slacks).map(|(a, b)| a * a + b * b).collect();
        check(&squares, 1e-15, || {
            let mut squares = rates.clone();
            column_squares(&mut squares, &[&rates[..], &slacks].concat());
            squares
        });

        let edge = numbers::<f64>(19, 23);
        let columns = numbers::<f64>(19 * len, 24);
        let along = (0..len).map(|j| (0..19).map(|i| edge[i] * columns[i * len + j]).sum());
        check(&along.collect::<Vec<f64>>(), 1e-14, || {
            let mut along = rates.clone();
            rates_along(&mut along, &edge, &columns);
            along
        });

        // Three times a tenth of a number differs from 0.3 times it by rounding alone.
        let (tenths, share): (Vec<f64>, Vec<f64>) = slacks.iter().map(|x| (0.1 * x, 0.3 * x)).unzip();
        check(&vec![0.0; 3 * len], 0.0, || {
            let (mut rows, mut sum) = ([share.clone(), vec![0.0; len]].concat(), share.clone());
            subtract_outer(&mut rows, &[3.0, 0.0], &tenths, 1e-14);
            add_rows_or_cancel(&mut sum, &[0.0, -3.0], &[&rates[..], &tenths].concat(), 1e-14);
            [rows, sum].concat()
        });
    }
}

#[test]
fn selections_find_the_first_and_pass_over_nan() {
    for len in LENGTHS.into_iter().chain([64, 65, 128]) {
        let mut values: Vec<f64> = numbers::<f64>(len, 18).iter().map(|x| (3.0 * x).round()).collect();
        values[len / 2..].iter_mut().step_by(5).for_each(|value| *value += 1.0);
        values.iter_mut().skip(1).step_by(7).for_each(|value| *value = f64::NAN);
        let top = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let first = values.iter().position(|&value| value == top).unwrap();
        let marks = values.iter().take(64).enumerate().map(|(j, &value)| u64::from(value >= 0.0) << j).sum();
        for found in Path::on_each(|| (highest(&values), at_least(&values, 0.0))) {
            assert_eq!(found, ((first, top), marks));
        }
    }
}

type BlockScan<'a> = dyn Fn(&[Strip], &mut [Strip]) -> (usize, f64) + 'a;

fn narrow_rows<W: Width>(n: usize, d: usize) {
    let rows = numbers::<f64>(n * d, 19);
    let edge = numbers::<f64>(d + 1, 20);
    let before = numbers::<f64>(n, 21);
    let x = &edge[..d];
    let with_highest = |values: Vec<f64>| {
        let first = (0..n).rev().max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap();
        [vec![first as f64, values[first]], values].concat()
    };
    let on_blocks = |scan: &BlockScan| {
        let mut blocks = vec![[f64::NAN; BLOCK]; n.div_ceil(BLOCK) * d];
        to_blocks::<W>(&rows, d, &mut blocks);
        let mut values = before.clone();
        values.resize(n.next_multiple_of(BLOCK), f64::NEG_INFINITY);
        let (place, top) = scan(&blocks, values.as_chunks_mut().0);
        [&[place as f64, top], &values[..n]].concat()
    };
    let shifted: Vec<f64> = (0..n * d).map(|k| rows[k] - x[k % d]).collect();
    let squares = shifted.chunks(d).map(|row| plain_dot(row, row)).collect();
    check(&with_highest(squares), 1e-14, || {
        on_blocks(&|blocks, out| farthest_in_blocks::<W>(blocks, x, out))
    });
    let moved = |j: usize| before[j] - 0.5 * (plain_dot(&rows[j * d..][..d], x) + edge[d]);
    let moved = (0..n).map(|j| if j == n / 2 { 0.0 } else { moved(j) }).collect();
    check(&with_highest(moved), 1e-14, || {
        on_blocks(&|blocks, out| move_in_blocks::<W>(blocks, &edge, 0.5, n / 2, out))
    });

    let sizes = (0..d).map(|i| rows.chunks(d).map(|row| row[i].abs()).fold(0.5, f64::max));
    let doubled = shifted.iter().map(|value| 2.0 * value);
    check(&sizes.chain(doubled).collect::<Vec<_>>(), 0.0, || {
        let mut sizes = vec![0.5; d];
        let mut rows = rows.clone();
        raise_to_sizes::<W>(&mut sizes, &rows);
        subtract_from_rows::<W>(&mut rows, x);
        scale(&mut rows, 2.0);
        [sizes, rows].concat()
    });
}

#[test]
fn kernels_of_every_width_follow_their_formulas() {
    for (n, d) in LENGTHS.into_iter().flat_map(|n| (1..10).map(move |d| (n, d))) {
        with_width!(d, W => narrow_rows::<W>(n, d));
    }
}

#[test]
fn the_accurate_residual_survives_cancellation() {
    for len in LENGTHS {
        let integers =
            |seed| numbers::<f64>(len, seed).iter().map(|x| (x * 1e10).round()).collect::<Vec<_>>();
        let a = integers(16);
        let x = integers(17);
        let exact: i128 = a.iter().zip(&x).map(|(&a, &x)| a as i128 * x as i128).sum();
        let b = exact as f64;
        check(&[(b as i128 - exact) as f64], 1e-9, || vec![accurate_residual(&a, &x, b).0]);
    }
}

#[test]
fn group_maxima_of_a_short_block_pass_over_what_is_not_finite() {
    for (bad, finite) in [(0.0, 1.0), (f64::NAN, 0.0), (f64::NEG_INFINITY, 0.0)] {
        let mut values: Vec<f64> = (0..37).map(f64::from).collect();
        values[35] = bad;
        check(&[15.0, 31.0, 36.0, finite], 0.0, || {
            let mut out = vec![0.0; 3];
            let all_finite = group_maxima(&values, 16, &mut out);
            out.into_iter().chain([f64::from(u8::from(all_finite))]).collect()
        });
    }
}

#[test]
fn group_maxima_are_the_largest_and_notice_what_is_not_finite() {
    // Enough for whole registers of groups, and some values more.
    let values = numbers::<f64>(17 * 32 + 5, 22);
    for group in [1, 5, 8, 16, 32] {
        let expected: Vec<f64> = values
            .chunks(group)
            .map(|group| group.iter().copied().fold(f64::NEG_INFINITY, f64::max))
            .collect();
        check(&expected, 0.0, || {
            let mut out = vec![0.0; expected.len()];
            assert!(group_maxima(&values, group, &mut out));
            out
        });
        for (place, bad) in (0..values.len()).zip([f64::NAN, f64::NEG_INFINITY, f64::INFINITY].iter().cycle())
        {
            let mut spoilt = values.clone();
            spoilt[place] = *bad;
            let verdicts = Path::on_each(|| group_maxima(&spoilt, group, &mut expected.clone()));
            assert!(!verdicts.contains(&true));
        }
    }
}

#[test]
fn listed_products_follow_their_formula() {
    let left = [4, 0, 2, 2, 6];
    let right = [1, 6, 3, 0, 5, 4, 2];
    for d in LENGTHS.into_iter().chain([1100]) {
        let values = numbers::<f64>(7 * d, 1);
        let row = |j: usize| &values[j * d..][..d];
        let expected: Vec<f64> =
            left.iter().flat_map(|&j| right.map(|k| plain_dot(row(j), row(k)))).collect();
        check(&expected, 1e-13, || {
            let mut out = vec![0.0; expected.len()];
            add_listed_products((&values, d), &left, &right, &mut out, right.len());
            out
        });
    }
}

fn strided_scans<T: Element>(from_integer: fn(u8) -> T) {
    for (n, d) in
        LENGTHS.into_iter().zip(LENGTHS.into_iter().rev()).flat_map(|(n, d)| [(n, d), (n * BLOCK, d)])
    {
        let entry = |j: usize, i: usize| from_integer(1 + ((7 * j + 13 * i + i * j) % 100) as u8);
        let row = |j: usize| (0..d).map(|i| entry(j, i).to_f64()).collect::<Vec<_>>();
        let by_rows: Vec<T> = (0..n * (d + 1)).map(|k| entry(k / (d + 1), k % (d + 1))).collect();
        let by_columns: Vec<T> = (0..n * d).map(|k| entry(k % n, k / n)).collect();
        let all: Vec<usize> = (0..n).collect();
        let x = numbers::<f64>(d, 1);
        let b = numbers::<f64>(n, 2);
        let distance = |j| row(j).iter().zip(&x).map(|(p, x)| (0.5 * (p - x)).powi(2)).sum();
        let violation = |j| (plain_dot(&row(j), &x) - b[j]) / plain_dot(&row(j), &row(j)).sqrt();
        let expected: Vec<f64> =
            (0..n).map(distance).chain((0..n).map(violation)).chain((0..n).flat_map(row)).collect();
        for (values, row_stride, column_stride, selection) in
            [(&by_rows, d + 1, 1, Selection::Listed(&all)), (&by_columns, 1, n, Selection::Leading)]
        {
            let is_allowed =
                if matches!(selection, Selection::Leading) { n % BLOCK == 0 } else { d >= BLOCK };
            if !is_allowed {
                continue;
            }
            let layout =
                Layout { first: 0, row_stride: row_stride as isize, column_stride: column_stride as isize };
            check(&expected, 1e-13, || {
                let mut out = vec![0.0; expected.len()];
                let scratch = &mut vec![0.0; n];
                strided_distances((values, layout), selection, &x, 0.5, [&mut out[..n], scratch]);
                strided_dots_and_squares((values, layout), selection, &x, [&mut out[n..2 * n], scratch]);
                products_to_violations(&mut out[n..2 * n], &b, scratch);
                convert(values, layout, d, &mut out[2 * n..]);
                out
            });
        }
    }
}

#[test]
fn strided_scans_follow_their_formulas_for_every_kind_of_number() {
    strided_scans(f64::from);
    strided_scans(f32::from);
    strided_scans(half::f16::from);
    strided_scans(i64::from);
    strided_scans(i16::from);
    strided_scans(u32::from);
    strided_scans(u8::from);
}

#[test]
fn a_pivot_updates_violations_and_norms_by_their_formulas() {
    use tiles::PANEL;

    let d = 9;
    let entries = numbers::<f32>(2 * d * PANEL, 1);
    let edge = numbers::<f32>(d + 1, 2);
    let coupling = numbers::<f32>(d + 1, 3);
    let lifted = |j: usize| {
        wide(
            &(0..d)
                .map(|i| entries[(j / PANEL * d + i) * PANEL + j % PANEL])
                .chain([1.0])
                .collect::<Vec<_>>(),
        )
    };
    let merit = |j: usize| {
        let slope = plain_dot(&lifted(j), &wide(&edge));
        let norm = (2.0 + slope * (plain_dot(&lifted(j), &wide(&coupling)) + 0.5 * slope)).max(1.0);
        (1.0 - 3.0 * slope).max(0.0).powi(2) / norm
    };
    check(&(0..2 * PANEL).map(merit).collect::<Vec<_>>(), 1e-5, || {
        let mut slopes = [[0.0; PANEL]; 2];
        let mut norms = [[2.0; PANEL]; 2];
        let exchange = Exchange { edge: &edge, coupling: &coupling, growth: 0.5 };
        exchange_in_panels(entries.as_chunks().0, exchange, &mut slopes, &mut norms);
        let mut violations = [1.0; 2 * PANEL];
        let mut merits = vec![0.0; 2 * PANEL];
        let found =
            move_and_rate(&mut violations, 3.0, slopes.as_flattened(), norms.as_flattened(), &mut merits);
        assert_eq!(found, (highest(&merits).0, largest(&violations)));
        merits
    });
}

#[test]
fn gauges_are_the_squared_lengths_of_mapped_offsets() {
    for d in LENGTHS {
        let stride = d.next_multiple_of(MAP_PADDING);
        let rows = numbers::<f64>(19 * d, 1);
        let center = numbers::<f64>(d, 2);
        let mut map = numbers::<f64>(d * stride, 3);
        map.chunks_mut(stride).for_each(|row| row[d..].fill(0.0));
        let output =
            |row: &[f64], k: usize| (0..d).map(|i| (row[i] - center[i]) * map[i * stride + k]).sum::<f64>();
        let expected: Vec<f64> =
            rows.chunks(d).map(|row| (0..d).map(|k| output(row, k).powi(2)).sum()).collect();
        check(&expected, 1e-13, || {
            let mut out = vec![0.0; 19];
            squared_gauges(&rows, &center, &map, &mut out);
            out
        });
    }
}

#[test]
fn accurate_scaled_sums_keep_what_plain_ones_lose() {
    for len in LENGTHS {
        // `(1 + e) (1 + e) x - (1 + 2 e) x` is `e^2 x`, far below the rounding of either product.
        let e = 2f64.powi(-30);
        let x: Vec<f64> = (1..=len).map(|k| k as f64).collect();
        let grown: Vec<f64> = x.iter().map(|x| x * (1.0 + e)).collect();
        check(&x, 0.0, || {
            let (mut high, mut low) = (vec![0.0; len], vec![0.0; len]);
            add_scaled_accurately(&mut high, &mut low, 1.0 + e, &grown);
            add_scaled_accurately(&mut high, &mut low, -1.0 - 2.0 * e, &x);
            high.iter().zip(low).map(|(high, low)| (high + low) / (e * e)).collect()
        });
    }
}

kernel! {
    /// The operations that compare or move lanes, each on the first register of `a` and `b`.
    fn lane_operations<T: Real>(a: &[T], b: &[T]) -> Vec<f64> {
        use super::lanes::Lanes;

        let len = T::Vector::<I>::LEN;
        let (x, y) = (T::Vector::<I>::load(a), T::Vector::<I>::load(b));
        let mut registers = vec![x.max(y), x.min(y), y.unless_below(x, y)];
        for distance in (0..len.ilog2()).map(|power| 1 << power) {
            registers.extend([x.swap(distance), x.pick(y, distance)]);
        }
        let mut lanes = vec![len as f64, f64::from(x.at_least(y))];
        for register in registers {
            let mut stored = vec![T::of(0.0); len];
            register.store(&mut stored);
            lanes.extend(wide(&stored));
        }
        lanes
    }
}

fn lanes_follow_their_definitions<T: Real>() {
    let (mut a, mut b) = (numbers::<T>(16, 1), numbers::<T>(16, 2));
    (a[0], b[3], b[2]) = (T::of(f64::NAN), T::of(f64::NAN), a[2]);
    for found in Path::on_each(|| lane_operations(&a, &b)) {
        let len = found[0] as usize;
        let (a, b) = (wide(&a), wide(&b));
        let mut expected = vec![len as f64, (0..len).map(|i| f64::from(u32::from(a[i] >= b[i]) << i)).sum()];
        expected.extend((0..len).map(|i| if a[i] > b[i] { a[i] } else { b[i] }));
        expected.extend((0..len).map(|i| if a[i] < b[i] { a[i] } else { b[i] }));
        expected.extend((0..len).map(|i| if a[i] < b[i] { 0.0 } else { b[i] }));
        for distance in (0..len.ilog2()).map(|power| 1 << power) {
            expected.extend((0..len).map(|i| a[i ^ distance]));
            expected.extend((0..len).map(|i| if i & distance == 0 { a[i] } else { b[i] }));
        }
        // As text, NaN equals itself.
        assert_eq!(format!("{found:?}"), format!("{expected:?}"));
    }
}

#[test]
fn every_path_compares_and_moves_lanes_alike() {
    lanes_follow_their_definitions::<f32>();
    lanes_follow_their_definitions::<f64>();
}

#[cfg(target_arch = "aarch64")]
#[test]
fn neon_is_among_the_paths() {
    assert_eq!(Path::on_each(|| Path::current().name()), ["portable", "neon"]);
}
