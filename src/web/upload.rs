//! A file that the page sends. It goes to the disk as it comes, and is never held whole.

use std::future::poll_fn;
use std::io::{self, Cursor, Read};
use std::pin::Pin;
use std::sync::Arc;

use axum::Extension;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::response::{IntoResponse, Response};
use tokio::runtime::Handle;

use super::Site;
use super::guard::Access;
use super::handlers::{Needs, blocking, failure};
use crate::support::locked;

/// The body is the file, the query's `name` its name, and `folder` the folders that it lies in. The reply has the name
/// under which it waits.
pub(super) async fn receive(
    State(site): State<Arc<Site>>,
    Extension(access): Extension<Access>,
    request: Request,
) -> Response {
    if let Some(refusal) = Needs::Lead.refusal(&access) {
        return refusal;
    }
    let query = url::form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes());
    let [folder, name] = ["folder", "name"]
        .map(|wanted| query.clone().find(|(key, _)| key == wanted).unwrap_or_default().1.into_owned());
    let announced = request.body().size_hint().exact();
    let content = Blocking { body: request.into_body(), runtime: Handle::current(), piece: Cursor::default() };
    match blocking(move || locked(&site.workbench.uploads).add((&folder, &name), announced, content)).await {
        Ok(name) => axum::Json(serde_json::json!({"name": name})).into_response(),
        Err(error) => failure(&error),
    }
}

/// A request's body, for a thread that may block.
struct Blocking {
    body: Body,
    runtime: Handle,
    piece: Cursor<Bytes>,
}

impl Read for Blocking {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.piece.position() == self.piece.get_ref().len() as u64 {
            let next = self.runtime.block_on(poll_fn(|context| Pin::new(&mut self.body).poll_frame(context)));
            let Some(frame) = next else { return Ok(0) };
            self.piece = Cursor::new(frame.map_err(io::Error::other)?.into_data().unwrap_or_default());
        }
        self.piece.read(buffer)
    }
}
