//! The columns of a table of posts.

use super::contents::unless_replaced;
use super::draft::{Draft, Matches, find, set};
use super::values::Holds;
use super::words::{AUTHOR, CLIENT, COMMENT, ID, PLATFORM};
use super::{Refusal, fields, known_names};
use crate::ingest::records::fields as known;
use crate::ingest::records::layout::Layout;
use crate::ingest::records::row_keys::post_in_link;
use crate::ingest::values::{cell, nested};
use crate::table::UNKNOWN_POST;
use crate::text::{Html, mention_of_handle};

/// Parts of the names of the apps that most people post with.
const APPS: [&str; 9] = ["iphone", "ipad", "android", "web", " app", "tweetdeck", "客户端", "微博", "手机"];

impl Draft<'_> {
    /// `given_author` wrote the posts, unless a column that is known by its name says who did.
    pub fn posts(&mut self, given_author: Option<&str>) -> Result<Layout, Refusal> {
        let (mut profile, mut post) =
            (known_names::profile(self.header, known::ALSO_OF_POSTS), known_names::post_fields(self.header));
        // A column `tweets` may hold the texts, and not their number.
        profile
            .retain(|&(field, column)| field != "statuses" || self.is_mapped(column) || !self.holds_sentences(column));
        self.taken.extend(profile.iter().chain(&post).map(|(_, column)| column));
        self.complete_text(&mut post, &mut profile);
        self.strip_html(&mut post);
        let text = find(&post, "text");
        self.take_pages_for_authors();
        self.confirm_handle(&mut profile);
        let author = self.author(&mut profile, text, given_author).ok_or_else(|| self.refuse_for_lack_of_author())?;
        self.taken.insert(author);
        let id = self.post_id(author, text);
        self.complete_time(&mut post, &mut profile, author);
        let empty = self.confirm(&mut post);
        self.complete_counts(&mut post, author);
        let answered = self.best(&fields::ANSWERED);
        self.complete_references(&mut post);
        unless_replaced(&mut post, empty);
        self.complete_by_type(&mut post);
        self.complete_entities(&mut post, answered);
        self.complete_profile(&mut profile, Some(author), |_| false);
        let mapped_label = self.header.find(known::LABEL).filter(|&label| self.is_mapped(label));
        let label = mapped_label.or_else(|| self.guess_label(Some(author)));

        let layout =
            Layout::of_posts(self.header, id.unwrap_or_else(|| self.columns.add("id", &[], |_| String::new())), author);
        let layout =
            Layout { handle: find(&profile, "handle"), label, profile, post, makes_ids: id.is_none(), ..layout };
        self.finish(layout)
    }

    fn complete_text(&mut self, post: &mut Matches, profile: &mut Matches) {
        let named = find(post, "text");
        let is_no_text = |column: usize| self.values(column).is_empty() || self.values(column).mostly(cell::is_digits);
        if named.is_some_and(|named| self.is_mapped(named) || self.columns.height == 0 || !is_no_text(named)) {
            return;
        }
        // A `description` is the text only if nothing else is, and then it is no bio.
        let bio = find(profile, "bio").filter(|&bio| !self.says(bio, AUTHOR) && !self.is_mapped(bio));
        let is_of_author = |bio| {
            known_names::author_key(self.header).is_some_and(|author| {
                let grouping = self.grouping(author, bio);
                grouping.repeated > 0 && grouping.is_constant()
            })
        };
        let free = bio.filter(|&bio| fields::WEAK_TEXTS.rank(self.words[bio]).is_some() && !is_of_author(bio));
        self.taken.retain(|&column| Some(column) != free);
        let (strong, title) = (self.best(&fields::TEXTS), self.best(&fields::TITLES));
        let text = strong.or_else(|| self.best(&fields::WEAK_TEXTS));
        self.taken.extend(bio);
        let Some(text) = text else { return };
        if Some(text) == bio {
            set(profile, "bio", None);
        }
        // A post that is only a link has a title and no text.
        let title = title.filter(|&title| title != text && self.values(text).count() < self.columns.height);
        let either =
            |cells: &[&str]| cells.iter().find(|cell| !cell::is_missing(cell)).copied().unwrap_or_default().to_owned();
        let text = match title {
            Some(title) => self.guess_restated(&[text, title], either),
            None => self.guess(text),
        };
        set(post, "text", Some(text));
    }

    /// A column that is HTML has no bare `&` or `<`, so in any other one a tag is what somebody wrote.
    fn strip_html(&mut self, post: &mut Matches) {
        let Some(text) = find(post, "text") else { return };
        let share = |marks: &[&str]| self.values(text).share(|text| marks.iter().any(|mark| text.contains(mark)));
        let marked = share(&["</p>", "<br", "<a href", "</a>", "</div>", "&#", "&quot;", "&nbsp;"]);
        if marked > 0.3 || marked >= 0.03 && share(&["& ", "< ", "<3", "<script"]) == 0.0 {
            self.remarks.push(format!("{} as HTML", self.name(text)));
            let plain = self.columns.restate(&[text], |cells| Html::read(cells[0]).text);
            self.guessed.extend(self.guessed.contains(&text).then_some(plain));
            set(post, "text", Some(plain));
        }
    }

    /// `None` if ids must be made.
    fn post_id(&mut self, author: usize, text: Option<usize>) -> Option<usize> {
        let named = self.header.find(known::POST_ID).filter(|&id| id != author);
        // The id of a video is the same for all its comments.
        let joins_posts = |id: usize| {
            let differ = |other: usize| !self.grouping(id, other).is_constant();
            differ(author) || text.is_some_and(differ)
        };
        let is_of_parent = |id: usize| {
            text.is_some_and(|text| self.says(text, COMMENT)) && !self.says(id, COMMENT) && self.words[id] != ID
        };
        let is_certain =
            |id: usize| self.is_mapped(id) || self.words[id] == ID && self.header.find(known::AUTHOR_ID).is_some();
        let is_sound = |&id: &usize| !joins_posts(id) && (self.columns.height == 0 || self.values(id).is_filled());
        let guessed = || {
            let is_id = |&id: &usize| self.values(id).mostly(|id| !id.contains(' ') && !id.starts_with(['[', '{']));
            let is_row_number = |&id: &usize| {
                self.values(id).present().all(|id| id.parse().is_ok_and(|id: usize| id <= self.columns.height))
            };
            self.named(&fields::POST_ID)
                .into_iter()
                .filter(is_id)
                .filter(|id| !is_row_number(id) && !is_of_parent(*id))
                // `Facebook Id` may be the page's, which a post's address never is.
                .filter(|&id| self.words[id] != PLATFORM | ID || self.best(&fields::ADDRESS).is_none())
                .find(is_sound)
        };
        if let Some(id) =
            named.filter(|id| is_certain(*id) || is_sound(id) && !(is_of_parent(*id) && guessed().is_some()))
        {
            self.taken.insert(id);
            return Some(id);
        }
        if let Some(id) = guessed() {
            return Some(self.guess(id));
        }
        let link = self.fitting(&fields::ADDRESS).find(is_sound);
        if link.is_none() {
            self.remarks.push("ids made from each post's content".to_owned());
        }
        Some(self.guess_restated(&[link?], |cells| post_in_link(cells[0]).unwrap_or(cells[0]).to_owned()))
    }

    fn complete_counts(&mut self, post: &mut Matches, author: usize) {
        if find(post, "likes").is_none() {
            let fitting = self.fitting(&fields::LIKES).filter(|&likes| !self.stays_with(author, likes)).collect();
            post.extend(self.choose(&fields::LIKES, fitting).map(|likes| ("likes", likes)));
        }
        if let Some(score) = self.best(&fields::SCORES).filter(|_| find(post, "likes").is_none()) {
            let not_below_zero =
                |cells: &[&str]| if cells[0].trim().starts_with('-') { "0" } else { cells[0] }.to_owned();
            post.push(("likes", self.guess_restated(&[score], not_below_zero)));
        }
        // A bare `retweet` is a flag if it can be one.
        self.fill(post, &fields::IS_REPOST);
        self.fill(post, &fields::REPOSTS);
        // A `source` is as often the site or the author.
        let names_apps = |&column: &usize| {
            let is_an_app = |cell: &str| APPS.iter().any(|app| cell.to_lowercase().contains(app));
            self.says(column, CLIENT) || self.values(column).share(is_an_app) > 0.2
        };
        let client = self.fitting(&fields::CLIENTS).find(names_apps).filter(|_| find(post, "client").is_none());
        post.extend(client.map(|client| ("client", self.guess(client))));
    }

    fn complete_references(&mut self, post: &mut Matches) {
        for field in [&fields::REPOST_OF, &fields::REPLY_TO_POST, &fields::REPLY_TO_AUTHOR] {
            self.fill(post, field);
        }
        let mut restate = |field: &fields::Field, make: fn(&str) -> Option<String>| {
            if let Some(column) = self.best(field).filter(|_| find(post, field.name).is_none()) {
                post.push((
                    field.name,
                    self.guess_restated(&[column], move |cells| make(cells[0]).unwrap_or_default()),
                ));
            }
        };
        restate(&fields::REPOSTED_POSTS, |list| {
            let json = nested::json_in(list)?;
            let original = nested::rows(&json).next()?;
            ["id_str", "id"].iter().find_map(|key| Some(original.iter().find(|(path, _)| path == key)?.1.to_string()))
        });
        restate(&fields::REPLY_TO_HANDLE, |handle| {
            (!cell::is_missing(handle)).then(|| mention_of_handle(handle.trim()))
        });
        restate(&fields::ANSWERED, |list| {
            cell::items(list)?
                .first()
                .map(|name| if cell::is_digits(name) { name.to_string() } else { mention_of_handle(name) })
        });
        restate(&fields::IS_REPLY, |flag| (!cell::is_nothing(flag)).then(|| UNKNOWN_POST.to_owned()));
    }

    fn complete_entities(&mut self, post: &mut Matches, answered: Option<usize>) {
        let is_avatar = |&column: &usize| self.values(column).mostly(|link| link.contains("profile_images"));
        let pictures = Vec::from_iter(self.fitting(&fields::PICTURES).filter(|column| !is_avatar(column)));
        if !pictures.is_empty() && find(post, "has_media").is_none() {
            let has_any =
                |cells: &[&str]| cells.iter().any(|cell| cell::items(cell).is_none_or(|items| !items.is_empty()));
            post.push(("has_media", self.guess_restated(&pictures, move |cells| u8::from(has_any(cells)).to_string())));
        }
        // A link that every row has is the post's own, whatever it looks like.
        let is_own = |&column: &usize| {
            self.values(column).hold(Holds::PostLinks)
                || self.values(column).share(|link| link.starts_with('[')) == 0.0
                    && self.values(column).count() == self.columns.height
        };
        let is_video = |&column: &usize| self.columns.names[column].to_lowercase().contains("video");
        let urls = self.fitting(&fields::URLS).find(|column| !is_own(column) && !is_video(column));
        if let Some(urls) = urls.filter(|_| find(post, "urls").is_none()) {
            post.push(("urls", self.guess(urls)));
        }
        self.fill(post, &fields::HASHTAGS);
        self.fill(post, &fields::MENTIONS);
        // Some tools leave those who are answered out of the mentions.
        if let Some((mentions, answered)) = find(post, "mentions").zip(answered) {
            let both = |cells: &[&str]| {
                Vec::from_iter(cells.iter().rev().filter_map(|cell| cell::items(cell)).flatten()).join(" ")
            };
            set(post, "mentions", Some(self.guess_restated(&[mentions, answered], both)));
        }
    }
}
