//! What the name of each field's column may say, and what its values must be.

use super::values::Holds;
use super::words::*;

pub struct Field {
    pub name: &'static str,
    /// The words that a name must have, and those that it may have. The earlier is the better.
    meanings: &'static [(Words, Words)],
    pub holds: Holds,
}

const fn field(name: &'static str, holds: Holds, meanings: &'static [(Words, Words)]) -> Field {
    Field { name, meanings, holds }
}

impl Field {
    /// How well a name fits; the lower, the better.
    pub fn rank(&self, words: Words) -> Option<(usize, u32)> {
        let fits = |&(needed, optional): &(Words, Words)| {
            words & needed == needed && words & !(needed | optional | PLATFORM) == 0
        };
        Some((self.meanings.iter().position(fits)?, words.count_ones()))
    }

    /// Whether a name would fit but for words that are not known.
    pub fn resembles(&self, words: Words) -> bool {
        self.rank(words & !UNKNOWN).is_some()
    }
}

const OWNER: Words = AUTHOR | PAGE;
const ITEM: Words = POST | COMMENT;

pub const AUTHOR_ID: Field = field("author_id", Holds::Ids, &[(AUTHOR | ID, PAGE | ITEM), (AUTHOR, ITEM)]);
/// `Facebook Id` may be a page's or a post's.
pub const PLATFORM_ID: Field = field("id", Holds::Ids, &[(PLATFORM | ID, 0)]);
pub const ACCOUNT_ID: Field = field("id", Holds::Ids, &[(AUTHOR | ID, PAGE), (ID, PAGE)]);
pub const HANDLES: Field = field(
    "handle",
    Holds::Handles,
    &[(HANDLE, OWNER | ITEM), (UNIQUE | ID, AUTHOR), (AUTHOR | NAME, PAGE | ITEM), (AUTHOR, PAGE | ITEM | CREATED)],
);
pub const NAMES: Field = field(
    "name",
    Holds::Names,
    &[
        (DISPLAY | NAME, OWNER | ITEM),
        (AUTHOR | NAME, PAGE | ITEM),
        (AUTHOR | TITLE, PAGE),
        (AUTHOR, PAGE | ITEM | CREATED),
        (HANDLE, OWNER | ITEM),
        (NAME, 0),
    ],
);
pub const PROFILE_PAGE: Field = field("author_id", Holds::Links, &[(AUTHOR | URL, PAGE | ITEM)]);
pub const BIOS: Field =
    field("bio", Holds::Texts, &[(BIO, OWNER | TEXT), (AUTHOR | DESCRIPTION, PAGE), (DESCRIPTION, 0)]);
pub const FOLLOWERS: Field =
    field("followers", Holds::Counts, &[(FOLLOWER, OWNER | COUNT), (FOLLOWER | PLATFORM, SOURCE | COUNT)]);
const STATUSES: Field = field("statuses", Holds::Counts, &[(POST | COUNT, OWNER), (MEDIA | COUNT, OWNER)]);
pub const JOINED_AT: Field =
    field("created_at", Holds::Times, &[(JOINED, OWNER | TIME), (AUTHOR | CREATED, PAGE | TIME), (CREATED, TIME)]);

/// Each with whether it must say `user` or the like in a table of posts, where it may else be the post's own.
pub const PROFILE: [(Field, bool); 12] = [
    (BIOS, false),
    (
        field(
            "url",
            Holds::Websites,
            &[(WEBSITE, OWNER | URL), (EXTERNAL | URL, OWNER), (BIO | URL, OWNER), (AUTHOR | URL, 0)],
        ),
        true,
    ),
    (field("location", Holds::Texts, &[(LOCATION, OWNER)]), true),
    (JOINED_AT, true),
    (field("seen_at", Holds::Times, &[(SEEN, TIME)]), false),
    (FOLLOWERS, false),
    (
        field(
            "friends",
            Holds::Counts,
            &[(FOLLOWING, OWNER | COUNT), (FRIEND, OWNER | COUNT), (FOLLOWED, OWNER | COUNT)],
        ),
        false,
    ),
    (STATUSES, false),
    (field("listed", Holds::Counts, &[(LIST, AUTHOR | COUNT)]), false),
    // Elsewhere than beside `user`, an account's likes are those that it got.
    (field("favourites", Holds::Counts, &[(FAVOURITE, AUTHOR | COUNT), (AUTHOR | LIKE, COUNT)]), true),
    (field("verified", Holds::Flags, &[(VERIFIED, OWNER | IS)]), false),
    (field("protected", Holds::Flags, &[(PRIVATE, OWNER | IS)]), true),
];

pub const POST_ID: Field = field("id", Holds::Ids, &[(COMMENT | ID, 0), (POST | ID, 0), (ID, 0)]);
pub const TEXTS: Field = field(
    "text",
    Holds::Prose,
    &[(TEXT, ITEM | DISPLAY | ORIGINAL), (COMMENT, 0), (POST, 0), (POST | DESCRIPTION, 0), (COMMENT | POST, 0)],
);
/// An account may have these too.
pub const WEAK_TEXTS: Field =
    field("text", Holds::Prose, &[(DESCRIPTION, 0), (TITLE, POST), (COMMENT | COUNT, 0), (POST | COUNT, 0)]);
pub const TITLES: Field = field("text", Holds::Prose, &[(TITLE, 0)]);
pub const POSTED_AT: Field = field(
    "created_at",
    Holds::Times,
    &[(CREATED, ITEM | TIME), (TIME, ITEM), (LOCAL | TIME, ITEM | CREATED), (REPLY | TIME, COMMENT | CREATED)],
);
pub const ZONES: Field = field("time zone", Holds::Zones, &[(ZONE, TIME)]);
pub const ADDRESS: Field = field("id", Holds::PostLinks, &[(URL, ITEM | WEBSITE)]);
pub const LIKES: Field =
    field("likes", Holds::Counts, &[(LIKE, ITEM | COUNT | VOTE), (FAVOURITE, ITEM | COUNT), (VOTE, ITEM | COUNT)]);
pub const SCORES: Field = field("likes", Holds::Scores, &[(SCORE, ITEM | COUNT)]);
pub const REPOSTS: Field =
    field("reposts", Holds::Counts, &[(REPOST | COUNT, POST | VOTE), (REPOSTED | COUNT, POST), (REPOST, 0)]);
pub const IS_REPOST: Field = field("is_repost", Holds::Flags, &[(IS | REPOST, 0), (REPOST, 0)]);
pub const REPOST_OF: Field = field("repost_of", Holds::Ids, &[(REPOSTED | ID, POST), (REPOST | ID, POST)]);
pub const REPOSTED_POSTS: Field = field("repost_of", Holds::Lists, &[(REPOSTED | POST, 0)]);
pub const REPLY_TO_POST: Field = field(
    "reply_to_post",
    Holds::Ids,
    &[
        (REPLY | TO | ID, ITEM),
        (TO | POST | ID, COMMENT),
        (PARENT, ITEM | ID),
        (REPLY | TO, ITEM | IS | ID),
        (COMMENT | TO | ID, COUNT),
    ],
);
pub const REPLY_TO_AUTHOR: Field = field(
    "reply_to_author",
    Holds::Ids,
    &[(REPLY | TO | AUTHOR | ID, 0), (TO | AUTHOR | ID, 0), (PARENT | AUTHOR | ID, 0)],
);
pub const REPLY_TO_HANDLE: Field = field(
    "reply_to_author",
    Holds::Handles,
    &[(REPLY | TO | HANDLE, AUTHOR), (TO | HANDLE, AUTHOR), (REPLY | TO | AUTHOR, NAME), (TO | AUTHOR | NAME, 0)],
);
pub const ANSWERED: Field = field("reply_to_author", Holds::Lists, &[(REPLY | TO, AUTHOR)]);
pub const PAGE_ID: Field = field("author_id", Holds::Ids, &[(PAGE | ID, 0)]);
pub const IS_REPLY: Field = field("reply_to_post", Holds::Flags, &[(IS | REPLY, 0)]);
pub const URLS: Field = field("urls", Holds::Links, &[(EXTERNAL | URL, POST), (URL, POST | LIST)]);
pub const HASHTAGS: Field = field("hashtags", Holds::Tags, &[(HASHTAG, POST | NAME | LIST)]);
pub const MENTIONS: Field = field("mentions", Holds::Tags, &[(MENTION, POST | AUTHOR | NAME | HANDLE | ID | LIST)]);
pub const PICTURES: Field = field("has_media", Holds::Attachments, &[(MEDIA, POST | URL | TYPE | IS | LIST)]);
pub const CLIENTS: Field =
    field("client", Holds::Texts, &[(CLIENT, POST | NAME | CREATED), (SOURCE | NAME, POST), (SOURCE, POST | LABEL)]);
/// Not read, but only a post has them.
pub const REACTIONS: Field =
    field("", Holds::Counts, &[(COMMENT | COUNT, POST), (REPLY | COUNT, POST), (VIEW, POST | COUNT)]);

const VERDICT: Words = IS | NOT | LABEL | CLASS | TYPE | AUTHOR | BOT | FAKE;
/// A label under a column name that can only be about an account.
pub const AUTHORS_LABEL: Field = field(
    "label",
    Holds::Classes,
    &[(BOT, VERDICT), (AUTHOR | FAKE, VERDICT), (AUTHOR | LABEL, CLASS), (AUTHOR | CLASS, 0), (AUTHOR | TYPE, 0)],
);
/// A label under a column name that is about the row.
pub const ROWS_LABEL: Field = field(
    "label",
    Holds::Classes,
    &[(LABEL, CLASS | ORIGINAL | EXTERNAL), (FAKE, VERDICT), (CLASS, 0), (TYPE, 0), (POST, 0)],
);
