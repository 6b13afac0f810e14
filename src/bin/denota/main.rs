//! The `denota` command.

fn main() {}
