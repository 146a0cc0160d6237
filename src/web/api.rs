//! What the page can ask for. Every request is a POST of JSON that names its labeller; `docs/labelling.md` lists them.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, post};
use axum::{Json, Router};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::jobs::labelling::Labelling;
use crate::study::{Reply, labeller_name};
use crate::support::error::{Error, Result};

pub fn routes() -> Router<Arc<Labelling>> {
    Router::new()
        .route("/study", handle(|job, labeller, Nothing {}| Ok(job.overview(labeller))))
        .route("/next", handle(|job, labeller, Nothing {}| job.next(labeller)))
        .route("/answer", handle(|job, labeller, reply: Reply| job.answer(labeller, &reply)))
        .route("/undo", handle(|job, labeller, About { account }| job.undo(labeller, &account).map(|()| Nothing {})))
        .route("/account", handle(|job, _, About { account }| job.card(&account)))
        .route("/history", handle(|job, labeller, Search { search }| job.history(labeller, &search)))
        .route("/disagreements", handle(|job, _, Nothing {}| job.disagreements()))
        .route("/doubtful", handle(|job, labeller, Nothing {}| job.doubtful(labeller)))
        .route("/settle", handle(|job, labeller, reply: Reply| job.settle(labeller, &reply).map(|()| Nothing {})))
        .route("/status", handle(|job, _, Nothing {}| job.status()))
}

#[derive(Deserialize)]
struct Signed<T> {
    labeller: String,
    #[serde(flatten)]
    body: T,
}

#[derive(Deserialize, Serialize)]
struct Nothing {}

#[derive(Deserialize)]
struct About {
    account: String,
}

#[derive(Deserialize)]
struct Search {
    #[serde(default)]
    search: String,
}

/// Runs `work` on a thread that may block, and turns its error into words for the page.
fn handle<T: DeserializeOwned + Send + 'static, R: Serialize + Send + 'static>(
    work: fn(&Labelling, &str, T) -> Result<R>,
) -> MethodRouter<Arc<Labelling>> {
    post(move |State(job): State<Arc<Labelling>>, Json(request): Json<Signed<T>>| async move {
        let outcome =
            tokio::task::spawn_blocking(move || work(&job, &labeller_name(&request.labeller)?, request.body)).await;
        match outcome.map_err(Error::library("the web server")).flatten() {
            Ok(reply) => Json(serde_json::json!(reply)).into_response(),
            Err(error) => failure(&error),
        }
    })
}

fn failure(error: &Error) -> Response {
    let (status, message) = match error {
        Error::Setting { expected, .. } => (StatusCode::BAD_REQUEST, expected.clone()),
        Error::Unsuitable(problem) => (StatusCode::BAD_REQUEST, problem.clone()),
        _ => (StatusCode::INTERNAL_SERVER_ERROR, error.with_causes()),
    };
    (status, message).into_response()
}
