//! Requests that wait for rate limits, retry passing failures, and keep a token to its own host.

use std::collections::HashMap;
use std::io::Read;
use std::net::IpAddr;
use std::thread::sleep;
use std::time::{Duration, Instant};

use chrono::Utc;
use ureq::Agent;
use ureq::http::HeaderMap;
use url::{Host, Origin, Url};

use super::{Failure, connection};
use crate::ingest::{Object, parse_time};
use crate::support::display::{duration, shortened};
use crate::support::error::{Error, Result};

/// After unpacking. A full page of any of the three is below one MiB.
const LONGEST_REPLY: u64 = 16 << 20;
/// Rather than wait longer for a rate limit, the run ends, and a later one goes on.
const LONGEST_WAIT: Duration = Duration::from_secs(3600);
const MOST_RATE_LIMITS: u32 = 8;
const LONGEST_BACK_OFF: u64 = 60;

/// It has no `Debug` or `Display`, so that it cannot be printed by a slip.
pub struct Token(String);

impl Token {
    pub fn from_environment(name: &str) -> Result<Option<Self>> {
        let token = std::env::var_os(name).unwrap_or_default().to_string_lossy().trim().to_owned();
        if !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Error::unsuitable(format!(
                "{name} holds a space or a character that no token has; set it again"
            )));
        }
        Ok((!token.is_empty()).then_some(Self(token)))
    }
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => IpAddr::from(address).is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// An address that a token can be sent to without being read on the way.
pub fn base_url(text: &str) -> Result<Url, &'static str> {
    let url = Url::parse(text).map_err(|_| "write it as https://host")?;
    if !url.username().is_empty() || url.password().is_some() || url.query().is_some() {
        return Err("it takes no password and no query");
    }
    match url.scheme() {
        "https" => Ok(url),
        "http" if is_loopback(&url) => Ok(url),
        _ => Err("it must start with https://, unless the server is on this machine"),
    }
}

pub struct Reply {
    pub status: u16,
    pub body: String,
    headers: HeaderMap,
    host: String,
    /// The server's own words on a failure, without the token.
    complaint: String,
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        Some(self.headers.get(name)?.to_str().ok()?.trim())
    }

    /// The body of a success, if it has one of these keys.
    pub fn object(&self, keys: &str) -> Result<Object<'_>, Failure> {
        Object::parse(&self.body).ok().filter(|body| self.status == 200 && body.has(keys)).ok_or_else(|| self.failure())
    }

    pub fn failure(&self) -> Failure {
        let Self { host, status, complaint, .. } = self;
        let cause = match status {
            200 => "with something other than the API's JSON".to_owned(),
            300..=399 => format!("{status}, a redirect, which is not followed; give the right server with --base-url"),
            429 if self.is_capped() => {
                format!("{status}{complaint}; the cap on your usage is reached, and no short wait lifts it")
            }
            401 | 403 => format!("{status}{complaint}; it wants a token, or does not accept this one"),
            _ => format!("{status}{complaint}"),
        };
        Failure { message: format!("{host} answered {cause}"), is_final: matches!(status, 300..=399 | 401 | 402 | 429) }
    }

    /// X answers so when the month's reads are used up.
    fn is_capped(&self) -> bool {
        self.status == 429 && ["usage-capped", "UsageCapExceeded"].iter().any(|kind| self.body.contains(kind))
    }

    /// How long the server asks to be left alone.
    fn pause(&self) -> Option<Duration> {
        let either = |name: &str| {
            ["ratelimit-", "x-ratelimit-", "x-rate-limit-"]
                .iter()
                .find_map(|start| self.header(&format!("{start}{name}")))
        };
        // By the server's own clock, as ours may be off.
        let now = self.header("date").and_then(parse_time).unwrap_or_else(|| Utc::now().timestamp_millis());
        let until = |text: &str| match parse_time(text) {
            Some(time) => Some(Duration::from_millis((time - now).max(0) as u64)),
            None => Duration::try_from_secs_f64(text.parse().ok()?).ok(),
        };
        let is_used_up = self.status == 429 || either("remaining") == Some("0");
        let asked = self.header("retry-after").filter(|_| self.status != 200).and_then(until);
        asked.or_else(|| either("reset").filter(|_| is_used_up).and_then(until))
    }
}

pub struct Http<'a> {
    agent: Agent,
    retries: u32,
    /// For each server and kind of request, when its last reply came and how long a pause that asked for.
    pauses: HashMap<(Origin, &'static str), (Instant, Duration)>,
    pub(super) tell: &'a dyn Fn(&str),
}

impl<'a> Http<'a> {
    /// `tell` gets a line for the user before each wait.
    pub fn new(timeout: Duration, retries: u32, base: Option<&Url>, tell: &'a dyn Fn(&str)) -> Result<Self> {
        let agent = connection::agent(timeout, base.is_some_and(is_loopback))?;
        Ok(Self { agent, retries, pauses: HashMap::new(), tell })
    }

    /// Requests with the same `limit` share a rate limit. Gives any reply that is not a passing failure.
    pub fn get(&mut self, url: &Url, token: Option<&Token>, limit: &'static str) -> Result<Reply, Failure> {
        let (host, key) = (url.authority(), (url.origin(), limit));
        let (mut failures, mut refusals) = (0, 0);
        loop {
            let pause =
                self.pauses.remove(&key).map_or(Duration::ZERO, |(since, pause)| pause.saturating_sub(since.elapsed()));
            if pause > LONGEST_WAIT {
                let message = format!("{host} asks for a pause of {}", duration(pause.as_secs_f64()));
                return Err(Failure { message, is_final: true });
            }
            if !pause.is_zero() {
                (self.tell)(&format!("waiting {} for {host}", duration(pause.as_secs_f64().ceil())));
                sleep(pause);
            }
            let (failure, asked, is_refusal) = match self.once(url, token) {
                Ok(reply) if reply.is_capped() => return Err(reply.failure()),
                Ok(reply) if matches!(reply.status, 408 | 429 | 500..) => {
                    (reply.failure(), reply.pause(), reply.status == 429)
                }
                Ok(reply) => {
                    self.pauses.extend(reply.pause().map(|pause| (key, (Instant::now(), pause))));
                    return Ok(reply);
                }
                Err(failure) if failure.is_final => return Err(failure),
                Err(failure) => (failure, None, false),
            };
            let (tries, most) =
                if is_refusal { (&mut refusals, MOST_RATE_LIMITS) } else { (&mut failures, self.retries) };
            if *tries == most {
                return Err(failure);
            }
            (self.tell)(&failure.message);
            let back_off = Duration::from_secs(LONGEST_BACK_OFF.min(1 << (*tries).min(8)));
            *tries += 1;
            self.pauses
                .insert(key.clone(), (Instant::now(), asked.filter(|pause| !pause.is_zero()).unwrap_or(back_off)));
        }
    }

    fn once(&self, url: &Url, token: Option<&Token>) -> Result<Reply, Failure> {
        let host = url.authority().to_owned();
        let hidden = |text: String| token.map_or_else(|| text.clone(), |token| text.replace(&token.0, "[token]"));
        let failed = |error: ureq::Error| {
            let cause =
                if matches!(error, ureq::Error::Timeout(_)) { "timed out".to_owned() } else { error.to_string() };
            let is_final = cause.contains("certificate");
            let remedy =
                if is_final { "; if you trust whoever signed it, name their certificate in SSL_CERT_FILE" } else { "" };
            let way = if self.agent.config().proxy().is_some() { ", with a proxy set," } else { "" };
            Failure { message: format!("the request to {host}{way} failed: {}{remedy}", hidden(cause)), is_final }
        };
        let mut request = self.agent.get(url.as_str()).header("Accept", "application/json");
        if let Some(Token(token)) = token {
            request = request.header("Authorization", format!("Bearer {token}"));
        }
        let (head, body) = request.call().map_err(failed)?.into_parts();
        let mut bytes = Vec::new();
        body.into_reader().take(LONGEST_REPLY + 1).read_to_end(&mut bytes).map_err(|error| failed(error.into()))?;
        if bytes.len() as u64 > LONGEST_REPLY {
            let message = format!("{host} sent more than {} MiB in one reply, which is the limit", LONGEST_REPLY >> 20);
            return Err(Failure { message, is_final: true });
        }
        let (status, body) = (head.status.as_u16(), String::from_utf8_lossy(&bytes).into_owned());
        let words = Object::parse(&body).ok().and_then(|body| body.text("detail|message|error|title"));
        let complaint = words.map(|words| format!(" ({})", shortened(&hidden(words), 200))).unwrap_or_default();
        Ok(Reply { status, body, headers: head.headers, host, complaint })
    }
}
