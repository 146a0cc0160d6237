//! The HTML of a Mastodon post or bio, as plain text.

use html5gum::{Token, Tokenizer};

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Html {
    pub text: String,
    /// Not those of mentions and hashtags.
    pub links: Vec<String>,
}

impl Html {
    pub fn read(html: &str) -> Self {
        let mut read = Self::default();
        // The open link, and where its text starts.
        let mut link = None;
        // The server puts a link before a quote, for apps that cannot show one. This is its element.
        let mut inserted = None;
        for Ok(token) in Tokenizer::new(html) {
            match token {
                Token::EndTag(tag) if inserted.as_ref() == Some(&tag.name) => inserted = None,
                _ if inserted.is_some() => {}
                Token::StartTag(tag)
                    if tag
                        .attributes
                        .get(b"class".as_slice())
                        .is_some_and(|class| class.as_slice() == b"quote-inline")
                        && tag.name.as_slice() == b"p" =>
                {
                    inserted = Some(tag.name)
                }
                Token::String(text) => read.text.push_str(&String::from_utf8_lossy(&text)),
                Token::StartTag(tag) if tag.name.as_slice() == b"br" => read.text.push('\n'),
                Token::StartTag(tag) if tag.name.as_slice() == b"a" => {
                    let attribute = |name: &[u8]| tag.attributes.get(name).map(|value| String::from_utf8_lossy(value));
                    let is_tag =
                        attribute(b"class").is_some_and(|class| class.contains("mention") || class.contains("hashtag"));
                    link = attribute(b"href").filter(|_| !is_tag).map(|href| (href.into_owned(), read.text.len()));
                }
                Token::EndTag(tag) => match tag.name.as_slice() {
                    // Other servers than Mastodon's mark mentions and hashtags by their sign alone.
                    b"a" => read.links.extend(
                        link.take()
                            .filter(|(_, start)| !read.text[*start..].starts_with(['@', '#']))
                            .map(|(href, _)| href),
                    ),
                    b"p" | b"blockquote" | b"pre" => read.text.push_str("\n\n"),
                    b"li" | b"div" => read.text.push('\n'),
                    _ => {}
                },
                _ => {}
            }
        }
        Self { text: read.text.trim().to_owned(), ..read }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_go_and_lines_links_and_characters_stay() {
        let html = r#"<p><a href="https://a.example/@b" class="u-url mention">@<span>b</span></a> it&#39;s &lt;b&gt;<br/>
<a href="https://a.example/tags/c">#c</a></p><p><a href="https://d.example/?e&amp;f"><span>https://</span>d.example</a></p>"#;
        let Html { text, links } = Html::read(html);
        assert_eq!(text, "@b it's <b>\n\n#c\n\nhttps://d.example");
        assert_eq!(links, ["https://d.example/?e&f"]);
    }
}
