//! Passes the crate's log on to Python's logger `saddleball`.

use std::cell::Cell;

use log::{LevelFilter, Log, Metadata, Record};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyDict;

/// `logging.DEBUG`.
const DEBUG: u8 = 10;

/// With the dictionary in which it remembers what `isEnabledFor` has said, if it has one.
static LOGGER: PyOnceLock<(Py<PyAny>, Option<Py<PyDict>>)> = PyOnceLock::new();

thread_local! {
    /// Ctrl-C may arrive while a handler runs. It waits here for the call to notice it.
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

struct Bridge;

impl Log for Bridge {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("saddleball")
    }

    fn log(&self, record: &Record) {
        Python::try_attach(|py| {
            let Some((logger, _)) = LOGGER.get(py).filter(|_| self.enabled(record.metadata())) else {
                return;
            };
            if let Err(error) =
                logger.call_method1(py, intern!(py, "debug"), ("%s", record.args().to_string()))
            {
                RAISED.set(Some(error));
            }
        });
    }

    fn flush(&self) {}
}

/// Looks up the logger's level, once for each call, so that a disabled message never takes the GIL.
pub fn refresh_level(py: Python) -> PyResult<()> {
    let (logger, cache) = LOGGER.get_or_try_init(py, || -> PyResult<_> {
        // It fails only if the bridge is there already.
        log::set_logger(&Bridge).ok();
        let logger = py.import("logging")?.call_method1("getLogger", ("saddleball",))?;
        let cache = logger.getattr("_cache").ok().and_then(|cache| cache.cast_into().ok()).map(Bound::unbind);
        Ok((logger.unbind(), cache))
    })?;
    // Calling the method would add a twentieth to a tiny solve.
    let remembered = cache.as_ref().and_then(|cache| cache.bind(py).get_item(DEBUG).ok().flatten());
    let ask = || logger.bind(py).call_method1(intern!(py, "isEnabledFor"), (DEBUG,));
    let is_enabled = remembered.map_or_else(ask, Ok)?.is_truthy()?;
    log::set_max_level(if is_enabled { LevelFilter::Debug } else { LevelFilter::Off });
    Ok(())
}

/// The exception that a handler has raised on this thread, if any.
pub fn check_handlers() -> PyResult<()> {
    RAISED.take().map_or(Ok(()), Err)
}
