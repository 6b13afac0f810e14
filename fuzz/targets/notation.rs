//! Any bytes as a definition: it loads or is refused with a message, and nothing panics.

#![no_main]

use denota::{Budget, Definition, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = Source::decode("fuzz.den", bytes) else { return };
    if let Err(error) = Definition::load(source, &Budget::steps(300_000)) {
        assert!(!error.diagnostics().is_empty(), "refused without a message");
        error.diagnostics().iter().for_each(|mistake| drop(mistake.render(false)));
    }
});
