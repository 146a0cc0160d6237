//! The page, served while Python goes on.

use std::sync::{Arc, Mutex};

use pyo3::prelude::*;

use crate::jobs::{Observer, start};
use crate::support::error::Result;
use crate::support::locked;
use crate::web::Server;

#[pyclass(frozen, module = "trustbench._native")]
#[derive(Clone)]
pub struct Page {
    #[pyo3(get)]
    link: String,
    #[pyo3(get)]
    shared_link: String,
    served: Arc<Mutex<Option<crate::web::Page>>>,
}

impl Page {
    pub fn start(request: &start::Request, observer: &dyn Observer) -> Result<Self> {
        let server = Server::bind(&request.page, true, observer, || start::run(request, observer))?;
        if !request.no_browser {
            server.open_browser();
        }
        let page = crate::web::Page::of(server, Vec::new());
        Ok(Self { link: page.link.clone(), shared_link: page.shared_link.clone(), served: Arc::new(Some(page).into()) })
    }
}

#[pymethods]
impl Page {
    fn stop(&self, py: Python<'_>) -> PyResult<()> {
        let page = locked(&self.served).take();
        Ok(py.detach(|| page.map_or(Ok(()), |page| page.stop()))?)
    }
}
