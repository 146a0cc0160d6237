//! X API v2. It charges for each read, so nothing is expanded: a retweet has only its shortened text.

use url::Url;

use super::http::Token;
use super::{Absence, Api, Failure, Http, Page, Profile, State, endpoint, is_made_of, link_parts};
use crate::ingest::Object;
use crate::support::error::{Error, Result};

const USER_FIELDS: &str =
    "created_at,description,location,profile_image_url,protected,public_metrics,url,verified,verified_type";
const TWEET_FIELDS: &str = "attachments,author_id,created_at,entities,geo,in_reply_to_user_id,note_tweet,public_metrics,referenced_tweets,source";

const SMALLEST_PAGE: usize = 5;
const LARGEST_PAGE: usize = 100;
/// A timeline reaches no further back.
const MOST_POSTS: usize = 3200;
/// In US dollars, as X published them in August 2026.
const PRICE_OF_A_PROFILE: f64 = 0.010;
const PRICE_OF_A_POST: f64 = 0.005;

/// The profiles and the most posts that are still to be read, and their price in US dollars.
pub fn cost(states: &[State], max_posts: usize) -> (usize, usize, f64) {
    let profiles = states.iter().filter(|state| state.lacks_profile()).count();
    let billed = |posts: usize| match posts % LARGEST_PAGE {
        last @ 1..SMALLEST_PAGE => posts + SMALLEST_PAGE - last,
        _ => posts,
    };
    let posts = states.iter().map(|state| billed(state.posts_to_go(max_posts).min(MOST_POSTS))).sum();
    (profiles, posts, profiles as f64 * PRICE_OF_A_PROFILE + posts as f64 * PRICE_OF_A_POST)
}

pub struct X {
    base: Url,
    token: Token,
}

impl X {
    pub fn new(base: Option<Url>) -> Result<Self> {
        let lacking = || Error::Unsuitable("X needs a token; set X_BEARER_TOKEN to your app's bearer token".to_owned());
        Ok(Self {
            base: base.unwrap_or_else(|| Url::parse("https://api.x.com").expect("a valid address")),
            token: Token::from_environment("X_BEARER_TOKEN")?.ok_or_else(lacking)?,
        })
    }
}

fn absence(error: &Object<'_>) -> Option<Absence> {
    let words = ["title", "detail", "type"].map(|key| error.text(key).unwrap_or_default()).join(" ").to_lowercase();
    // The handle is quoted in the text, and may itself hold any of these words.
    let words = words.replace(&format!("[{}]", error.text("value").unwrap_or_default().to_lowercase()), "");
    let causes = [("suspended", Absence::Suspended), ("not found", Absence::Missing), ("authoriz", Absence::Private)];
    causes.into_iter().find(|(word, _)| words.contains(word)).map(|(_, absence)| absence)
}

impl Api for X {
    fn handle(&self, written: &str) -> Result<String, &'static str> {
        let in_link = link_parts(written).map(|(parts, _)| parts.into_iter().next().unwrap_or_default());
        let name = in_link.as_deref().unwrap_or(written).trim_start_matches('@').to_lowercase();
        // A bare number is far likelier an id, and these are X's own pages. Either would buy a stranger's posts.
        let is_other = written.bytes().all(|byte| byte.is_ascii_digit())
            || in_link.is_some() && matches!(name.as_str(), "i" | "intent" | "search" | "hashtag" | "home");
        let is_handle = is_made_of(&name, "_") && name.len() <= 15 && !is_other;
        if is_handle { Ok(name) } else { Err("a handle of up to 15 letters, digits or _, and no id") }
    }

    fn server(&self, _: &str) -> Url {
        self.base.clone()
    }

    fn batch_size(&self) -> usize {
        100
    }

    fn profiles(&self, http: &mut Http<'_>, handles: &[&str]) -> Result<Vec<Result<Profile, Absence>>, Failure> {
        let query = [("usernames", &*handles.join(",")), ("user.fields", USER_FIELDS)];
        let reply = http.get(&endpoint(&self.base, &["2", "users", "by"], &query), Some(&self.token), "users")?;
        let page = reply.object("data|errors")?;
        let (users, errors) = (page.objects("data"), page.objects("errors"));
        let find = |handle: &&str| {
            let is_named = |name: Option<String>| name.is_some_and(|name| name.eq_ignore_ascii_case(handle));
            let user = users.iter().find(|user| is_named(user.text("username")));
            let Some((user, id)) = user.and_then(|user| Some((user, user.text("id")?))) else {
                let error = errors.iter().find(|error| is_named(error.text("value|resource_id")));
                return Err(error.and_then(absence).unwrap_or(Absence::Missing));
            };
            Ok(Profile { key: id.clone(), id, json: user.json.to_owned(), is_private: user.is("protected", "true") })
        };
        Ok(handles.iter().map(find).collect())
    }

    fn posts(&self, http: &mut Http<'_>, state: &State, wanted: usize) -> Result<Page, Failure> {
        let size = wanted.clamp(SMALLEST_PAGE, LARGEST_PAGE).to_string();
        let mut query = vec![("max_results", size.as_str()), ("tweet.fields", TWEET_FIELDS)];
        query.extend(state.cursor.as_deref().map(|cursor| ("pagination_token", cursor)));
        let url = endpoint(&self.base, &["2", "users", &state.key, "tweets"], &query);
        let reply = http.get(&url, Some(&self.token), "timelines")?;
        let page = reply.object("data|meta|errors")?;
        if !page.has("data|meta") {
            let absence = page.objects("errors").iter().find_map(absence).ok_or_else(|| reply.failure())?;
            return Ok(Page { absence: Some(absence), ..Page::default() });
        }
        let items = page.objects("data").iter().map(|tweet| tweet.json.to_owned()).collect();
        Ok(Page { items, next: page.at("meta").text("next_token"), absence: None })
    }
}
