//! The columns of a table of `actor,time,item`.

use super::fields::describes_accounts_or_posts;
use super::header::{Header, Names};

/// The later names are CooRTweet's.
pub const COLUMNS: [Names; 3] = [
    &["actor", "account_id", "user_id", "author_id"],
    &["time", "timestamp", "created_at", "date", "timestamp_share"],
    &["item", "object_id"],
];
/// The action's own id, which a table need not have.
pub const POST: Names = &["content_id", "post_id", "tweet_id", "message_id", "id"];

/// Whether it has those columns, and nothing that would make its rows accounts or posts.
pub fn are_actions(header: &Header<'_>) -> bool {
    let item = header.find(COLUMNS[2]).filter(|_| COLUMNS.iter().all(|names| header.find(names).is_some()));
    item.is_some_and(|item| header.is_mapped(item) || !describes_accounts_or_posts(header))
}
