//! What the page can ask for. Every request but an upload is a POST of JSON; `docs/server.md` lists them.

use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::post;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::guard::Access;
use super::handlers::Needs::{AnyLink, Lead, SharedLink};
use super::handlers::{Call, json, with_reply};
use super::{Site, upload};
use crate::jobs::labelling::{Export, File, GroupQuery, SelectionReply, TeamSettings};
use crate::jobs::workbench::{Corrections, ImportRequest};
use crate::study::explore::AccountQuery;
use crate::study::{FindingsSettings, Reply, labeller_name};
use crate::support::locked;

const LARGEST_REQUEST: usize = 32 << 10;
/// The lead's may hold a selection, or guidelines.
const LARGEST_OF_THE_LEAD: usize = 2 << 20;

pub(super) fn routes() -> Router<Arc<Site>> {
    let of_lead = exploring().merge(reports()).merge(judging()).merge(team()).merge(files());
    labelling()
        .merge(review())
        .layer(DefaultBodyLimit::max(LARGEST_REQUEST))
        .merge(of_lead.layer(DefaultBodyLimit::max(LARGEST_OF_THE_LEAD)))
}

#[rustfmt::skip]
fn labelling() -> Router<Arc<Site>> {
    Router::new()
        .route("/access", json(AnyLink, |call, Nothing {}| Ok(access(call))))
        .route("/news", json(AnyLink, |call, Nothing {}| {
            let only_of = call.labeller().ok().filter(|_| !call.may_see_verdicts());
            call.site.workbench.any_labelling()?.map(|job| job.news(only_of.as_deref())).transpose()
        }))
        .route("/study", json(AnyLink, |call, Nothing {}| Ok(call.job()?.overview(&call.labeller()?))))
        .route("/next", json(AnyLink, |call, Next { audit, find }| {
            call.job()?.next(&call.labeller()?, (audit, find.as_deref()), call.may_see_verdicts())
        }))
        .route("/answer", json(AnyLink, |call, reply: Reply| {
            call.job_as_seen()?.answer(&call.labeller()?, &reply, call.may_see_verdicts())
        }))
        .route("/undo", json(AnyLink, |call, About { account }| Ok(json!({"earlier": call.job()?.undo(&call.labeller()?, &account)?}))))
        .route("/account", json(AnyLink, |call, About { account }| call.job()?.card(&account)))
        .route("/posts", json(AnyLink, |call, Paged { query: Posts { account, search }, offset }| {
            call.job()?.posts(&account, &search, offset)
        }))
        .route("/status", json(SharedLink, |call, Nothing {}| call.job()?.status(&call.site.workbench.work)))
        .route("/work", json(SharedLink, |call, Nothing {}| Ok(call.site.workbench.work.running())))
}

#[rustfmt::skip]
fn review() -> Router<Arc<Site>> {
    Router::new()
        .route("/history", json(AnyLink, |call, Paged { query: Search { search }, offset }| {
            call.job()?.history(&call.labeller()?, &search, offset)
        }))
        .route("/disagreements", json(SharedLink, |call, Offset { offset }| call.job()?.disagreements(offset)))
        .route("/settlements", json(SharedLink, |call, Offset { offset }| call.job()?.settlements(offset)))
        .route("/settle", json(SharedLink, |call, Settlement { reply, overrule }| {
            call.job_as_seen()?.settle(&call.labeller()?, &reply, overrule && call.is_lead()).map(done)
        }))
        .route("/unsettle", json(SharedLink, |call, About { account }| {
            call.job()?.study().unsettle(&call.labeller()?, &account, call.is_lead()).map(done)
        }))
        .route("/doubtful", json(SharedLink, |call, Offset { offset }| call.job()?.doubtful(&call.labeller()?, call.is_lead(), offset)))
        .route("/keep", json(SharedLink, |call, About { account }| call.job()?.study().keep(&call.labeller()?, &account, true).map(done)))
        .route("/unkeep", json(SharedLink, |call, About { account }| call.job()?.study().keep(&call.labeller()?, &account, false).map(done)))
}

#[rustfmt::skip]
fn exploring() -> Router<Arc<Site>> {
    Router::new()
        .route("/accounts", json(Lead, |call, Paged { query, offset }| call.job()?.accounts(&call.labeller()?, &query, offset)))
        .route("/ids", json(Lead, |call, query: AccountQuery| call.job()?.ids(&query)))
        .route("/profile", json(Lead, |call, About { account }| call.job()?.profile(&call.labeller()?, &account)))
        .route("/pick", json(Lead, |call, reply: SelectionReply| call.job_as_seen()?.pick(&call.labeller()?, reply)))
        .route("/unpick", json(Lead, |call, Selection { selection }| {
            Ok(json!({"accounts": call.job()?.unpick(&call.labeller()?, &selection)?}))
        }))
        .route("/selections", json(Lead, |call, Offset { offset }| call.job()?.selections(&call.labeller()?, offset)))
}

#[rustfmt::skip]
fn reports() -> Router<Arc<Site>> {
    Router::new()
        .route("/choices", json(Lead, |call, Nothing {}| call.job()?.choices()))
        .route("/findings", with_reply(Lead, |call, query: FindingsSettings| {
            Ok(Html(call.job()?.findings_view(query, &call.site.workbench.work)?).into_response())
        }))
        .route("/groups", with_reply(Lead, |call, query: GroupQuery| {
            Ok(Html(call.job()?.groups_view(&query, &call.site.workbench.work)?).into_response())
        }))
        .route("/export", with_reply(Lead, |call, export: Export| {
            call.job()?.export(export, &call.site.workbench.work).map(download)
        }))
}

#[rustfmt::skip]
fn judging() -> Router<Arc<Site>> {
    Router::new()
        .route("/judge", json(Lead, |call, Nothing {}| call.job()?.judge_view()))
        .route("/judge_notice", json(Lead, |call, Judging { accounts, .. }| call.job()?.judge_notice(accounts)))
        .route("/judge_start", json(Lead, |call, Judging { accounts, agreed }| call.job()?.start_judge(accounts, agreed).map(done)))
        .route("/judge_stop", json(Lead, |call, Nothing {}| call.job().map(|job| job.stop_judge()).map(done)))
}

#[rustfmt::skip]
fn team() -> Router<Arc<Site>> {
    Router::new()
        .route("/team", json(Lead, |call, Nothing {}| call.job()?.team(&call.site.guard.shared)))
        .route("/invite", json(Lead, |call, Invitation { name, replace }| {
            let (job, labeller) = (call.job()?, labeller_name(&name)?);
            let token = job.make_link(&labeller, replace != Some(false))?;
            Ok(json!({"labeller": labeller, "link": token.as_ref().map(|token| call.site.link(token)), "token": token}))
        }))
        .route("/withdraw", json(Lead, |call, Named { name }| call.job()?.study().withdraw_link(&labeller_name(&name)?).map(done)))
        .route("/withdraw_answers", json(Lead, |call, Named { name }| {
            Ok(json!({"accounts": call.job()?.study().withdraw_answers(&labeller_name(&name)?)?}))
        }))
        .route("/restore_answers", json(Lead, |call, Named { name }| {
            Ok(json!({"accounts": call.job()?.study().restore_answers(&labeller_name(&name)?)?}))
        }))
        .route("/settings", json(Lead, |call, Nothing {}| {
            call.job()?.settings().map(|(settings, earlier)| json!({"settings": settings, "earlier_guidelines": earlier}))
        }))
        .route("/configure", json(Lead, |call, settings: TeamSettings| call.job_as_seen()?.configure(&settings).map(done)))
}

#[rustfmt::skip]
fn files() -> Router<Arc<Site>> {
    Router::new()
        .route("/upload", post(upload::receive))
        .route("/discard", json(Lead, |call, Named { name }| locked(&call.site.workbench.uploads).discard(&name).map(done)))
        .route("/correct", json(Lead, |call, Correcting { corrections, previewed }| call.site.workbench.correct(corrections, previewed).map(done)))
        .route("/inspect", json(Lead, |call, request: ImportRequest| call.site.workbench.understand(&request)))
        .route("/import", json(Lead, |call, request: ImportRequest| call.site.workbench.import(&request)))
        .route("/imports", json(Lead, |call, Nothing {}| call.site.workbench.changes()))
        .route("/undo_import", json(Lead, |call, Dated { at }| call.site.workbench.undo_import(at)))
        .route("/remove", json(Lead, |call, About { account }| call.site.workbench.remove(&account)))
        .route("/mend", json(Lead, |call, Mending { files }| call.site.workbench.mend(&files)))
}

fn access(call: &Call) -> Value {
    let (link, labeller) = match &call.access {
        Access::Labeller(name) => ("labeller", Some(name)),
        Access::Shared => ("shared", None),
        Access::Lead => ("lead", None),
    };
    // A study that does not open is not one without accounts. Any other route tells what is wrong with it.
    let has_accounts = !matches!(call.site.workbench.any_labelling(), Ok(None));
    json!({"link": link, "labeller": labeller, "has_accounts": has_accounts})
}

fn download(File { name, bytes }: File) -> Response {
    let disposition = format!("attachment; filename=\"{name}\"");
    ([(CONTENT_TYPE, "application/octet-stream".to_owned()), (CONTENT_DISPOSITION, disposition)], bytes).into_response()
}

#[derive(Deserialize, Serialize)]
struct Nothing {}

fn done((): ()) -> Nothing {
    Nothing {}
}

#[derive(Deserialize)]
struct Next {
    #[serde(default)]
    audit: bool,
    find: Option<String>,
}

#[derive(Deserialize)]
struct Judging {
    accounts: usize,
    agreed: Option<String>,
}

#[derive(Deserialize)]
struct About {
    account: String,
}

#[derive(Deserialize)]
struct Search {
    #[serde(default)]
    search: String,
}

#[derive(Deserialize)]
struct Posts {
    account: String,
    #[serde(default)]
    search: String,
}

#[derive(Deserialize)]
struct Paged<T> {
    #[serde(flatten)]
    query: T,
    #[serde(default)]
    offset: usize,
}

#[derive(Deserialize)]
struct Offset {
    #[serde(default)]
    offset: usize,
}

#[derive(Deserialize)]
struct Settlement {
    #[serde(flatten)]
    reply: Reply,
    /// Whether it may replace another's settlement, or a label that nobody disputes.
    #[serde(default)]
    overrule: bool,
}

#[derive(Deserialize)]
struct Invitation {
    name: String,
    /// Whether it ends a link that the labeller has, as it does unless this is false.
    replace: Option<bool>,
}

#[derive(Deserialize)]
struct Correcting {
    #[serde(flatten)]
    corrections: Corrections,
    previewed: Option<String>,
}

#[derive(Deserialize)]
struct Mending {
    #[serde(default)]
    files: Vec<String>,
}

#[derive(Deserialize)]
struct Dated {
    at: i64,
}

#[derive(Deserialize)]
struct Selection {
    selection: String,
}

#[derive(Deserialize)]
struct Named {
    name: String,
}
