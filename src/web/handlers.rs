//! From a request to a call of a job, and from its result to a reply.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, post};
use axum::{Extension, Json};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Site;
use super::guard::Access;
use crate::jobs::labelling::Labelling;
use crate::jobs::workbench::told;
use crate::study::labeller_name;
use crate::support::display::quoted;
use crate::support::error::{Error, ErrorKind, Result};

/// The least kind of link that a route takes.
#[derive(Clone, Copy)]
pub enum Needs {
    AnyLink,
    SharedLink,
    Lead,
}

impl Needs {
    pub fn refusal(self, access: &Access) -> Option<Response> {
        let problem = match (self, access) {
            (Self::SharedLink, Access::Labeller(_)) => {
                "A labeller's own link shows neither verdicts nor others' answers."
            }
            (Self::Lead, Access::Labeller(_) | Access::Shared) => "Only the lead's link can do this.",
            _ => return None,
        };
        Some((StatusCode::FORBIDDEN, problem).into_response())
    }
}

/// Who asks.
pub struct Call {
    pub site: Arc<Site>,
    pub access: Access,
    name: Option<String>,
    /// The fingerprint of the classes and guidelines that the caller's page shows.
    fingerprint: Option<String>,
}

impl Call {
    pub fn job(&self) -> Result<Arc<Labelling>> {
        self.site.workbench.labelling()
    }

    /// The job, for a change that must be made under the classes and guidelines that the caller has seen.
    pub fn job_as_seen(&self) -> Result<Arc<Labelling>> {
        let job = self.job()?;
        match self.fingerprint.is_none() || self.fingerprint == Some(job.study().settings.fingerprint()) {
            true => Ok(job),
            false => Err(Error::unsuitable("the classes or the guidelines have just changed; read them first")),
        }
    }

    pub fn is_lead(&self) -> bool {
        self.access == Access::Lead
    }

    pub fn labeller(&self) -> Result<String> {
        match &self.access {
            Access::Labeller(name) => Ok(name.clone()),
            _ => labeller_name(self.name.as_deref().unwrap_or_default()),
        }
    }

    pub fn may_see_verdicts(&self) -> bool {
        self.access >= Access::Shared
    }
}

#[derive(Deserialize)]
struct Signed<T> {
    labeller: Option<String>,
    fingerprint: Option<String>,
    #[serde(flatten)]
    body: T,
}

/// A panic in `work` becomes an error.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::library("the web server")).flatten()
}

/// A route that takes JSON.
pub fn with_reply<T: DeserializeOwned + Send + 'static>(
    needs: Needs,
    work: impl Fn(&Call, T) -> Result<Response> + Copy + Send + Sync + 'static,
) -> MethodRouter<Arc<Site>> {
    post(move |State(site), Extension(access), Json(request): Json<Signed<T>>| async move {
        if let Some(refusal) = needs.refusal(&access) {
            return refusal;
        }
        if let (Access::Labeller(own), Some(name)) = (&access, &request.labeller)
            && labeller_name(name).ok().as_ref() != Some(own)
        {
            return (StatusCode::FORBIDDEN, format!("This link answers only as {}.", quoted(own))).into_response();
        }
        let call = Call { site, access, name: request.labeller, fingerprint: request.fingerprint };
        blocking(move || work(&call, request.body)).await.unwrap_or_else(|error| failure(&error))
    })
}

/// A route that takes JSON and gives JSON.
pub fn json<T: DeserializeOwned + Send + 'static, R: Serialize + 'static>(
    needs: Needs,
    work: fn(&Call, T) -> Result<R>,
) -> MethodRouter<Arc<Site>> {
    with_reply(needs, move |call, body| Ok(Json(serde_json::json!(work(call, body)?)).into_response()))
}

pub fn failure(error: &Error) -> Response {
    let status = match error.kind() {
        ErrorKind::Setting | ErrorKind::Unsuitable | ErrorKind::Input | ErrorKind::Unrecognised => {
            StatusCode::BAD_REQUEST
        }
        // The page offers to mend the study on this one.
        ErrorKind::Damaged => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    };
    (status, told(error)).into_response()
}
