//! OpenAI's chat protocol, as llama.cpp, Ollama, vLLM and hosted services speak it.
//!
//! They agree on requests, and differ in how they report a failure. Only their messages tell some failures apart.

use std::collections::BTreeSet;
use std::sync::Mutex;

use serde_json::{Value, json};
use url::Url;

use super::{Dossier, Instructions, Judgement, NoScore};
use crate::http::{self, Failure, Http, Reply, Token};
use crate::support::error::{Error, Result};
use crate::support::locked;

/// It is the product's own, so that a key which is set for another program never goes to this server.
const KEY_VARIABLE: &str = "TRUSTBENCH_LLM_KEY";
/// Enough for a model that thinks before it answers.
const MOST_TOKENS_OF_A_REPLY: u32 = 2048;
/// What a request can do without, each with the words by which a server refuses it.
const OPTIONAL: [(&str, &[&str]); 4] = [
    ("temperature", &["temperature"]),
    ("max_tokens", &["max_tokens"]),
    ("maxLength", &["maxlength", "schema"]),
    ("response_format", &["response_format", "schema"]),
];
const TOO_LONG: [&str; 7] = [
    "context_length_exceeded",
    "exceed_context_size",
    "context length",
    "context size",
    "context window",
    "too long",
    "maximum number of tokens",
];
const REFUSED: [&str; 3] = ["content_filter", "invalid_prompt", "flagged"];

pub struct Server {
    /// As it was given.
    pub address: Url,
    key: Option<Token>,
}

impl Server {
    /// The key is taken from the environment only for an address that the user `has_typed`.
    pub fn at(address: &str, has_typed: bool) -> Result<Self> {
        // It may hold a password, and is not shown.
        let refused = |problem| Error::setting("url", "URL", problem);
        let address = http::address(address.trim()).map_err(refused)?;
        let key = has_typed.then(|| Token::from_environment(KEY_VARIABLE)).transpose()?.flatten();
        if key.is_some() && !http::is_private(&address) {
            return Err(refused("a key goes only to an address with https://, or to this machine"));
        }
        Ok(Self { address, key })
    }

    /// Its host, and what a user should know of the way there.
    pub fn in_words(&self) -> String {
        let way = match (http::is_loopback(&self.address), http::is_private(&self.address)) {
            (true, _) => " (on this machine)",
            (false, true) => "",
            (false, false) => " (without encryption)",
        };
        format!("{}{way}", self.address.authority())
    }

    /// People give the host alone, the base of the API, or the whole endpoint.
    fn endpoint(&self) -> Url {
        let (mut url, path) = (self.address.clone(), self.address.path().trim_end_matches('/'));
        let base = if path.is_empty() { "/v1" } else { path.trim_end_matches("/chat/completions") };
        url.set_path(&format!("{base}/chat/completions"));
        url
    }
}

pub struct Chat<'a> {
    http: Http<'a>,
    server: &'a Server,
    instructions: &'a Instructions,
    /// The parameters in `OPTIONAL` that the server has refused.
    left_out: Mutex<BTreeSet<&'static str>>,
}

impl<'a> Chat<'a> {
    pub fn new(http: Http<'a>, server: &'a Server, instructions: &'a Instructions) -> Self {
        Self { http, server, instructions, left_out: Mutex::default() }
    }

    fn request(&self, dossier: &Dossier, left_out: &BTreeSet<&str>) -> Value {
        let schema = self.instructions.schema(dossier, !left_out.contains("maxLength"));
        let schema = json!({"name": "judgement", "strict": true, "schema": schema});
        let mut request = json!({
            "model": self.instructions.llm,
            "messages": [
                {"role": "system", "content": self.instructions.text()},
                {"role": "user", "content": dossier.text},
            ],
            "temperature": 0,
            "max_tokens": MOST_TOKENS_OF_A_REPLY,
            "response_format": {"type": "json_schema", "json_schema": schema},
        });
        request.as_object_mut().into_iter().for_each(|fields| fields.retain(|name, _| !left_out.contains(&**name)));
        request
    }

    pub fn judge(&self, dossier: &Dossier) -> Result<Result<Judgement, NoScore>, Failure> {
        let left_out = locked(&self.left_out).clone();
        let request = self.request(dossier, &left_out);
        let reply = self.http.post(&self.server.endpoint(), self.server.key.as_ref(), "chat", &request.to_string())?;
        let body: Value = serde_json::from_str(&reply.body).unwrap_or_default();
        if reply.status == 200 && body["choices"][0].is_object() {
            return Ok(self.judgement(&body, dossier));
        }
        let complaint = reply.body.to_lowercase();
        let says = |words: &[&str]| words.iter().any(|word| complaint.contains(word));
        // OpenRouter sends some errors with the status 200.
        let is_about_the_request =
            matches!(reply.status, 400 | 403 | 422) || body["error"].is_object() && reply.status == 200;
        let unwanted = OPTIONAL.into_iter().find(|(name, words)| !left_out.contains(name) && says(words));
        match unwanted {
            _ if reply.status == 413 || is_about_the_request && says(&TOO_LONG) => Ok(Err(NoScore::TooLong)),
            _ if is_about_the_request && says(&REFUSED) => Ok(Err(NoScore::Refused)),
            Some((name, _)) if is_about_the_request => {
                locked(&self.left_out).insert(name);
                self.judge(dossier)
            }
            _ => Err(self.failure(&reply)),
        }
    }

    fn failure(&self, reply: &Reply) -> Failure {
        let Failure { message, is_final } = reply.failure();
        let advice = match (reply.status, &self.server.key) {
            (401 | 403, None) => format!("; set {KEY_VARIABLE}, and give the address on the command line"),
            (404 | 405, _) => "; check the model's name, and the address, which mostly ends in /v1".to_owned(),
            _ => String::new(),
        };
        Failure { message: message + &advice, is_final: is_final || matches!(reply.status, 403..=405) }
    }

    fn judgement(&self, body: &Value, dossier: &Dossier) -> Result<Judgement, NoScore> {
        let choice = &body["choices"][0];
        let (message, end) = (&choice["message"], choice["finish_reason"].as_str().unwrap_or_default());
        if end.starts_with("content_filter") || message["refusal"].as_str().is_some_and(|words| !words.is_empty()) {
            return Err(NoScore::Refused);
        }
        if was_cut_by_ollama(body) {
            return Err(NoScore::TooLong);
        }
        let reply = message["content"].as_str().filter(|_| end != "length").unwrap_or_default();
        let judgement = Judgement::of(reply, &self.instructions.classes, dossier).ok_or(NoScore::Malformed)?;
        Ok(judgement.tidied(|text| self.server.key.as_ref().map_or(text.to_owned(), |key| key.hidden_in(text))))
    }
}

/// Ollama drops the start of a prompt that is too long, and with it the guidelines. It tells of that only by a count of tokens
/// that is its context or half of that, give or take the few that it keeps.
fn was_cut_by_ollama(body: &Value) -> bool {
    let tokens = body["usage"]["prompt_tokens"].as_u64().filter(|tokens| *tokens >= 1023);
    body["system_fingerprint"] == "fp_ollama"
        && tokens.is_some_and(|tokens| (tokens - 3..=tokens.saturating_add(1)).any(u64::is_power_of_two))
}
