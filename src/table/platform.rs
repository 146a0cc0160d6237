//! Where an account lives, and the address of its profile there.

use serde::{Deserialize, Serialize};
use url::form_urlencoded::byte_serialize;

/// The optional column of the accounts table that names it.
pub const PLATFORM: &str = "platform";

/// The platform that an account is on. It is never guessed from the form of an id.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    PartialOrd,
    Serialize,
    Deserialize,
    clap::ValueEnum,
    strum_macros::Display,
    strum_macros::IntoStaticStr,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is the platform's own name")]
pub enum AccountPlatform {
    Bluesky,
    Instagram,
    Mastodon,
    Reddit,
    Telegram,
    Threads,
    Tiktok,
    #[value(alias = "twitter")]
    X,
}

/// A shorter number beside a handle may be that of a row.
const SHORTEST_ID_ON_X: usize = 7;

/// A part of an address.
pub fn in_address(text: &str) -> String {
    byte_serialize(text.as_bytes()).collect()
}

impl AccountPlatform {
    pub(crate) fn named(name: &str) -> Option<Self> {
        clap::ValueEnum::from_str(name, false).ok()
    }

    /// An id is preferred, as a stranger may take over a handle.
    pub(crate) fn profile_link(self, id: &str, handle: &str) -> Option<String> {
        let name = Some(handle)
            .filter(|handle| !handle.is_empty())
            .or(id.strip_prefix('@'))
            .filter(|name| !name.contains(' '));
        let is_a_number = super::is_digits(id) && id != handle;
        let start = match self {
            Self::X if is_a_number && (name.is_none() || id.len() >= SHORTEST_ID_ON_X) => {
                return Some(format!("https://x.com/i/user/{id}"));
            }
            Self::Bluesky if id.starts_with("did:") => {
                return Some(format!("https://bsky.app/profile/{}", in_address(id).replace("%3A", ":")));
            }
            Self::Mastodon => {
                let (name, host) = name.unwrap_or(id).split_once('@')?;
                return Some(format!("https://{}/@{}", in_address(host), in_address(name)));
            }
            Self::Bluesky => "bsky.app/profile/",
            Self::Instagram => "www.instagram.com/",
            Self::Reddit => "www.reddit.com/user/",
            Self::Telegram => "t.me/",
            Self::Threads => "www.threads.com/@",
            Self::Tiktok => "www.tiktok.com/@",
            Self::X => "x.com/",
        };
        Some(format!("https://{start}{}", in_address(name?)))
    }
}
