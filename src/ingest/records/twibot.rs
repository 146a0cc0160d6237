//! TwiBot-22's edges. The sets that were converted to its layout say only there who wrote a tweet.

use foldhash::HashMap;

use super::builder::RecordBuilder;
use crate::ingest::values::cell;
use crate::support::display::count;
use crate::table::Post;

pub const EDGE_HEADER: [&str; 3] = ["source_id", "relation", "target_id"];
pub const FOLLOW: &str = "follow";

/// Whether an id is a number after one of these letters: `u` for a user, `t` a tweet, `l` a list and `h` a hashtag.
pub fn is_id(id: &str, kinds: &[char]) -> bool {
    id.strip_prefix(kinds).is_some_and(cell::is_digits)
}

pub fn is_edge(row: &[String]) -> bool {
    let relations = "followers following friend follow post pinned like mentioned retweeted quoted replied_to own \
                     membership followed contain discuss";
    relations.split(' ').any(|relation| relation == row[1].trim())
        && [&row[0], &row[2]].iter().all(|id| is_id(id.trim(), &['u', 't', 'l', 'h']))
}

/// Says whether the row was of use.
pub fn add_edge([source, relation, target]: [&str; 3], tables: &mut RecordBuilder) -> bool {
    let are_users = source.starts_with('u') && target.starts_with('u');
    match relation {
        "post" => drop(tables.without_author.authors.insert(target.into(), source.into())),
        _ if !are_users => return false,
        // The target is one of the source's followers.
        "followers" | "follow" => tables.records.edges.add_once(target, source, FOLLOW),
        "following" | "friend" => tables.records.edges.add_once(source, target, FOLLOW),
        other => tables.records.edges.add(source, target, other, 1.0),
    }
    true
}

/// Tweets that wait for an edge to name their author.
#[derive(Default)]
pub struct PostsWithoutAuthor {
    pub posts: Vec<Post>,
    authors: HashMap<Box<str>, Box<str>>,
}

impl PostsWithoutAuthor {
    /// The posts whose authors are known, and a warning about the others.
    pub fn finish(self) -> (Vec<Post>, Option<String>) {
        let all = self.posts.len();
        let with_author = |post: Post| Some(Post { author_id: self.authors.get(&*post.id)?.to_string(), ..post });
        let posts = Vec::from_iter(self.posts.into_iter().filter_map(with_author));
        let left_out = count(all - posts.len(), "tweet");
        let warning = (posts.len() < all)
            .then(|| format!("left out {left_out} with no author; add TwiBot's edge.csv, which names them"));
        (posts, warning)
    }
}
