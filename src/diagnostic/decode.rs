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

/// The text, or else as much of it as is valid and what is wrong after that.
pub(super) fn decode(bytes: &[u8]) -> Result<String, (String, Diagnostic)> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            Err((String::new(), Diagnostic::new("the text is UTF-32, which is not read")))
        }
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => match (zeros(bytes, 0), zeros(bytes, 1)) {
            (even, odd) if odd > even => utf16(bytes, u16::from_le_bytes),
            (even, odd) if even > odd => utf16(bytes, u16::from_be_bytes),
            _ => utf8(bytes),
        },
    }
}

/// The zero bytes at even or odd places near the start, if there are too many to be a slip. Each
/// ASCII character has one in UTF-16, and none has in UTF-8.
fn zeros(bytes: &[u8], parity: usize) -> usize {
    let sample = &bytes[..bytes.len().min(4096)];
    let count = sample.iter().skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    if count * 10 >= sample.len() { count } else { 0 }
}

fn utf8(bytes: &[u8]) -> Result<String, (String, Diagnostic)> {
    let Some(chunk) = bytes.utf8_chunks().next() else { return Ok(String::new()) };
    let text = chunk.valid().to_owned();
    match chunk.invalid().first() {
        None => Ok(text),
        Some(byte) => {
            Err((text, Diagnostic::new(format!("the byte 0x{byte:02X} is not valid UTF-8"))))
        }
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, (String, Diagnostic)> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match character {
            Ok(character) => text.push(character),
            Err(error) => {
                let message = format!("0x{:04X} is not valid UTF-16", error.unpaired_surrogate());
                return Err((text, Diagnostic::new(message)));
            }
        }
    }
    match odd_byte {
        [] => Ok(text),
        _ => Err((text, Diagnostic::new("the UTF-16 text ends in the middle of a character"))),
    }
}
