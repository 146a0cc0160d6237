//! What a language model is given of the accounts, and what it has made of one.

use serde::Serialize;
use serde_json::json;

use super::Explorer;
use crate::active::spread;
use crate::judge::{Dossier, Judgement};
use crate::study::Card;
use crate::support::display::shortened;
use crate::support::error::Result;
use crate::support::seed::Seed;

/// How many of an account's most shared posts come before its latest, as on its card.
const MOST_SHARED: usize = 3;

/// A judgement, for a person to read.
#[derive(Debug, Clone, Serialize)]
pub struct ShownJudgement {
    pub llm: String,
    pub verdict: String,
    pub probability: f64,
    pub reason: String,
    /// The text of the post that decides.
    pub post: Option<String>,
}

impl Explorer {
    /// The accounts that have a post or a bio to read, the most varied first. No label has a part in that order.
    pub fn to_judge(&self) -> Vec<usize> {
        let has_text = |account: &usize| {
            !self.profile("bio", *account).is_empty()
                || self.posts[*account].iter().any(|&post| !self.text(post).is_empty())
        };
        let (prepared, accounts) = (&self.prepared, (0..self.posts.len()).filter(has_text).collect());
        spread::order(prepared.input.plain.view(), &[], accounts, Seed(prepared.settings.seed).child("judge", 0))
    }

    /// The account's card without its id, its labels and its comparisons with others.
    pub fn dossier(&self, account: usize) -> Result<Dossier> {
        let Card { handle, name, bio, location, url, created, verified, followers, friends, statuses, domains, .. } =
            self.prepared.card(&self.prepared.ids[account])?;
        let profile = json!({
            "handle": handle, "name": name, "bio": bio, "location": location, "website": url, "created": created,
            "verified": verified, "followers": followers, "follows": friends, "posts_in_all": statuses,
            "links_by_site": serde_json::Map::from_iter(domains.into_iter().map(|(site, links)| (site, links.into()))),
        });
        let posts = &self.prepared.dataset.posts;
        let (reposts, read) = (posts.column("reposts")?.u64()?, self.reader.rows(2000)?);
        let latest = || self.posts[account].iter().filter(|&&row| !self.text(row).is_empty()).map(|&row| row as usize);
        let mut shared = Vec::from_iter(latest().filter(|&row| reposts.get(row) > Some(0)));
        shared.sort_by_key(|&row| std::cmp::Reverse(reposts.get(row)));
        shared.truncate(MOST_SHARED);
        let post = |row: usize| {
            let post = read(&row);
            let data = json!({"text": post.text, "date": post.date, "is_repost": post.is_repost.then_some(true)});
            (post.id, data)
        };
        Ok(Dossier::new(profile, shared.iter().copied().chain(latest().filter(|row| !shared.contains(row))).map(post)))
    }

    pub fn shown(&self, account: usize, llm: &str, judgement: &Judgement) -> ShownJudgement {
        let decides = judgement.post.as_deref().and_then(|id| self.post_of(account, id));
        let (verdict, probability) = judgement.verdict();
        ShownJudgement {
            llm: llm.to_owned(),
            verdict: verdict.to_owned(),
            probability,
            reason: judgement.reason.clone(),
            post: decides.map(|row| shortened(self.text(row), 1000)),
        }
    }

    /// The judgement of an account by the study's chosen judge.
    pub fn judgement(&self, account: usize) -> Option<ShownJudgement> {
        let (prepared, judge) = (&self.prepared, self.prepared.version.judge.as_ref()?);
        Some(self.shown(account, &judge.llm, prepared.judgements.get(&prepared.ids[account])?))
    }
}
