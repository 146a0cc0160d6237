//! Tells which encoding a text has that is not UTF-8.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};

/// Fewer bytes beyond ASCII than this cannot tell one encoding from another.
const LEAST_EVIDENCE: usize = 8;
/// The Latin encodings share most letters, so they need more.
const LEAST_FOR_LATIN: usize = 32;
/// The detector is slow, and sure long before this many bytes.
const MOST_EVIDENCE: usize = 64 << 10;

/// `None` for UTF-8, even with some stray bytes, and for Windows-1252, as which such bytes are read.
pub fn detect(bytes: &[u8]) -> Option<&'static Encoding> {
    let beyond_ascii = |bytes: &[u8]| bytes.iter().filter(|byte| !byte.is_ascii()).count();
    if str::from_utf8(bytes).map_or_else(|error| error.error_len().is_none(), |_| true) {
        return None;
    }
    // A line that is sound UTF-8 is hardly so by chance.
    let lines = bytes.split_inclusive(|&byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.is_ascii());
    let (sound, unsound): (Vec<&[u8]>, Vec<&[u8]>) = lines.partition(|line| str::from_utf8(line).is_ok());
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    if sound.len() > unsound.len() || stray * 4 < beyond_ascii(bytes) {
        return None;
    }
    let mut evidence = unsound.concat();
    evidence.truncate(MOST_EVIDENCE);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&evidence, false);
    let encoding = detector.guess(None, Utf8Detection::Deny);
    let is_latin =
        ["windows-1250", "windows-1254", "windows-1257", "windows-1258", "ISO-8859-2", "ISO-8859-4", "ISO-8859-13"];
    let needed = if is_latin.contains(&encoding.name()) { LEAST_FOR_LATIN } else { LEAST_EVIDENCE };
    (encoding != WINDOWS_1252 && beyond_ascii(&evidence) >= needed).then_some(encoding)
}
