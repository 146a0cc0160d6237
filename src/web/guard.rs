//! Who may talk to the server, and what a browser may do with its replies.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderName, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use subtle::ConstantTimeEq;

use crate::support::display::hex;
use crate::support::error::{Error, Result};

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

pub struct Guard {
    /// The first part of every path.
    pub token: String,
    is_loopback: bool,
    names: Vec<String>,
}

impl Guard {
    pub fn new(address: IpAddr, names: &[String]) -> Result<Self> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(Error::library("getrandom"))?;
        Ok(Self { token: hex(&secret), is_loopback: address.is_loopback(), names: names.to_vec() })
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
        let token = request.uri().path().split('/').nth(1).unwrap_or_default();
        if !host.parse::<Authority>().is_ok_and(|authority| self.knows(authority.host())) {
            Some("This server is not known by that name. Start it with --allow-name to change that.")
        } else if !text(header::ORIGIN).is_none_or(is_from_here) {
            Some("Requests from other sites are refused.")
        } else if !bool::from(token.as_bytes().ct_eq(self.token.as_bytes())) {
            Some("Open the link that `trustbench label` printed. It is a new one each time the server starts.")
        } else {
            None
        }
    }
}

pub async fn check(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let mut response = match guard.objection(&request) {
        Some(objection) => (StatusCode::FORBIDDEN, objection).into_response(),
        None => next.run(request).await,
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
