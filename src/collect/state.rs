//! How far one account has got.

use serde::{Deserialize, Serialize};

use super::{Absence, Found, Profile};

/// What is fetched of an account, a page at a time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum List {
    Posts,
    Followers,
    Follows,
}

impl List {
    pub const ALL: [Self; 3] = [Self::Posts, Self::Followers, Self::Follows];
}

/// The most that is fetched of each account.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub posts: usize,
    /// The most followers to fetch of an account, and also the most follows.
    pub follows: usize,
}

impl Limits {
    pub fn of(self, list: List) -> usize {
        if list == List::Posts { self.posts } else { self.follows }
    }
}

/// How far one list has got.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Paging {
    pub kept: usize,
    pub(super) cursor: Option<String>,
    pub(super) before_cursor: usize,
    pub(super) has_ended: bool,
}

impl Paging {
    fn is_new(&self) -> bool {
        *self == Self::default()
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    pub handle: String,
    /// Its id in a study, once its profile is there.
    pub id: Option<String>,
    /// What the server calls it.
    pub(super) key: String,
    pub absence: Option<Absence>,
    /// This field and the next three are the `Paging` of the account's posts, under the names that journals have stored.
    posts: usize,
    cursor: Option<String>,
    posts_before_cursor: usize,
    has_ended: bool,
    /// The runs in which it failed.
    pub(super) failures: usize,
    #[serde(skip_serializing_if = "Paging::is_new")]
    followers: Paging,
    #[serde(skip_serializing_if = "Paging::is_new")]
    follows: Paging,
    /// Whether its owner hides those two lists.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub hides_follows: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub moved_to: Option<String>,
}

impl State {
    pub fn new(handle: &str) -> Self {
        Self { handle: handle.to_owned(), ..Self::default() }
    }

    /// The state after a look-up, and what there is to keep of that.
    pub(super) fn of_profile((handle, found): (&str, Found)) -> Option<(Self, Vec<String>)> {
        let absent = |absence| Self { absence: Some(absence), has_ended: true, ..Self::new(handle) };
        Some(match found {
            Found::Profile(Profile { id, key, json, is_private, hides_follows }) => {
                let start = if is_private { absent(Absence::Private) } else { Self::new(handle) };
                (Self { id: Some(id), key, hides_follows, ..start }, vec![json])
            }
            Found::Absent(absence) => (absent(absence), Vec::new()),
            Found::Moved(moved_to) => (Self { moved_to, ..absent(Absence::Moved) }, Vec::new()),
            Found::NoAnswer => return None,
        })
    }

    pub fn lacks_profile(&self) -> bool {
        self.id.is_none() && !self.has_ended
    }

    pub fn paging(&self, list: List) -> Paging {
        match list {
            List::Posts => Paging {
                kept: self.posts,
                cursor: self.cursor.clone(),
                before_cursor: self.posts_before_cursor,
                has_ended: self.has_ended,
            },
            List::Followers => self.followers.clone(),
            List::Follows => self.follows.clone(),
        }
    }

    pub(super) fn set_paging(&mut self, list: List, paging: Paging) {
        match list {
            List::Posts => {
                Paging {
                    kept: self.posts,
                    cursor: self.cursor,
                    before_cursor: self.posts_before_cursor,
                    has_ended: self.has_ended,
                } = paging;
            }
            List::Followers => self.followers = paging,
            List::Follows => self.follows = paging,
        }
    }

    /// The most items of a list that are still to be fetched.
    pub fn to_go(&self, list: List, limits: Limits) -> usize {
        let Paging { kept, before_cursor, has_ended, .. } = self.paging(list);
        let is_hidden = self.absence.is_some() || self.hides_follows && list != List::Posts;
        if has_ended || is_hidden || kept >= limits.of(list) {
            0
        } else {
            limits.of(list).saturating_sub(before_cursor)
        }
    }

    pub fn is_done(&self, limits: Limits) -> bool {
        !self.lacks_profile() && List::ALL.iter().all(|&list| self.to_go(list, limits) == 0)
    }
}
