//! Mastodon. Each account is fetched from its own server, as others know only part of it.

use url::Url;

use super::{
    Absence, Api, Failure, Found, Http, List, Page, Profile, State, endpoint, is_domain, is_made_of, link_parts,
};
use crate::http::{Reply, Token};
use crate::ingest::{Object, is_public_status, mastodon_address};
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
            Some(_) if host.is_empty() => Err(Error::unsuitable(
                "MASTODON_TOKEN is set, so set MASTODON_HOST to the server that it is from; it is sent to no other",
            )),
            token => Ok(Self { base, token: token.map(|token| (token, host)) }),
        }
    }

    fn get(&self, http: &Http<'_>, handle: &str, path: &[&str], query: &[(&str, &str)]) -> Result<Reply, Failure> {
        let url = endpoint(&self.server(handle), &[&["api", "v1", "accounts"], path].concat(), query);
        let token = self.token.as_ref().filter(|(_, host)| host == url.authority());
        http.get(&url, token.map(|(token, _)| token), LIMIT)
    }

    fn profile(&self, http: &Http<'_>, handle: &str) -> Result<Found, Failure> {
        let at_home = handle.split_once('@').filter(|_| self.base.is_none());
        let reply = self.get(http, handle, &["lookup"], &[("acct", at_home.map_or(handle, |(name, _)| name))])?;
        if is_missing(&reply) {
            return Ok(Found::Absent(Absence::Missing));
        }
        let account = reply.object("acct")?;
        if account.is("suspended", "true") {
            return Ok(Found::Absent(Absence::Closed));
        }
        // Its followers have moved with it, so its counts would mislead.
        if account.has("moved") {
            return Ok(Found::Moved(mastodon_address(&account.at("moved"))));
        }
        let (id, key) = mastodon_address(&account).zip(account.text("id")).ok_or_else(|| reply.failure())?;
        // `locked` only means that follows are approved by hand. `noindex` asks not to be indexed.
        let [is_private, hides_follows] = ["noindex", "hide_collections"].map(|key| account.is(key, "true"));
        Ok(Found::Profile(Profile { id, key, json: reply.body.clone(), is_private, hides_follows }))
    }
}

/// A server that is closing answers 410. Any web server may answer either, but not in JSON.
fn is_missing(reply: &Reply) -> bool {
    matches!(reply.status, 404 | 410) && Object::parse(&reply.body).is_ok()
}

impl Api for Mastodon {
    fn handle(&self, written: &str) -> Result<String, &'static str> {
        let in_link = link_parts(written).and_then(|(parts, host)| {
            // What follows the name is one of the account's own pages.
            let name = parts.iter().take(2).find(|part| part.starts_with('@')).or(match &parts[..] {
                [users, name, ..] if users == "users" => Some(name),
                [name] | [_, name] => Some(name),
                _ => None,
            })?;
            Some(if name.trim_start_matches('@').contains('@') { name.clone() } else { format!("{name}@{host}") })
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

    fn profiles(&self, http: &Http<'_>, handles: &[&str]) -> Result<Vec<Found>, Failure> {
        handles.iter().map(|handle| self.profile(http, handle)).collect()
    }

    fn page(&self, http: &Http<'_>, state: &State, list: List, wanted: usize) -> Result<Page, Failure> {
        let (path, largest) = match list {
            List::Posts => ("statuses", 40),
            List::Followers => ("followers", 80),
            List::Follows => ("following", 80),
        };
        let (limit, cursor) = (wanted.min(largest).to_string(), state.paging(list).cursor);
        let mut query = vec![("limit", limit.as_str())];
        query.extend(cursor.as_deref().map(|cursor| ("max_id", cursor)));
        let reply = self.get(http, &state.handle, &[&state.key, path], &query)?;
        if is_missing(&reply) {
            return Ok(Page::absent(Absence::Missing));
        }
        if reply.status != 200 || serde_json::from_str::<Vec<serde::de::IgnoredAny>>(&reply.body).is_err() {
            return Err(reply.failure());
        }
        // The link may lead anywhere, so only its cursor is taken.
        let (items, next) = (Object::all_in(&reply.body), reply.header("link").map(next_cursor));
        if list != List::Posts {
            // Here a cursor is the id of a follow, which no item has.
            return Ok(Page::of(items.iter().filter_map(mastodon_address).collect(), next.flatten()));
        }
        let next = next.unwrap_or_else(|| items.last()?.text("id"));
        // A token also shows what was meant for followers alone.
        let public = items.iter().filter(|status| is_public_status(status));
        Ok(Page::of(public.map(|status| status.json.to_owned()).collect(), next))
    }
}

fn next_cursor(links: &str) -> Option<String> {
    let is_next = |(_, rest): &(&str, &str)| rest.contains("rel=\"next\"") || rest.contains("rel=next");
    let (link, _) = links.split('<').filter_map(|link| link.split_once('>')).find(is_next)?;
    let mut query = url::form_urlencoded::parse(link.split_once('?')?.1.as_bytes());
    query.find(|(key, _)| key == "max_id").map(|(_, cursor)| cursor.into_owned())
}
