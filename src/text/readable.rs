//! Which terms a person can weigh: words of any script, but no punctuation, stop word, mention or raw id.

use std::sync::LazyLock;

use foldhash::HashSet;
use icu_segmenter::{WordSegmenter, WordSegmenterBorrowed};

use super::terms::words;

static SEGMENTER: LazyLock<WordSegmenterBorrowed<'static>> =
    LazyLock::new(|| WordSegmenter::new_dictionary(Default::default()));

/// How many of the commonest words show which languages the texts are in.
const COMMONEST: usize = 100;
/// What platforms and data sets write of their own.
const MARKS: [&str; 8] = ["rt", "via", "amp", "https://t.co", "http://t.co", "#url", "#user", "#hashtag"];
/// A longer number is an id, and no year or amount.
const LONGEST_NUMBER: usize = 4;

/// Whether it is of a script without spaces between words: Thai, Lao, Burmese, Khmer, Japanese or Chinese.
pub fn is_unspaced(letter: char) -> bool {
    matches!(letter, '\u{e00}'..='\u{eff}' | '\u{1000}'..='\u{109f}' | '\u{1780}'..='\u{17ff}' | '\u{3040}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}')
}

/// As `words`, but a dictionary divides what is written without spaces.
pub fn dictionary_words(text: &str) -> impl Iterator<Item = &str> {
    words(text).flat_map(|word| {
        let is_a_clause = !word.is_ascii() && !word.starts_with(['#', '@']) && word.contains(is_unspaced);
        let ends = if is_a_clause { SEGMENTER.segment_str(word).collect() } else { Vec::new() };
        (1..ends.len()).map(move |end| &word[ends[end - 1]..ends[end]]).chain((!is_a_clause).then_some(word))
    })
}

/// Whether it is a platform's number or hash for an account or a post.
pub fn is_raw_id(word: &str) -> bool {
    let is_a_hash = word.len() >= 16 && word.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-');
    is_a_hash
        || word.starts_with("did:")
        || word.len() > LONGEST_NUMBER && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// The stop words of the languages that some texts are in. One language's stop word may be another's noun, as `war` and `die` are.
pub struct StopWords(HashSet<&'static str>);

impl StopWords {
    /// From the texts' words in lower case, the commonest first.
    pub fn of<'a>(commonest: impl Iterator<Item = &'a str>) -> Self {
        let is_a_word = |word: &&str| word.starts_with(char::is_alphabetic) && !word.contains(' ');
        let commonest = HashSet::from_iter(commonest.filter(is_a_word).take(COMMONEST));
        // That list holds a thousand English words beside the Hindi ones.
        let languages = stop_words::available_languages().iter().filter(|code| **code != "hinglish");
        let with_hits =
            |list: &'static [&'static str]| (list.iter().filter(|word| commonest.contains(*word)).count(), list);
        let lists = Vec::from_iter(languages.map(stop_words::get).map(with_hits));
        let least = lists.iter().map(|(hits, _)| hits / 3).fold(2, usize::max);
        let spoken = lists.into_iter().filter(|(hits, _)| *hits >= least).flat_map(|(_, list)| list);
        Self(spoken.chain(stop_words::get("en")).chain(&MARKS).copied().collect())
    }

    /// Whether a person can weigh each word of a term, which is in lower case.
    pub fn is_readable(&self, term: &str) -> bool {
        let is_a_phrase_with_a_link = term.contains(' ') && term.contains("://");
        !is_a_phrase_with_a_link
            && term.split(' ').all(|word| {
                let is_an_emoji =
                    word.starts_with(|sign| matches!(sign, '\u{2600}'..='\u{27bf}' | '\u{1f300}'..='\u{1faff}'));
                let is_a_word = word.contains(char::is_alphanumeric)
                    && (word.chars().count() > 1
                        || word.starts_with(|letter| letter >= '\u{3400}' && is_unspaced(letter)));
                (is_a_word && !word.starts_with('@') && !is_raw_id(word) || is_an_emoji)
                    && !word.split(['\'', '’']).all(|part| self.0.contains(part))
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chinese_and_thai_are_divided_into_words() {
        assert_eq!(
            Vec::from_iter(dictionary_words("政府隐瞒真相 #港口计划 ok")),
            ["政府", "隐瞒", "真相", "#港口计划", "ok"]
        );
        assert_eq!(Vec::from_iter(dictionary_words("รัฐบาลปกปิดความจริง"))[..2], ["รัฐบาล", "ปกปิด"]);
    }

    #[test]
    fn a_stop_word_is_one_only_in_its_own_language() {
        let english = StopWords::of("the to and of you it for that this with".split(' '));
        let german = StopWords::of("die der und das ist nicht ich war".split(' '));
        assert!(["war", "die", "cover story", "#the", "2014", "😂"].iter().all(|term| english.is_readable(term)));
        assert!(
            !["the", "don’t", "that's", "!", "…", "a", "war !", "@ada", "498235547685756928", "rt"]
                .iter()
                .any(|term| english.is_readable(term))
        );
        assert!(!german.is_readable("war") && german.is_readable("krieg"));
    }
}
