//! From the bytes of a file, as editors save them, to plain text.

use super::Diagnostic;
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Drops a byte-order mark, ends every line with `\n`, undoes ligatures, and composes accents.
pub(super) fn normalise(mut text: String) -> String {
    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    for ligature in 'ﬀ'..='ﬆ' {
        if !text.is_ascii() && text.contains(ligature) {
            text = text.replace(ligature, &[ligature].into_iter().nfkc().collect::<String>());
        }
    }
    if text.is_ascii() || is_nfc(&text) { text } else { text.nfc().collect() }
}

/// The text, in the encoding that its byte-order mark names or else in UTF-8. If it is no text: as
/// much of it as is, and what is wrong after that.
pub(super) fn decode(bytes: &[u8]) -> Result<String, (String, Diagnostic)> {
    let (text, encoding, is_malformed) = encoding_rs::UTF_8.decode(bytes);
    let before = |at: usize| text[..at].to_owned();
    match (text.find('\0'), is_malformed.then(|| text.find('\u{FFFD}')).flatten()) {
        (Some(at), _) => {
            let mistake = Diagnostic::new("the text holds a zero byte");
            Err((
                before(at),
                mistake.note("UTF-16 needs a byte-order mark, and UTF-32 is not read"),
            ))
        }
        (_, Some(at)) => {
            Err((before(at), Diagnostic::new(format!("the text is not valid {}", encoding.name()))))
        }
        (None, None) => Ok(text.into_owned()),
    }
}
