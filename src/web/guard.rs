//! Who may talk to the server, and what a browser may do with its replies.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{Html, IntoResponse, Response};
use subtle::ConstantTimeEq;

use super::Site;
use super::handlers::{blocking, failure};
use crate::study::new_token;
use crate::support::error::Result;

const HEADERS: [(HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; \
         form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
    ),
    // The token is in the address, so a followed link must not carry that along. With `no-referrer`, browsers would
    // blank the Origin of the page's own requests too.
    (header::REFERRER_POLICY, "same-origin"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::CACHE_CONTROL, "no-store"),
];

/// The kind of link that a request came by.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    /// One labeller's own. It answers under that name, and sees neither verdicts nor others' answers.
    Labeller(String),
    /// It labels under any name, settles, and sees the progress.
    Shared,
    Lead,
}

pub struct Guard {
    /// A token is the first part of every path. These two are new at each start.
    pub lead: String,
    pub shared: String,
    is_loopback: bool,
    names: Vec<String>,
}

impl Guard {
    pub fn new(address: IpAddr, names: &[String]) -> Result<Self> {
        Ok(Self { lead: new_token()?, shared: new_token()?, is_loopback: address.is_loopback(), names: names.to_vec() })
    }

    /// Another site can point its own name at this machine, but cannot be served under an address.
    fn knows(&self, host: &str) -> bool {
        match host.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => address.is_loopback() || !self.is_loopback,
            Err(_) => {
                self.names.iter().map(String::as_str).chain(["localhost"]).any(|name| name.eq_ignore_ascii_case(host))
            }
        }
    }

    fn objection(&self, request: &Request) -> Option<&'static str> {
        let text = |name| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
        let host = text(header::HOST).unwrap_or_default();
        let is_from_here =
            |origin: &str| ["http://", "https://"].iter().any(|scheme| origin.strip_prefix(scheme) == Some(host));
        if !host.parse::<Authority>().is_ok_and(|authority| self.knows(authority.host())) {
            Some("This server does not answer to that name. Use the address that the study's lead gave you.")
        } else if !text(header::ORIGIN).is_none_or(is_from_here) {
            Some("Requests from other sites are refused.")
        } else {
            None
        }
    }
}

const UNKNOWN_LINK: &str = "This link is not valid. If it was your own, ask the study's lead for a new one. \
                            The lead's link and the shared one are new each time trustbench starts.";

/// A browser that opens a link gets a page, which fits a phone's screen.
fn refusal(method: &Method, text: &'static str) -> Response {
    let head = r#"<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><title>trustbench</title>"#;
    match *method {
        Method::GET => (StatusCode::FORBIDDEN, Html(format!("{head}<h1>trustbench</h1><p>{text}</p>"))).into_response(),
        _ => (StatusCode::FORBIDDEN, text).into_response(),
    }
}

async fn access(site: Arc<Site>, token: String) -> Result<Option<Access>> {
    let is = |known: &str| bool::from(token.as_bytes().ct_eq(known.as_bytes()));
    match token.len() == site.guard.lead.len() {
        _ if is(&site.guard.lead) => Ok(Some(Access::Lead)),
        _ if is(&site.guard.shared) => Ok(Some(Access::Shared)),
        // The study is asked each time, as another server on it may have withdrawn the link.
        true => Ok(blocking(move || site.workbench.labeller_of(&token)).await?.map(Access::Labeller)),
        false => Ok(None),
    }
}

pub(super) async fn check(State(site): State<Arc<Site>>, mut request: Request, next: Next) -> Response {
    let token = request.uri().path().split('/').nth(1).unwrap_or_default().to_owned();
    let mut response = match site.guard.objection(&request) {
        Some(objection) => refusal(request.method(), objection),
        None => match access(site, token).await {
            Ok(Some(access)) => {
                request.extensions_mut().insert(access);
                next.run(request).await
            }
            Ok(None) => refusal(request.method(), UNKNOWN_LINK),
            Err(error) => failure(&error),
        },
    };
    response.headers_mut().extend(HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_team_server_answers_to_addresses_and_given_names_only() {
        let hosts = ["localhost", "127.0.0.1", "[::1]", "192.0.2.7", "Lab.example", "other.example"];
        let known = |address: &str, names: &[String]| {
            let guard = Guard::new(address.parse().unwrap(), names).unwrap();
            hosts.map(|host| guard.knows(host))
        };
        assert_eq!(known("127.0.0.1", &[]), [true, true, true, false, false, false]);
        assert_eq!(known("0.0.0.0", &["lab.example".to_owned()]), [true, true, true, true, true, false]);
    }
}
