//! Cuts a text into the words, marks and emoticons that TextBlob would score.

use super::lexicon::LEXICON;
use super::word_filter::{WordFilter, start_of_run};
use crate::support::byte_masks::{BLOCK, Block, places};

/// It stands for one or more words in a row that have three letters or more, and are none of those that count.
pub const OTHER_WORDS: &str = "   ";

pub fn tokens<'a>(text: &'a str, that_count: &WordFilter) -> Vec<&'a str> {
    let (bytes, mut pieces) = (text.as_bytes(), Vec::with_capacity(text.len() / 3));
    // A plain word is ASCII, and has no quote.
    let (mut start, mut is_plain) = (0, true);
    for first in (0..=bytes.len()).step_by(BLOCK) {
        let block = Block::of(&bytes[first..]);
        let others = !block.between(b'!', b'~') | block.any_of([b'\'', b'"']);
        for at in places(others).map(|place| first + place).take_while(|&at| at <= bytes.len()) {
            if bytes.get(at).is_some_and(|&byte| byte != b' ') {
                is_plain = false;
                continue;
            }
            match is_plain {
                true => split_plain(&text[start..at], &bytes[start..], that_count, &mut pieces),
                false => text[start..at].split_whitespace().for_each(|chunk| split_at_quotes(chunk, &mut pieces)),
            }
            (start, is_plain) = (at + 1, true);
        }
    }
    join_emoticons(&mut pieces);
    pieces
}

/// Most words have nothing to split off but a `@` or a `#`, and do not count. `rest` is the text from the word on.
#[inline(always)]
fn split_plain<'a>(word: &'a str, rest: &[u8], that_count: &WordFilter, pieces: &mut Vec<&'a str>) {
    let sign = usize::from(word.starts_with(['@', '#']));
    let is_other = |ends: [u8; 4]| {
        ends.iter().fold(true, |all, byte| all & byte.is_ascii_alphanumeric())
            && !that_count.may_have(start_of_run(&rest[sign..]))
    };
    match word.as_bytes()[sign..] {
        [a, b, c, ..] if is_other([a, b, c, word.as_bytes()[word.len() - 1]]) => {
            pieces.extend((sign == 1).then(|| &word[..1]));
            if pieces.last() != Some(&OTHER_WORDS) {
                pieces.push(OTHER_WORDS);
            }
        }
        _ => peel_marks(word, pieces),
    }
}

fn is_mark(character: char) -> bool {
    matches!(
        character,
        ',' | ';'
            | ':'
            | '!'
            | '?'
            | '('
            | ')'
            | '['
            | ']'
            | '{'
            | '}'
            | '`'
            | '@'
            | '#'
            | '$'
            | '^'
            | '&'
            | '*'
            | '+'
            | '-'
            | '|'
            | '='
            | '~'
            | '_'
    )
}

fn is_quote(character: char) -> bool {
    matches!(character, '\'' | '"' | '“' | '”' | '‘' | '’')
}

/// Every quote stands alone. So `don't` is `do n ' t`, and does not negate: TextBlob reads it that way too.
fn split_at_quotes<'a>(chunk: &'a str, pieces: &mut Vec<&'a str>) {
    let mut start = 0;
    for (at, quote) in chunk.match_indices(is_quote) {
        let before = &chunk[start..at];
        let is_contraction = before.ends_with('n') && chunk[at..].starts_with("'t");
        let (word, n) = before.split_at(before.len() - usize::from(is_contraction));
        peel_marks(word, pieces);
        peel_marks(n, pieces);
        pieces.push(quote);
        start = at + quote.len();
    }
    peel_marks(&chunk[start..], pieces);
}

/// Takes the punctuation off both ends of a word, one mark a piece.
fn peel_marks<'a>(mut word: &'a str, pieces: &mut Vec<&'a str>) {
    while word.starts_with(is_mark) {
        pieces.push(&word[..1]);
        word = &word[1..];
    }
    let first_peeled = pieces.len();
    loop {
        if word.ends_with("...") {
            pieces.push("...");
            word = word.trim_end_matches('.');
        } else if word.ends_with(is_mark) || word.strip_suffix('.').is_some_and(|stem| !is_abbreviation(stem)) {
            let (rest, mark) = word.split_at(word.len() - 1);
            pieces.push(mark);
            word = rest;
        } else {
            break;
        }
    }
    if !word.is_empty() {
        pieces.push(word);
    }
    pieces[first_peeled..].reverse();
}

/// Initials (`U.S`), or a capital and consonants (`Mr`).
fn is_abbreviation(stem: &str) -> bool {
    // Without a bound, a long run of punctuation would take quadratic time.
    if stem.len() > 20 {
        return false;
    }
    let is_initial = |part: &str| matches!(part.as_bytes(), [letter] if letter.is_ascii_alphabetic());
    let is_consonant = |letter: &u8| letter.is_ascii_lowercase() && !b"aeiouy".contains(letter);
    let is_title =
        matches!(stem.as_bytes(), [first, rest @ ..] if first.is_ascii_uppercase() && rest.iter().all(is_consonant));
    is_title || stem.split('.').all(is_initial)
}

/// Puts together the emoticons that peeling took apart.
fn join_emoticons(pieces: &mut Vec<&str>) {
    let (mut kept, mut next) = (0, 0);
    while next < pieces.len() {
        let (token, length) = longest_emoticon(&pieces[next..]).unwrap_or((pieces[next], 1));
        pieces[kept] = token;
        kept += 1;
        next += length;
    }
    pieces.truncate(kept);
}

fn longest_emoticon(pieces: &[&str]) -> Option<(&'static str, usize)> {
    let lexicon = &*LEXICON;
    let is_plain_word = pieces[0].len() > 1 && pieces[0].bytes().take(2).all(|byte| byte.is_ascii_lowercase());
    if is_plain_word || pieces[0] == OTHER_WORDS || !lexicon.emoticon_prefixes.contains(pieces[0]) {
        return None;
    }
    let mut joined = String::new();
    let mut longest = None;
    for (index, piece) in pieces.iter().enumerate() {
        joined.push_str(piece);
        longest = lexicon.emoticon_spellings.get(joined.as_str()).map(|face| (*face, index + 1)).or(longest);
        if !lexicon.emoticon_prefixes.contains(joined.as_str()) {
            break;
        }
    }
    longest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_emoticon_has_three_letters_or_digits_in_a_row() {
        let has_three = |face: &&str| face.as_bytes().windows(3).any(|run| run.iter().all(u8::is_ascii_alphanumeric));
        assert!(!LEXICON.emoticon_spellings.iter().any(has_three));
    }

    #[test]
    fn no_emoticon_starts_like_a_plain_word() {
        assert!(!LEXICON.emoticon_spellings.iter().any(|face| face.bytes().take(2).all(|b| b.is_ascii_lowercase())));
    }
}
