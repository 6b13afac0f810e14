//! Running a language by its transition rules.
