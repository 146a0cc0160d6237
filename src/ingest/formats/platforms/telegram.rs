//! Telegram Desktop's `result.json`, of one chat or of a whole account.

use super::Format;
use super::content::{self, Content, Layout};
use crate::ingest::values::json_object::Object;
use crate::table::{Account, AccountPlatform, OriginalAuthor, Post};
use crate::text::mention_of_handle;

pub const FORMAT: Format = Format::Record { name: "Telegram JSON", recognises, read };

const CHATS: [&str; 6] = ["_group", "_supergroup", "_channel", "personal_chat", "bot_chat", "saved_messages"];

fn kind(chat: &Object<'_>) -> Option<usize> {
    let kind = chat.text("type").filter(|_| chat.has("messages"))?;
    CHATS.iter().position(|ending| kind.ends_with(ending))
}

fn chats_of_account<'a>(export: &Object<'a>) -> Vec<Object<'a>> {
    ["chats", "left_chats"].iter().flat_map(|key| export.at(key).objects("list")).collect()
}

fn recognises(record: &Object<'_>) -> bool {
    kind(record).is_some() || chats_of_account(record).iter().any(|chat| kind(chat).is_some())
}

fn read(record: &Object<'_>, content: &mut Content) {
    for chat in Object::all_in(record.json).into_iter().chain(chats_of_account(record)) {
        match kind(&chat) {
            Some(..3) => read_chat(&chat, content),
            _ => content.left_out.extend(chat.objects("messages").iter().map(|_| "in private chats")),
        }
    }
}

fn read_chat(chat: &Object<'_>, content: &mut Content) {
    let (name, messages) = (chat.text("id|name").unwrap_or_default(), chat.objects("messages"));
    // Older exports have no reactions at all.
    let has_reactions = messages.iter().any(|message| message.has("reactions"));
    // In a forum, a message that answers none has the start of its topic in that place.
    let starts_a_topic = |message: &&Object<'_>| message.is("action", "topic_created");
    let topics = Vec::from_iter(
        messages.iter().filter(starts_a_topic).filter_map(|start| Some(format!("{name}/{}", start.text("id")?))),
    );
    for message in &messages {
        // A service message has an `actor`.
        if !message.has("from_id") {
            content.notices += 1;
            continue;
        }
        content.item(|content| {
            // `date` is in the exporter's own zone.
            let seen_at = message.time("date_unixtime|date");
            let id = message.required_id("from_id", "message")?;
            let author = Account {
                name: message.text("from"),
                seen_at,
                ..content::account(AccountPlatform::Telegram, id, Layout::Named)
            };
            let mut post = post(message, &name, has_reactions)?;
            post.reply_to_post.take_if(|answered| topics.contains(answered));
            content.posts.push((Post { author_id: author.id.clone(), created_at: seen_at, ..post }, author));
            Ok(())
        });
    }
}

fn post(message: &Object<'_>, chat: &str, has_reactions: bool) -> Result<Post, String> {
    // A text with links or styles is a list of plain and marked parts.
    let text = message.text("text").unwrap_or_else(|| message.texts_or_each("text", "text").concat());
    let marked = message.objects("text_entities|text");
    let of = |kind: &str, key: &str| {
        Vec::from_iter(marked.iter().filter(|part| part.is("type", kind)).filter_map(|part| part.text(key)))
    };
    let without_sign =
        |kind| of(kind, "text").iter().map(|tag| tag.trim_start_matches(['#', '$']).to_owned()).collect();
    let by_handle = of("mention", "text").into_iter().map(|handle| mention_of_handle(&handle));
    let mentions = by_handle.chain(of("mention_name", "user_id").into_iter().map(|id| format!("user{id}")));
    // Where nothing is marked, the text gives them.
    let listed = |items: Vec<String>| marked.iter().any(|part| !part.is("type", "plain")).then_some(items);
    let reactions = message
        .objects("reactions")
        .iter()
        // A paid reaction counts the Stars that were spent.
        .filter(|reaction| !reaction.is("type", "paid"))
        .map(|reaction| reaction.whole_count("count"))
        .collect::<Result<Vec<_>, _>>()?;
    let answered_chat =
        message.text("reply_to_peer_id").map(|peer| peer.trim_start_matches(char::is_alphabetic).to_owned());
    Ok(Post {
        // Each chat numbers its own messages.
        id: format!("{chat}/{}", message.required_id("id", "message")?),
        text: Some(text).filter(|text| !text.is_empty()),
        likes: has_reactions.then(|| reactions.into_iter().flatten().fold(0, u64::saturating_add)),
        is_repost: message.has_key("forwarded_from"),
        original_author: OriginalAuthor(message.text("forwarded_from_id")),
        reply_to_post: message
            .text("reply_to_message_id")
            .map(|id| format!("{}/{id}", answered_chat.as_deref().unwrap_or(chat))),
        urls: listed([of("link", "text"), of("text_link", "href")].concat()),
        hashtags: listed(without_sign("hashtag")),
        mentions: listed(mentions.collect()),
        symbols: listed(without_sign("cashtag")),
        has_media: Some(message.has("photo|file|media_type")),
        has_location: Some(message.has("location_information")),
        client: message.text("via_bot"),
        ..Post::default()
    })
}
