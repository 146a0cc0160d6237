//! What the page can ask for. Every request is a POST of JSON that names its labeller; `docs/labelling.md` lists them.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, post};
use axum::{Json, Router};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::trainer::Latest;
use super::{Shared, locked};
use crate::study::{Answer, Case, Reply, labeller_name};
use crate::support::error::{Error, Result};

/// The most rows of a list in one reply.
const PAGE_OF_ROWS: usize = 50;

pub fn routes() -> Router<Arc<Shared>> {
    Router::new()
        .route("/study", handle(study))
        .route("/next", handle(next))
        .route("/answer", handle(answer))
        .route("/undo", handle(undo))
        .route("/account", handle(account))
        .route("/history", handle(history))
        .route("/disagreements", handle(disagreements))
        .route("/doubtful", handle(doubtful))
        .route("/settle", handle(settle))
        .route("/status", handle(status))
}

#[derive(Deserialize)]
struct Signed<T> {
    labeller: String,
    #[serde(flatten)]
    body: T,
}

#[derive(Deserialize)]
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
fn handle<T: DeserializeOwned + Send + 'static>(
    work: fn(&Shared, &str, T) -> Result<Value>,
) -> MethodRouter<Arc<Shared>> {
    post(move |State(shared): State<Arc<Shared>>, Json(request): Json<Signed<T>>| async move {
        let outcome =
            tokio::task::spawn_blocking(move || work(&shared, &labeller_name(&request.labeller)?, request.body)).await;
        match outcome.map_err(Error::library("the web server")).flatten() {
            Ok(value) => Json(value).into_response(),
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

fn study(shared: &Shared, labeller: &str, _: Nothing) -> Result<Value> {
    let study = locked(&shared.study);
    let name =
        study.folder.canonicalize().ok().and_then(|folder| Some(folder.file_name()?.to_string_lossy().into_owned()));
    Ok(
        json!({"name": name, "labeller": labeller, "classes": study.settings.classes, "guidelines": study.settings.guidelines}),
    )
}

fn next(shared: &Shared, labeller: &str, _: Nothing) -> Result<Value> {
    let latest = shared.trainer.latest();
    let mut study = locked(&shared.study);
    let account = study.next_account(labeller, &latest.prepared, &latest.ranking)?;
    let on_page = || study.ledger().history(labeller).filter(|answer| answer.batch_key.is_none());
    let last = on_page().next().map(|answer| row(shared, answer));
    let (answered, shows_guess) = (study.ledger().history(labeller).count(), study.settings.show_guess);
    drop(study);

    let guess = account
        .as_deref()
        .filter(|_| shows_guess)
        .and_then(|id| latest.prepared.guess(&latest.ranking, latest.prepared.account(id)?));
    let card = account.map(|id| latest.prepared.card(&id)).transpose()?;
    Ok(json!({"card": card, "guess": guess, "last": last, "answered": answered, "trouble": latest.trouble}))
}

fn answer(shared: &Shared, labeller: &str, reply: Reply) -> Result<Value> {
    // Taken first, so that the model has not learnt this very answer.
    let Latest { prepared, ranking, .. } = shared.trainer.latest();
    let mut study = locked(&shared.study);
    study.answer(labeller, &reply)?;
    // A skipped account may still be answered, and that answer must be the labeller's own.
    let shows_reasons = study.settings.show_reasons && reply.label.is_some();
    drop(study);
    shared.trainer.note_answer();
    let account = prepared.account(&reply.account).filter(|_| shows_reasons);
    Ok(json!({"assessment": account.and_then(|account| prepared.assess(&ranking, account))}))
}

fn undo(shared: &Shared, labeller: &str, About { account }: About) -> Result<Value> {
    locked(&shared.study).undo(labeller, &account).map(|()| json!({}))
}

fn settle(shared: &Shared, labeller: &str, reply: Reply) -> Result<Value> {
    locked(&shared.study).settle(labeller, &reply).map(|()| json!({}))
}

fn account(shared: &Shared, _: &str, About { account }: About) -> Result<Value> {
    Ok(json!(shared.trainer.latest().prepared.card(&account)?))
}

fn row(shared: &Shared, answer: &Answer) -> Value {
    let Answer { account, labeller, label, note, at, .. } = answer;
    let handle = shared.trainer.latest().prepared.handle(account);
    json!({"account": account, "handle": handle, "labeller": labeller, "label": label, "note": note, "at": at})
}

/// A labeller sees their own answers only, which keeps second opinions blind.
fn history(shared: &Shared, labeller: &str, Search { search }: Search) -> Result<Value> {
    let (prepared, search) = (shared.trainer.latest().prepared, search.trim().trim_start_matches('@').to_lowercase());
    let is_found = |answer: &&Answer| {
        let texts = [
            &answer.account,
            &prepared.handle(&answer.account),
            answer.label.as_deref().unwrap_or("skipped"),
            &answer.note,
        ];
        texts.iter().any(|text| text.to_lowercase().contains(&search))
    };
    let mut study = locked(&shared.study);
    study.refresh()?;
    let found: Vec<&Answer> = study.ledger().history(labeller).filter(is_found).collect();
    Ok(
        json!({"total": found.len(), "rows": found.iter().take(PAGE_OF_ROWS).map(|answer| row(shared, answer)).collect::<Vec<_>>()}),
    )
}

fn disagreements(shared: &Shared, _: &str, _: Nothing) -> Result<Value> {
    let mut study = locked(&shared.study);
    study.refresh()?;
    let (ledger, disputed) = (study.ledger(), study.ledger().disputed());
    let opinions = |(_, case): &(&String, &Case)| {
        case.opinions.iter().map(|opinion| row(shared, &ledger.answers[opinion.answer])).collect::<Vec<_>>()
    };
    Ok(json!({"total": disputed.len(), "rows": disputed.iter().take(PAGE_OF_ROWS).map(opinions).collect::<Vec<_>>()}))
}

/// A labeller's own answers that the model doubts.
fn doubtful(shared: &Shared, labeller: &str, _: Nothing) -> Result<Value> {
    let prepared = shared.trainer.latest().prepared;
    let labels = prepared.training_labels(locked(&shared.study).ledger());
    let suspects = prepared.suspect_labels(labels)?;
    let study = locked(&shared.study);
    let own = suspects.iter().filter_map(|suspect| {
        let answer = study
            .ledger()
            .standing(&suspect.account, labeller)
            .filter(|answer| answer.label.as_ref() == Some(&suspect.label))?;
        Some(json!({"answer": row(shared, answer), "verdict": suspect.verdict, "p_label": suspect.p_label}))
    });
    let own: Vec<Value> = own.collect();
    Ok(json!({"total": own.len(), "rows": own[..own.len().min(PAGE_OF_ROWS)]}))
}

fn status(shared: &Shared, _: &str, _: Nothing) -> Result<Value> {
    let mut reporter = locked(&shared.reporter);
    Ok(json!(reporter.status(&shared.trainer.latest().prepared)?))
}
