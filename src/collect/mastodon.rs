//! Mastodon. Each account is fetched from its own server, as others know only part of it.

use url::Url;

use super::http::{Reply, Token};
use super::{Absence, Api, Failure, Http, Page, Profile, State, endpoint, is_domain, is_made_of, link_parts};
use crate::ingest::{Object, mastodon_address};
use crate::support::error::{Error, Result};

pub struct Mastodon {
    base: Option<Url>,
    /// With the server that gave it out.
    token: Option<(Token, String)>,
}

const LIMIT: &str = "all";

impl Mastodon {
    pub fn new(base: Option<Url>) -> Result<Self> {
        let host = std::env::var("MASTODON_HOST").unwrap_or_default().trim().to_lowercase();
        let host = host.rsplit("://").next().unwrap_or_default().trim_end_matches('/').to_owned();
        match Token::from_environment("MASTODON_TOKEN")? {
            Some(_) if host.is_empty() => Err(Error::Unsuitable(
                "MASTODON_TOKEN is set, so set MASTODON_HOST to the server that it is from; it is sent to no other"
                    .to_owned(),
            )),
            token => Ok(Self { base, token: token.map(|token| (token, host)) }),
        }
    }

    fn get(&self, http: &mut Http<'_>, handle: &str, path: &[&str], query: &[(&str, &str)]) -> Result<Reply, Failure> {
        let url = endpoint(&self.server(handle), &[&["api", "v1", "accounts"], path].concat(), query);
        let token = self.token.as_ref().filter(|(_, host)| host == url.authority());
        http.get(&url, token.map(|(token, _)| token), LIMIT)
    }

    fn profile(&self, http: &mut Http<'_>, handle: &str) -> Result<Result<Profile, Absence>, Failure> {
        let at_home = handle.split_once('@').filter(|_| self.base.is_none());
        let reply = self.get(http, handle, &["lookup"], &[("acct", at_home.map_or(handle, |(name, _)| name))])?;
        if let Some(absence) = absence(&reply) {
            return Ok(Err(absence));
        }
        let account = reply.object("acct")?;
        if account.is("suspended", "true") {
            return Ok(Err(Absence::Suspended));
        }
        let (id, key) = mastodon_address(&account).zip(account.text("id")).ok_or_else(|| reply.failure())?;
        Ok(Ok(Profile { id, key, json: reply.body.clone(), is_private: account.is("locked", "true") }))
    }
}

fn absence(reply: &Reply) -> Option<Absence> {
    match reply.status {
        // Any web server says 404 to an address that it does not know, but not in JSON.
        404 if Object::parse(&reply.body).is_ok() => Some(Absence::Missing),
        410 => Some(Absence::Suspended),
        _ => None,
    }
}

impl Api for Mastodon {
    fn handle(&self, written: &str) -> Result<String, &'static str> {
        let in_link = link_parts(written).and_then(|(parts, host)| match &parts[..] {
            [name] if name.matches('@').count() == 2 => Some(name.clone()),
            [name] | [_, name] => Some(format!("{name}@{host}")),
            _ => None,
        });
        let handle = in_link.as_deref().unwrap_or(written).trim_start_matches('@').to_lowercase();
        let is_valid = match handle.split_once('@') {
            Some((name, host)) => {
                is_made_of(name, "._-") && is_domain(host) && Url::parse(&format!("https://{host}")).is_ok()
            }
            None => is_made_of(&handle, "._-") && self.base.is_some(),
        };
        if is_valid { Ok(handle) } else { Err("an address such as name@host.example") }
    }

    fn server(&self, handle: &str) -> Url {
        let own = || Url::parse(&format!("https://{}", handle.split_once('@')?.1)).ok();
        self.base.clone().or_else(own).expect("`handle` has checked the host")
    }

    fn batch_size(&self) -> usize {
        1
    }

    fn profiles(&self, http: &mut Http<'_>, handles: &[&str]) -> Result<Vec<Result<Profile, Absence>>, Failure> {
        handles.iter().map(|handle| self.profile(http, handle)).collect()
    }

    fn posts(&self, http: &mut Http<'_>, state: &State, wanted: usize) -> Result<Page, Failure> {
        let limit = wanted.min(40).to_string();
        let mut query = vec![("limit", limit.as_str())];
        query.extend(state.cursor.as_deref().map(|cursor| ("max_id", cursor)));
        let reply = self.get(http, &state.handle, &[&state.key, "statuses"], &query)?;
        if let Some(absence) = absence(&reply) {
            return Ok(Page { absence: Some(absence), ..Page::default() });
        }
        if reply.status != 200 || serde_json::from_str::<Vec<serde::de::IgnoredAny>>(&reply.body).is_err() {
            return Err(reply.failure());
        }
        let statuses = Object::all_in(&reply.body);
        // The link may lead anywhere, so only its cursor is taken.
        let next = match reply.header("link") {
            Some(links) => next_cursor(links),
            None => statuses.last().and_then(|last| last.text("id")),
        };
        // A token also shows what was meant for followers alone.
        let is_public =
            |status: &&Object<'_>| !status.is("visibility", "private") && !status.is("visibility", "direct");
        let items = statuses.iter().filter(is_public).map(|status| status.json.to_owned()).collect();
        Ok(Page { items, next, absence: None })
    }
}

fn next_cursor(links: &str) -> Option<String> {
    let is_next = |(_, rest): &(&str, &str)| rest.contains("rel=\"next\"") || rest.contains("rel=next");
    let (link, _) = links.split('<').filter_map(|link| link.split_once('>')).find(is_next)?;
    let mut query = url::form_urlencoded::parse(link.split_once('?')?.1.as_bytes());
    query.find(|(key, _)| key == "max_id").map(|(_, cursor)| cursor.into_owned())
}
