//! What an account does by posting.

use crate::indices::evidence::{Evidence, times};
use crate::support::error::Result;
use crate::table::{Actions, Window};

/// An action is the post that was reposted, or else the normalised text.
pub fn actions(evidence: &Evidence<'_>, window_seconds: u64) -> Result<Actions> {
    let (repost_of, text) = (evidence.post_texts("repost_of")?, evidence.post_texts("text")?);
    let mut actions = Actions::default();
    for (post, time) in times(&evidence.posts, "created_at")?.iter().enumerate() {
        // A normalised text has no capital, so it cannot be taken for a repost.
        let reposted = repost_of.get(post).map(|original| format!("Repost of {original}"));
        let item = reposted.or_else(|| text.get(post).map(normalised).filter(|text| !text.is_empty()));
        if let Some((time, item)) = time.zip(item) {
            actions.add(evidence.ids[evidence.authors[post] as usize], Window::around(time, window_seconds), &item);
        }
    }
    Ok(actions)
}

/// Lower case and single spaces. Twitter gives each copy of a link a `t.co` address of its own, so those are left out,
/// unless the text is nothing else.
fn normalised(text: &str) -> String {
    let text = text.to_lowercase();
    let is_wrapped_link = |word: &&str| word.starts_with("https://t.co/") || word.starts_with("http://t.co/");
    let has_words = !text.split_whitespace().all(|word| is_wrapped_link(&word));
    text.split_whitespace().filter(|word| !has_words || !is_wrapped_link(word)).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::normalised;

    #[test]
    fn case_spacing_and_wrapped_links_do_not_tell_copies_apart() {
        assert_eq!(normalised(" WIN\n now https://t.co/AAA"), normalised("win now http://t.co/bbb"));
        assert_ne!(normalised("https://t.co/aaa"), normalised("https://t.co/bbb"));
        assert_ne!(normalised("see https://a.example"), normalised("see https://b.example"));
    }
}
