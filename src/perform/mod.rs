//! Answers that are used while they are still being worked out: a dialogue is performed, and lazy
//! data is printed from its outside in.

mod dialogue;
mod lazy;
mod replay;

pub(crate) use dialogue::{Conversation, World};
pub(crate) use lazy::{is_worth_streaming, stream};
