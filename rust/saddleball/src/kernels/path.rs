//! Which instruction set the kernels run on.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Ordered: a processor that runs one path runs those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Path {
    Portable = 1,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "aarch64")]
    Neon,
}

/// Not a `OnceLock`: a child forked during its initialisation would wait forever.
static CHOSEN: AtomicU8 = AtomicU8::new(0);

#[cfg(test)]
thread_local!(static FORCED: std::cell::Cell<Option<Path>> = const { std::cell::Cell::new(None) });

impl Path {
    const ALL: &[Path] = &[
        Path::Portable,
        #[cfg(target_arch = "x86_64")]
        Path::Avx2,
        #[cfg(target_arch = "x86_64")]
        Path::Avx512,
        #[cfg(target_arch = "aarch64")]
        Path::Neon,
    ];

    #[inline]
    pub fn current() -> Path {
        #[cfg(test)]
        if let Some(path) = FORCED.get() {
            return path;
        }
        match CHOSEN.load(Relaxed) {
            1 => Path::Portable,
            #[cfg(target_arch = "x86_64")]
            2 => Path::Avx2,
            #[cfg(target_arch = "x86_64")]
            3 => Path::Avx512,
            #[cfg(target_arch = "aarch64")]
            2 => Path::Neon,
            _ => Path::choose(),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Path::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Path::Avx512 => "avx512",
            #[cfg(target_arch = "aarch64")]
            Path::Neon => "neon",
        }
    }

    #[cold]
    fn choose() -> Path {
        let asked = std::env::var("SADDLEBALL_SIMD").unwrap_or_default();
        let limit = Path::ALL.iter().find(|path| path.name() == asked);
        let path = limit.map_or(Path::widest(), |&limit| Path::widest().min(limit));
        CHOSEN.store(path as u8, Relaxed);
        path
    }

    /// NEON is part of the architecture.
    #[cfg(target_arch = "aarch64")]
    fn widest() -> Path {
        Path::Neon
    }

    #[cfg(not(target_arch = "aarch64"))]
    fn widest() -> Path {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("f16c")
        {
            let wide = is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512vl")
                && is_x86_feature_detected!("avx512dq");
            return if wide { Path::Avx512 } else { Path::Avx2 };
        }
        Path::Portable
    }

    /// The result of `run` on each path that this processor has, the portable one first.
    #[cfg(test)]
    pub fn on_each<R>(run: impl Fn() -> R) -> Vec<R> {
        let paths = Path::ALL.iter().copied().filter(|&path| path <= Path::widest());
        let results = paths.map(|path| (FORCED.set(Some(path)), run()).1).collect();
        FORCED.set(None);
        results
    }
}

/// Runs plain code with the shorter encodings and wider registers of AVX2, where the processor has them.
/// The results are the same. Only what is inlined into `body`, which must be `#[inline(always)]`, gains.
#[inline(always)]
pub(crate) fn accelerated<R>(body: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if Path::current() >= Path::Avx2 {
        #[target_feature(enable = "avx2,fma")]
        fn avx2<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: `Path::current` gives only paths whose features this processor has.
        return unsafe { avx2(body) };
    }
    body()
}
