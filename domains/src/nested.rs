//! Recursion whose depth follows the input runs on stack segments taken from the heap.

use std::fmt;
use std::ops::Deref;
use std::rc::Rc;

const RED_ZONE: usize = 128 * 1024;
const SEGMENT: usize = 4 * 1024 * 1024;

/// Runs one level of a recursion, first moving to a new stack segment if this one is nearly full.
///
/// Wrap the body of a valuation function in it, and no program is too deep.
///
/// ```
/// fn depth(n: u32) -> u32 {
///     denota_domains::deep(|| if n == 0 { 0 } else { 1 + depth(n - 1) })
/// }
/// assert_eq!(depth(500_000), 500_000);
/// ```
#[inline]
pub fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, level)
}

/// A shared pointer for the recursive positions of a syntax tree or a domain.
///
/// Unlike a `Box`, it is cloned in constant time, and is dropped, compared and printed at any depth.
///
/// ```
/// use denota_domains::Nested;
///
/// #[derive(Clone, PartialEq)]
/// enum Numeral {
///     Zero,
///     Next(Nested<Numeral>),
/// }
///
/// let large = || (0..200_000).fold(Numeral::Zero, |n, _| Numeral::Next(n.into()));
/// assert!(large() == large());
/// ```
pub struct Nested<T: ?Sized>(Option<Rc<T>>);

impl<T: ?Sized> Nested<T> {
    pub(crate) fn share(pointer: Rc<T>) -> Self {
        Self(Some(pointer))
    }
}

impl<T> From<T> for Nested<T> {
    fn from(value: T) -> Self {
        Self::share(Rc::new(value))
    }
}

impl<T: ?Sized> Deref for Nested<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_deref().expect("only `drop` takes the pointer")
    }
}

impl<T: ?Sized> Drop for Nested<T> {
    fn drop(&mut self) {
        if let Some(last) = self.0.take_if(|pointer| Rc::strong_count(pointer) == 1) {
            deep(|| drop(last));
        }
    }
}

impl<T: ?Sized> Clone for Nested<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: PartialEq + ?Sized> PartialEq for Nested<T> {
    fn eq(&self, other: &Self) -> bool {
        deep(|| **self == **other)
    }
}

impl<T: Eq + ?Sized> Eq for Nested<T> {}

impl<T: fmt::Debug + ?Sized> fmt::Debug for Nested<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| (**self).fmt(out))
    }
}

impl<T: fmt::Display + ?Sized> fmt::Display for Nested<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| (**self).fmt(out))
    }
}
