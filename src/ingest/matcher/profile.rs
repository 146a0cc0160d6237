//! The columns that describe an account, in a table of accounts or beside its posts.

use super::contents::unless_replaced;
use super::draft::{Draft, Matches, find, set};
use super::fields::{self, Field};
use super::values::Holds;
use super::words::{AUTHOR, BIO, DESCRIPTION, JOINED, MEDIA, URL};
use crate::ingest::values::cell;

const PLATFORMS: [&str; 9] = [
    "twitter.com/",
    "//x.com/",
    "instagram.com/",
    "facebook.com/",
    "tiktok.com/",
    "youtube.com/",
    "reddit.com/",
    "weibo.com/",
    "bsky.app/",
];

impl Draft<'_> {
    /// Checks the columns that were found by name, and guesses the rest. `author` is the key in a table of posts.
    pub fn complete_profile(
        &mut self,
        profile: &mut Matches,
        author: Option<usize>,
        is_supplied: impl Fn(&str) -> bool,
    ) {
        let empty = self.confirm(profile);
        let is_counter =
            |&column: &usize| author.is_some() && !self.is_mapped(column) && self.values(column).are_row_numbers();
        if let Some(counter) = find(profile, "statuses").filter(is_counter) {
            self.remarks.push(format!("{} as the number of the row, and no count", self.name(counter)));
            set(profile, "statuses", None);
        }
        for field in ["created_at", "seen_at"] {
            let zoned = find(profile, field).and_then(|column| self.with_offset(column));
            zoned.inspect(|&column| set(profile, field, Some(self.guess(column))));
        }
        let is_named = |&column: &usize| !self.is_mapped(column);
        if let Some((bio, author)) = find(profile, "bio").filter(is_named).zip(author) {
            // A plain `description` may be that of the post, or of a page that it links to.
            let has_better = self.named(&fields::BIOS).iter().any(|&other| self.says(other, AUTHOR | BIO));
            if !self.says(bio, AUTHOR | BIO) && (has_better || self.grouping(author, bio).varies()) {
                set(profile, "bio", None);
            }
        }
        if let Some(url) = find(profile, "url").filter(is_named).filter(|&url| self.is_no_link_of_choice(url, profile))
        {
            self.remarks.push(format!("{} as the address of the account or post, and no profile link", self.name(url)));
            set(profile, "url", None);
        }

        let of_any = [(&fields::HANDLES, false), (&fields::NAMES, false)].into_iter();
        for (field, needs_author) in of_any.chain(fields::PROFILE.iter().map(|(field, needs)| (field, *needs))) {
            if find(profile, field.name).is_some()
                || is_supplied(field.name)
                || field.name == "created_at" && is_supplied("age_days")
            {
                continue;
            }
            let fits = |&column: &usize| {
                let is_of_author = |author| {
                    self.says(column, AUTHOR | JOINED | BIO)
                        || !needs_author && self.may_be_of_author(field, column, author, profile)
                };
                // A name is hardly ever a whole class's, and a count of likes is no flag.
                let values = self.values(column);
                let is_class =
                    matches!(field.holds, Holds::Names) && author.is_none() && values.distinct() * 2 < values.count();
                let is_other = match field.name {
                    "favourites" => values.hold(Holds::Flags),
                    "url" => self.is_no_link_of_choice(column, profile),
                    _ => is_class,
                };
                !is_other && author.is_none_or(is_of_author)
            };
            let fitting = self.fitting(field).filter(fits).collect();
            profile.extend(self.choose(field, fitting).map(|column| (field.name, column)));
        }
        unless_replaced(profile, empty);
    }

    /// Whether a column may describe the author, though its name does not say whose it is.
    fn may_be_of_author(&self, field: &Field, column: usize, author: usize, profile: &Matches) -> bool {
        match field.holds {
            Holds::Names | Holds::Texts => {
                let (by_author, by_value) = (self.grouping(author, column), self.grouping(column, author));
                by_author.is_constant()
                    && !by_value.varies()
                    && (by_author.repeated > 0 || self.words[column] != DESCRIPTION)
            }
            // A post has videos and pictures too.
            _ if field.name == "statuses" => find(profile, "followers").is_some() && !self.says(column, MEDIA),
            _ => true,
        }
    }

    /// Whether each row has a link that the platform gave it, and not one that its owner chose.
    fn is_no_link_of_choice(&self, column: usize, profile: &Matches) -> bool {
        let links = self.values(column);
        let is_whole = links.count() == links.0.len();
        if !(is_whole || links.is_filled() && links.distinct() >= 20)
            || !self.says(column, URL)
            || !links.mostly(|link| link.contains("://"))
        {
            return false;
        }
        let on_platform = PLATFORMS.iter().any(|platform| links.mostly(|link| link.contains(platform)));
        let ends_in_own_name = |handle: usize| {
            let is_own = |(link, handle): &(&String, &String)| {
                let last = link.trim().trim_end_matches('/').rsplit(['/', '@']).next().unwrap_or_default();
                cell::handle(handle).is_some_and(|handle| handle.eq_ignore_ascii_case(last))
            };
            links.0.iter().zip(self.values(handle).0).filter(is_own).count() * 10 >= links.0.len() * 9
        };
        let is_own = find(profile, "handle").is_some_and(ends_in_own_name);
        // A few people may well all link to one site.
        links.hold(Holds::PostLinks) && on_platform
            || if links.distinct() >= 5 { on_platform || is_own && is_whole } else { on_platform && is_own }
    }
}
