//! One stable sort for all element types. The standard library's is compiled again for each type and comparison.

/// Up to this many items, insertion is the fastest.
const FEW: usize = 20;

/// A key under which numbers sort in ascending order, as by [`f64::total_cmp`]. Its complement reverses the order.
#[inline]
pub(crate) fn ascending(value: f64) -> u64 {
    let bits = value.to_bits();
    if value.is_sign_negative() { !bits } else { bits | 1 << 63 }
}

/// Stable.
pub(crate) fn sort_by_key<T>(items: &mut [T], key: impl Fn(&T) -> u64) {
    if items.len() > FEW {
        let order = sorted_places(items.len(), &|place| key(&items[place]));
        return permute(order, &mut |first, second| items.swap(first, second));
    }
    for last in 1..items.len() {
        let (mut place, own) = (last, key(&items[last]));
        while place > 0 && key(&items[place - 1]) > own {
            items.swap(place - 1, place);
            place -= 1;
        }
    }
}

/// The numbers below `count`, in the order of their keys, and of themselves where those are equal.
pub(crate) fn sorted_places(count: usize, key: &dyn Fn(usize) -> u64) -> Vec<usize> {
    let mut keyed: Vec<u128> = (0..count).map(|place| u128::from(key(place)) << 64 | place as u128).collect();
    keyed.sort_unstable();
    keyed.iter().map(|&entry| entry as usize).collect()
}

/// Brings item `order[k]` to the place `k`, one cycle at a time.
fn permute(mut order: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..order.len() {
        let mut place = start;
        loop {
            let source = std::mem::replace(&mut order[place], place);
            if source == start {
                break;
            }
            swap(place, source);
            place = source;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_sort() {
        let special = [0.0, -0.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
        for count in [0, 1, FEW, FEW + 1, 500] {
            let value = |k: usize| special.get(k % 11).copied().unwrap_or((9.0 * (k as f64).sin()).round());
            let mut expected: Vec<usize> = (0..count).collect();
            let mut found = expected.clone();
            expected.sort_by(|&a, &b| value(a).total_cmp(&value(b)));
            sort_by_key(&mut found, |&k| ascending(value(k)));
            assert_eq!(found, expected);
        }
    }
}
