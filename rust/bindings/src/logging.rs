//! Passes the crate's log on to Python's logger `saddleball`.

use std::cell::Cell;

use log::{LevelFilter, Log, Metadata, Record};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

/// `logging.DEBUG`.
const DEBUG: u8 = 10;

static LOGGER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();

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
            let Some(logger) = LOGGER.get(py).filter(|_| self.enabled(record.metadata())) else { return };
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
    let logger = LOGGER.get_or_try_init(py, || {
        // It fails only if the bridge is there already.
        log::set_logger(&Bridge).ok();
        py.import("logging")?.call_method1("getLogger", ("saddleball",)).map(Bound::unbind)
    })?;
    let is_enabled = logger.call_method1(py, intern!(py, "isEnabledFor"), (DEBUG,))?.is_truthy(py)?;
    log::set_max_level(if is_enabled { LevelFilter::Debug } else { LevelFilter::Off });
    Ok(())
}

/// The exception that a handler has raised on this thread, if any.
pub fn check_handlers() -> PyResult<()> {
    RAISED.take().map_or(Ok(()), Err)
}
