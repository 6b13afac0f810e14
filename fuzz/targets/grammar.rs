//! The first bytes pick a grammar, and the rest a program. A program that parses prints as one that
//! parses, and nothing panics.

#![no_main]

use denota::{Budget, Definition};

const PIECES: [&str; 30] = [
    " A",
    " A",
    " B",
    " C",
    " \"a\"",
    " \"b\"",
    " \"+\"",
    " \"a\" A",
    " \"b\" B",
    " |",
    " |",
    " >",
    " > left:",
    " > right:",
    " | ε |",
    " > none:",
    " A*",
    " B+",
    " C?",
    " {A \"+\"}*",
    " (\"b\" A)?",
    " (C \"a\" B)+",
    " \"++\"",
    " newline",
    " newline indent A dedent",
    " [binds C in A] |",
    " [exports C] |",
    " C \"+\" A [binds C in A] |",
    " \"+\"?",
    " | \"(\" A \")\" [bracket] |",
];
const TOKENS: [&str; 13] =
    ["a ", "b ", "+", "(", ")", "1", "x ", "a", "A ", "\n", "\n ", "\n\t", "(*"];
const DECLARATIONS: [&str; 5] = [
    "",
    "\n  keywords unreserved",
    "\n  keywords caseless",
    "\n  comment \"(*\" \")\" nested",
    "\n  V ∈ Some ⊆ First ::= C | V \"+\" V\n  K ∈ Context ⊆ First ::= [] | K \"+\" A",
];

libfuzzer_sys::fuzz_target!(|parts: (Vec<u8>, Vec<u8>, Vec<u8>, u8)| {
    let spell = |bytes: &[u8], words: &[&str]| -> String {
        bytes.iter().map(|byte| words[usize::from(*byte) % words.len()]).collect()
    };
    let (first, second) = (spell(&parts.0, &PIECES), spell(&parts.1, &PIECES));
    let more = spell(&[parts.3], &DECLARATIONS);
    let text = format!(
        "language fuzz\nsyntax\n  A ∈ First ::={first}\n  B ∈ Second ::={second}\n  \
         C ∈ Token ::= numeral | identifier{more}\nsemantics\n  F : First → Nat\n  F⟦A⟧ = 0"
    );
    let budget = || Budget::steps(300_000);
    let Ok(language) = Definition::load(text.as_str(), &budget()) else { return };
    match language.parse(spell(&parts.2, &TOKENS).as_str(), &budget()) {
        Ok(program) => {
            let again = language.parse(program.to_string().as_str(), &budget());
            assert!(
                again.err().is_none_or(|error| error.stop_reason().is_some()),
                "{text}\n{program}"
            );
        }
        Err(error) => error.diagnostics().iter().for_each(|mistake| drop(mistake.render(false))),
    }
});
