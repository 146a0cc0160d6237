//! The page, served by a Rust program.

use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

use super::Server;
use crate::ingest::{Input, ReadOptions};
use crate::jobs::import::ImportSettings;
use crate::jobs::start::{self, PageSettings};
use crate::jobs::study::Study;
use crate::jobs::warnings::with_warnings;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

/// A study's page. It is served in the background until it is stopped or dropped.
#[derive(Debug)]
#[non_exhaustive]
pub struct Page {
    /// The lead's link. Whoever has it can do everything.
    pub link: String,
    /// Whoever has this one can label under any name.
    pub shared_link: String,
    /// What was wrong with the input, such as skipped lines.
    pub warnings: Vec<String>,
    running: Sender<()>,
    server: JoinHandle<Result<()>>,
}

impl Page {
    pub(crate) fn of(server: Server, warnings: Vec<String>) -> Self {
        let ((running, stop), link, shared_link) = (mpsc::channel(), server.lead_link(), server.shared_link());
        Self { link, shared_link, warnings, running, server: thread::spawn(move || server.run(stop)) }
    }

    /// Waits for the requests that are under way, and frees the port.
    pub fn stop(self) -> Result<()> {
        drop(self.running);
        self.server.join().map_err(|_| Error::library("the web server")("it ended abruptly"))?
    }
}

impl Study {
    /// Imports any `inputs`, and serves the page. Without inputs, the page asks for files.
    pub fn start(
        &self,
        inputs: &[Input],
        options: &ReadOptions,
        settings: &ImportSettings,
        page: &PageSettings,
        progress: &dyn Progress,
    ) -> Result<Page> {
        let (server, warnings) = with_warnings(progress, |observer| {
            Server::bind(page, true, observer, || start::open(self.path(), inputs, options, settings, page, observer))
        })?;
        Ok(Page::of(server, warnings))
    }
}
