//! Requests that wait for rate limits, retry passing failures, and keep a token to its own host.

mod connection;

use std::collections::HashMap;
use std::io::Read;
use std::net::IpAddr;
use std::sync::Mutex;
use std::thread::sleep;
use std::time::{Duration, Instant};

use chrono::Utc;
use ureq::Agent;
use ureq::http::{HeaderMap, Request};
use url::{Host, Origin, Url};

use crate::ingest::{Object, parse_time};
use crate::support::display::{duration, shortened};
use crate::support::error::{Error, Result};
use crate::support::locked;

/// After unpacking. A full page of any platform is below one MiB.
const LONGEST_REPLY: u64 = 16 << 20;
/// Rather than wait longer for a rate limit, the run ends, and a later one goes on.
const LONGEST_WAIT: Duration = Duration::from_secs(3600);
const MOST_RATE_LIMITS: u32 = 8;
const LONGEST_BACK_OFF: u64 = 60;

/// A request that came to nothing, after any retries.
pub struct Failure {
    pub message: String,
    /// Whether other requests to this server would fare no better.
    pub is_final: bool,
}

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

    /// A server's words, which may repeat the token, without it.
    pub fn hidden_in(&self, text: &str) -> String {
        text.replace(&self.0, "[token]")
    }
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => IpAddr::from(address).is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// A server's address, which holds no secret.
pub fn address(text: &str) -> Result<Url, &'static str> {
    let url = Url::parse(text)
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https"))
        .ok_or("write it as https://host")?;
    if !url.username().is_empty() || url.password().is_some() || url.query().is_some() {
        return Err("it takes no password and no query");
    }
    Ok(url)
}

/// Whether nobody on the way can read what is sent there.
pub fn is_private(url: &Url) -> bool {
    url.scheme() == "https" || is_loopback(url)
}

/// An address that a token can be sent to.
pub fn base_url(text: &str) -> Result<Url, &'static str> {
    Some(address(text)?).filter(is_private).ok_or("it must start with https://, unless the server is on this machine")
}

pub struct Reply {
    pub status: u16,
    pub body: String,
    headers: HeaderMap,
    host: String,
    /// The server's own words on a failure, without the token. Empty for the status 200.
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
            300..=399 => format!("{status}, a redirect, which is not followed; give the server's own address"),
            429 if self.is_capped() => {
                format!("{status}{complaint}; the cap on your usage is reached, and no short wait lifts it")
            }
            401 | 403 => format!("{status}{complaint}; it wants a token, or does not accept this one"),
            _ => format!("{status}{complaint}"),
        };
        Failure { message: format!("{host} answered {cause}"), is_final: matches!(status, 300..=399 | 401 | 402 | 429) }
    }

    /// X answers so when the month's reads are used up, and OpenAI when the credit is.
    fn is_capped(&self) -> bool {
        self.status == 429
            && ["usage-capped", "UsageCapExceeded", "insufficient_quota"].iter().any(|kind| self.body.contains(kind))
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

/// A server, and a kind of request.
type Limit = (Origin, &'static str);

pub struct Http<'a> {
    agent: Agent,
    retries: u32,
    /// For each server and kind of request, when its pause ends. All threads keep to it.
    pauses: Mutex<HashMap<Limit, Instant>>,
    pub tell: &'a (dyn Fn(&str) + Sync),
}

impl<'a> Http<'a> {
    /// `tell` gets a line for the user before each wait.
    pub fn new(timeout: Duration, retries: u32, base: Option<&Url>, tell: &'a (dyn Fn(&str) + Sync)) -> Result<Self> {
        let agent = connection::agent(timeout, base.is_some_and(is_loopback))?;
        Ok(Self { agent, retries, pauses: Mutex::default(), tell })
    }

    /// Requests with the same `limit` share a rate limit. Gives any reply that is not a passing failure.
    pub fn get(&self, url: &Url, token: Option<&Token>, limit: &'static str) -> Result<Reply, Failure> {
        self.send(url, token, limit, None)
    }

    /// As `get`, with a body of JSON.
    pub fn post(&self, url: &Url, token: Option<&Token>, limit: &'static str, body: &str) -> Result<Reply, Failure> {
        self.send(url, token, limit, Some(body))
    }

    fn pause(&self, limit: &Limit, pause: Duration) {
        // No clock holds every duration that a server can name.
        let end = Instant::now() + pause.min(24 * 365 * LONGEST_WAIT);
        locked(&self.pauses).entry(limit.clone()).and_modify(|known| *known = end.max(*known)).or_insert(end);
    }

    /// Another thread may lengthen the pause meanwhile.
    fn wait(&self, host: &str, limit: &Limit) -> Result<(), Failure> {
        let left = || locked(&self.pauses).get(limit)?.checked_duration_since(Instant::now());
        while let Some(pause) = left() {
            if pause > LONGEST_WAIT {
                let message = format!("{host} asks for a pause of {}", duration(pause.as_secs_f64()));
                return Err(Failure { message, is_final: true });
            }
            (self.tell)(&format!("waiting {} for {host}", duration(pause.as_secs_f64().ceil())));
            sleep(pause);
        }
        Ok(())
    }

    fn send(
        &self,
        url: &Url,
        token: Option<&Token>,
        limit: &'static str,
        body: Option<&str>,
    ) -> Result<Reply, Failure> {
        let (host, key) = (url.authority(), (url.origin(), limit));
        let (mut failures, mut refusals) = (0, 0);
        loop {
            self.wait(host, &key)?;
            let (start, timeout) = (Instant::now(), self.agent.config().timeouts().global);
            let (failure, asked, is_refusal) = match self.once(url, token, body) {
                Ok(reply) if reply.is_capped() => return Err(reply.failure()),
                Ok(reply) if matches!(reply.status, 408 | 429 | 500..) => {
                    (reply.failure(), reply.pause(), reply.status == 429)
                }
                Ok(reply) => {
                    reply.pause().into_iter().for_each(|pause| self.pause(&key, pause));
                    return Ok(reply);
                }
                Err(failure) if failure.is_final => return Err(failure),
                // The server may still be at work on it, and would charge for it again.
                Err(failure)
                    if body.is_some() && timeout.is_some_and(|timeout| start.elapsed() >= timeout.mul_f64(0.99)) =>
                {
                    return Err(failure);
                }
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
            self.pause(&key, asked.filter(|pause| !pause.is_zero()).unwrap_or(back_off));
        }
    }

    fn once(&self, url: &Url, token: Option<&Token>, body: Option<&str>) -> Result<Reply, Failure> {
        let host = url.authority().to_owned();
        let hidden = |text: String| token.map_or_else(|| text.clone(), |token| token.hidden_in(&text));
        let failed = |error: ureq::Error| {
            let cause =
                if matches!(error, ureq::Error::Timeout(_)) { "timed out".to_owned() } else { error.to_string() };
            let is_final = connection::is_refused_certificate(&error);
            let remedy =
                if is_final { "; if you trust whoever signed it, name their certificate in SSL_CERT_FILE" } else { "" };
            let way = if self.agent.config().proxy().is_some() { ", with a proxy set," } else { "" };
            Failure { message: format!("the request to {host}{way} failed: {}{remedy}", hidden(cause)), is_final }
        };
        let mut request = Request::builder().uri(url.as_str()).header("Accept", "application/json");
        if let Some(Token(token)) = token {
            request = request.header("Authorization", format!("Bearer {token}"));
        }
        let response = match body {
            Some(body) => request
                .method("POST")
                .header("Content-Type", "application/json")
                .body(body)
                .map(|it| self.agent.run(it)),
            None => request.body(()).map(|it| self.agent.run(it)),
        };
        let (head, body) = response.map_err(ureq::Error::from).flatten().map_err(failed)?.into_parts();
        let mut bytes = Vec::new();
        body.into_reader().take(LONGEST_REPLY + 1).read_to_end(&mut bytes).map_err(|error| failed(error.into()))?;
        if bytes.len() as u64 > LONGEST_REPLY {
            let message = format!("{host} sent more than {} MiB in one reply, which is the limit", LONGEST_REPLY >> 20);
            return Err(Failure { message, is_final: true });
        }
        let (status, body) = (head.status.as_u16(), String::from_utf8_lossy(&bytes).into_owned());
        // Gemini sends its error in a list.
        let errors = if status == 200 { Vec::new() } else { Object::all_in(&body) };
        let words = errors
            .first()
            .and_then(|body| body.at("error").text("message").or(body.text("detail|message|error|title")));
        let complaint = words.map(|words| format!(" ({})", shortened(&hidden(words), 200))).unwrap_or_default();
        Ok(Reply { status, body, headers: head.headers, host, complaint })
    }
}
