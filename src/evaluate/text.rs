//! Strings as values. One that grows a piece at a time is joined only when it is read.

use std::cell::{Cell, OnceCell};
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

/// Below this many bytes, copying costs less than a link.
const SHORT: usize = 256;
/// Copying is paid for by the growth if a string grows by this fraction of itself.
const GREAT_GROWTH: usize = 8;

#[derive(Clone)]
pub(crate) enum Text {
    Flat(Arc<str>),
    Grown(Rc<Growth>),
}

/// A long string with a piece at one end. The piece is a copy, so no string is longer than the
/// memory that it already holds.
pub(crate) struct Growth {
    /// Given up once it is joined.
    rest: Cell<Option<Text>>,
    piece: Box<str>,
    is_at_front: bool,
    bytes: usize,
    characters: Cell<Option<usize>>,
    joined: OnceCell<Arc<str>>,
}

impl Text {
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Text::Flat(text) => text.len(),
            Text::Grown(growth) => growth.bytes,
        }
    }

    /// The bytes that it shares with no shorter string.
    #[cfg(feature = "native")]
    pub(crate) fn own_bytes(&self) -> usize {
        match self {
            Text::Grown(growth) if growth.joined.get().is_none() => growth.piece.len(),
            _ => self.bytes(),
        }
    }

    pub(crate) fn characters(&self) -> usize {
        match self {
            Text::Flat(text) => text.chars().count(),
            Text::Grown(growth) => {
                let count = growth.characters.get().unwrap_or_else(|| self.chars().count());
                growth.characters.set(Some(count));
                count
            }
        }
    }

    /// How many bytes [`Text::concat`] copies.
    pub(super) fn cost_of_concat(&self, back: &Text) -> usize {
        let (shorter, total) = (self.bytes().min(back.bytes()), self.bytes() + back.bytes());
        if total < SHORT || shorter >= total / GREAT_GROWTH { total } else { shorter }
    }

    pub(super) fn concat(&self, back: &Text) -> Text {
        let bytes = self.bytes() + back.bytes();
        if self.cost_of_concat(back) == bytes {
            return [&**self, &**back].concat().into();
        }
        let is_at_front = self.bytes() < back.bytes();
        let (piece, rest) = if is_at_front { (self, back) } else { (back, self) };
        // The count is kept up only for a string whose length has been asked for.
        let known = if let Text::Grown(rest) = rest { rest.characters.get() } else { None };
        Text::Grown(Rc::new(Growth {
            rest: Cell::new(Some(rest.clone())),
            piece: (**piece).into(),
            is_at_front,
            bytes,
            characters: Cell::new(known.map(|it| it + piece.characters())),
            joined: OnceCell::new(),
        }))
    }

    pub(crate) fn shared(&self) -> &Arc<str> {
        match self {
            Text::Flat(text) => text,
            Text::Grown(growth) => growth.joined.get_or_init(|| growth.join()),
        }
    }
}

impl Growth {
    fn join(&self) -> Arc<str> {
        let (mut links, mut innermost) = (Vec::new(), self.rest.take());
        while let Some(Text::Grown(link)) = innermost.clone()
            && link.joined.get().is_none()
        {
            innermost = link.rest.take();
            link.rest.set(innermost.clone());
            links.push(link);
        }
        let all = || [self].into_iter().chain(links.iter().map(Rc::as_ref));
        let mut text = String::with_capacity(self.bytes);
        text.extend(all().filter(|it| it.is_at_front).map(|it| &*it.piece));
        text.extend(innermost.as_deref());
        text.extend(all().rev().filter(|it| !it.is_at_front).map(|it| &*it.piece));
        text.into()
    }
}

impl Drop for Growth {
    fn drop(&mut self) {
        while let Some(Text::Grown(link)) = self.rest.take() {
            self.rest.set(Rc::into_inner(link).and_then(|it| it.rest.take()));
        }
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        self.shared()
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        Text::Flat(text.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_that_grow_at_both_ends_and_are_shared_read_as_plain_ones_do() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut all = vec![(Text::from("é".repeat(SHORT)), "é".repeat(SHORT))];
        for round in 0..3000 {
            let (text, plain) = all[rng.usize(all.len().saturating_sub(3)..all.len())].clone();
            let piece = format!("λ{round}");
            all.push(match rng.bool() {
                true => (text.concat(&piece.clone().into()), plain + &piece),
                false => (Text::from(piece.clone()).concat(&text), piece + &plain),
            });
            let (text, plain) = &all[rng.usize(..all.len())];
            match rng.u8(..40) {
                0 => assert_eq!(&**text, plain),
                1 => assert_eq!(text.characters(), plain.chars().count()),
                _ => assert_eq!(text.bytes(), plain.len()),
            }
        }
        for (text, plain) in all.iter().rev() {
            assert_eq!((text.characters(), &**text), (plain.chars().count(), &**plain));
        }
    }

    #[test]
    fn a_million_pieces_are_copied_once_and_dropped_without_recursion() {
        let (piece, mut text) = (Text::from("a".to_owned()), Text::from(String::new()));
        let mut copied = 0;
        for _ in 0..1_000_000 {
            copied += text.cost_of_concat(&piece);
            text = text.concat(&piece);
        }
        assert!(copied < 1_100_000);
    }
}
