//! A line of the journal that `collect` keeps: one account's profile, or one page of its posts or follows.

use super::content::{Content, Layout};
use super::{Format, bluesky, mastodon, twitter_v2};
use crate::ingest::values::json_object::Object;
use crate::table::Account;

pub const FORMAT: Format = Format::Record { name: "collected JSON", recognises, read };

fn recognises(line: &Object<'_>) -> bool {
    line.has("collected_from") && line.has("items")
}

fn read(line: &Object<'_>, content: &mut Content) {
    if line.has("undone") {
        return;
    }
    let (platform, account) = (line.text("collected_from").unwrap_or_default(), line.at("progress").text("id"));
    for item in line.objects("items") {
        let before = content.posts.len();
        match platform.as_str() {
            "bluesky" => bluesky::read_item(&item, content),
            "mastodon" => mastodon::read_item(&item, content),
            _ => twitter_v2::read_item(&item, account.as_deref(), None, content),
        }
        // An item is one post. Whoever it answers or reposts was not asked for, and would be judged on that one.
        let own_uri = item.at("post").text("uri").or_else(|| item.text("uri"));
        let own = content.posts.drain(before..).filter(|(post, _)| Some(&post.author_id) == account.as_ref());
        let post = own.max_by_key(|(post, _)| (post.is_repost, Some(&post.id) == own_uri.as_ref()));
        content.posts.extend(post);
    }
    if let Some(account) = account {
        let progress = line.at("progress");
        let hides_follows = Some(progress.has("hides_follows|absence"));
        content.profiles.push(Account {
            hides_follows,
            layout: Layout::Follows as u64,
            ..Account::with_id(account.clone())
        });
        content.follows.extend(line.texts("followers").into_iter().map(|follower| [follower, account.clone()]));
        content.follows.extend(line.texts("follows").into_iter().map(|followed| [account.clone(), followed]));
    }
    let snapshots = content.profiles.iter_mut().chain(content.posts.iter_mut().map(|(_, author)| author));
    snapshots.for_each(|snapshot| snapshot.seen_at = line.time("retrieved_at"));
}
