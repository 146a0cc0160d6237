//! The one place where text is normalised. Each form ignores more than the one before it.
//!
//! | form | ignores | for |
//! |---|---|---|
//! | [`compose`] | how an accent is written | all that is stored |
//! | [`visible`] | styled letters, and marks that nobody sees | runs of characters |
//! | [`folded`] | letter case, and the shape of an apostrophe | words, copies and the names of classes |
//! | [`searchable`] | the accents of Latin, Greek and Cyrillic | search |

use std::borrow::Cow;

use icu_casemap::CaseMapper;
use icu_normalizer::{ComposingNormalizer, DecomposingNormalizer};
use icu_properties::props::{
    DefaultIgnorableCodePoint, ExtendedPictographic, GeneralCategory, GeneralCategoryGroup, Script,
};
use icu_properties::{CodePointMapData, CodePointSetData};

/// The text in NFC.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { ComposingNormalizer::new_nfc().normalize(text) }
}

/// Puts a text into NFC.
pub fn compose(text: &mut String) {
    if let Cow::Owned(composed) = composed(text) {
        *text = composed;
    }
}

/// The zero-width non-joiner and joiner, which Persian and the scripts of India write within words.
fn is_joiner(character: char) -> bool {
    matches!(character, '\u{200c}' | '\u{200d}')
}

/// Whether it belongs to the letter before it, as an accent or a vowel sign does.
pub fn is_mark(character: char) -> bool {
    !character.is_ascii()
        && GeneralCategoryGroup::Mark.contains(CodePointMapData::<GeneralCategory>::new().get(character))
}

/// Whether a word goes on with it. Case, script and marks make no difference.
pub fn continues_a_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || is_joiner(character) || is_mark(character)
}

fn is_invisible(character: char) -> bool {
    !character.is_ascii() && CodePointSetData::new::<DefaultIgnorableCodePoint>().contains(character)
}

/// Whether a joiner between these two changes what a reader sees.
fn needs_joiner(before: char, after: char) -> bool {
    let script = |character| CodePointMapData::<Script>::new().get(character);
    let ignores_it = [
        Script::Latin,
        Script::Greek,
        Script::Cyrillic,
        Script::Han,
        Script::Hiragana,
        Script::Katakana,
        Script::Hangul,
        Script::Thai,
        Script::Hebrew,
        Script::Common,
    ];
    let is_an_emoji = !before.is_ascii() && CodePointSetData::new::<ExtendedPictographic>().contains(after);
    is_an_emoji
        || after.is_alphabetic() && !ignores_it.contains(&script(before)) && !ignores_it.contains(&script(after))
}

/// In NFKC, and without the zero-width marks that its script does not need.
pub fn visible(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    if !text.contains(is_invisible) {
        return ComposingNormalizer::new_nfkc().normalize(text);
    }
    let (mut kept, mut rest) = (String::with_capacity(text.len()), text.chars().peekable());
    while let Some(character) = rest.next() {
        let neighbours = || kept.chars().next_back().zip(rest.clone().next());
        if !is_invisible(character) || is_joiner(character) && neighbours().is_some_and(|(a, b)| needs_joiner(a, b)) {
            kept.push(character);
        }
    }
    ComposingNormalizer::new_nfkc().normalize(&kept).into_owned().into()
}

/// One form for all spellings that look alike but for their letter case.
pub fn folded(text: &str) -> String {
    case_folded(&visible(text))
}

/// As [`folded`], for a text that is [`visible`] already.
pub fn case_folded(text: &str) -> String {
    // Most texts with an emoji or a dash have no other letters than English has.
    let is_plain = |character: char| character.is_ascii() || !character.is_alphabetic() && character != '’';
    if text.is_ascii() || text.chars().all(is_plain) {
        return text.to_ascii_lowercase();
    }
    let lower = CaseMapper::new().fold_string(text);
    // Turkish pairs `İ` with `i` and `I` with `ı`, and a text does not say that it is Turkish.
    match lower.contains(['’', 'ı', '\u{307}']) {
        true => lower.replace('’', "'").replace('ı', "i").replace("i\u{307}", "i"),
        false => lower.into_owned(),
    }
}

/// People leave out accents when they search, and Greek does so in capitals.
pub fn searchable(text: &str) -> String {
    let lower = folded(text);
    if lower.is_ascii() {
        return lower;
    }
    let mut bare = DecomposingNormalizer::new_nfd().normalize(&lower).into_owned();
    bare.retain(|character| !matches!(character, '\u{300}'..='\u{36f}') && !is_joiner(character));
    compose(&mut bare);
    bare
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_looks_alike_is_alike() {
        for (a, b) in [
            ("cafe\u{301}", "CAFÉ"),
            ("𝐟𝐫𝐞𝐞", "free"),
            ("n\u{200b}e\u{200c}w\u{2060}", "new"),
            ("İSTANBUL IŞIK", "istanbul ışık"),
            ("STRASSE", "Straße"),
            ("l’été", "L'ÉTÉ"),
            ("п\u{200d}ри\u{ad}вет", "Привет"),
        ] {
            assert_eq!(folded(a), folded(b));
        }
        assert_ne!(folded("café"), folded("cafe"));
        assert_eq!(searchable("ΟΔΟΣ"), searchable("οδός"));
    }

    #[test]
    fn a_joiner_stays_where_it_can_be_seen() {
        for text in ["کتاب\u{200c}ها", "क्\u{200d}ष", "👩\u{200d}🚀"] {
            assert_eq!(visible(text), text);
        }
        assert_eq!(visible("کتاب\u{200c} \u{200c}\u{200c}ها"), "کتاب ها");
    }
}
