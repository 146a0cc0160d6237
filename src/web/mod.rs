//! The labelling server.
//!
//! It serves the files in `page/`, which are built into the binary. `guard` admits only those who have the link, and `api`
//! passes their requests on to the labelling job.

mod api;
mod guard;

use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;

use axum::extract::DefaultBodyLimit;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;
use axum::{Router, middleware};

use crate::jobs::labelling::Labelling;
use crate::study::Study;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use guard::Guard;

const LARGEST_REQUEST: usize = 32 << 10;

const HTML: &str = "text/html; charset=utf-8";
const SCRIPT: &str = "text/javascript; charset=utf-8";
/// Every file that can be asked for. No request names a path on disk.
const PAGE: [(&str, &str, &str); 8] = [
    ("", HTML, include_str!("page/index.html")),
    ("style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
    ("app.js", SCRIPT, include_str!("page/app.js")),
    ("card.js", SCRIPT, include_str!("page/card.js")),
    ("dom.js", SCRIPT, include_str!("page/dom.js")),
    ("progress.js", SCRIPT, include_str!("page/progress.js")),
    ("reasons.js", SCRIPT, include_str!("page/reasons.js")),
    ("server.js", SCRIPT, include_str!("page/server.js")),
];

pub struct Server {
    listener: TcpListener,
    guard: Guard,
    job: Labelling,
    /// The link that opens the page. Whoever has it can read the study and answer.
    pub link: String,
}

impl Server {
    /// `names` are the host names under which others may reach it.
    pub fn bind(study: Study, address: SocketAddr, names: &[String], progress: &dyn Progress) -> Result<Self> {
        let cannot_listen = |error| {
            Error::Unsuitable(format!(
                "cannot listen on {address}: {error}; choose another --port, or --port 0 for any"
            ))
        };
        let listener = TcpListener::bind(address).map_err(cannot_listen)?;
        listener.set_nonblocking(true).map_err(cannot_listen)?;
        let bound = listener.local_addr().map_err(cannot_listen)?;
        let guard = Guard::new(bound.ip(), names)?;
        let authority = match names.first() {
            Some(name) => format!("{name}:{}", bound.port()),
            None if bound.ip().is_unspecified() => format!("127.0.0.1:{}", bound.port()),
            None => bound.to_string(),
        };
        let link = format!("http://{authority}/{}/", guard.token);
        Ok(Self { listener, guard, job: Labelling::start(study, progress)?, link })
    }

    /// Serves until the process ends. Every answer is on disk before it is acknowledged, so there is nothing to shut down.
    pub fn run(self) -> Result<()> {
        let base = format!("/{}", self.guard.token);
        let mut routes = Router::new().nest(&format!("{base}/api"), api::routes());
        for (name, content_type, content) in PAGE {
            routes = routes.route(
                &format!("{base}/{name}"),
                get(move || async move { ([(CONTENT_TYPE, content_type)], content) }),
            );
        }
        let routes = routes
            .route(&base, get(axum::response::Redirect::temporary(&format!("{base}/"))))
            .layer(DefaultBodyLimit::max(LARGEST_REQUEST))
            .layer(middleware::from_fn_with_state(Arc::new(self.guard), guard::check))
            .with_state(Arc::new(self.job));
        let serve = async { axum::serve(tokio::net::TcpListener::from_std(self.listener)?, routes).await };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(64).build();
        runtime.and_then(|runtime| runtime.block_on(serve)).map_err(Error::library("the web server"))
    }
}
