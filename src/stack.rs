//! Recursion whose depth follows the user's input runs on stack segments taken from the heap.
//!
//! WebAssembly's stack cannot grow. There the levels are counted, and past a limit every budget
//! refuses its next step.

#[cfg(target_family = "wasm")]
pub(crate) use fixed::{deep, is_exhausted};
#[cfg(not(target_family = "wasm"))]
pub(crate) use growing::{deep, is_exhausted};

#[cfg(not(target_family = "wasm"))]
mod growing {
    const RED_ZONE: usize = 128 * 1024;
    const SEGMENT: usize = 4 * 1024 * 1024;

    /// Runs one level of a recursion, first moving to a new segment if this one is nearly full.
    #[inline]
    pub(crate) fn deep<T>(level: impl FnOnce() -> T) -> T {
        stacker::maybe_grow(RED_ZONE, SEGMENT, level)
    }

    #[inline(always)]
    pub(crate) fn is_exhausted() -> bool {
        false
    }
}

#[cfg(any(target_family = "wasm", test))]
mod fixed {
    use std::cell::Cell;

    /// What fits in the half megabyte that browsers give a worker.
    const MOST_LEVELS: usize = 600;

    thread_local!(static LEVELS: Cell<usize> = const { Cell::new(0) });

    #[inline]
    pub(crate) fn deep<T>(level: impl FnOnce() -> T) -> T {
        LEVELS.set(LEVELS.get() + 1);
        let result = level();
        LEVELS.set(LEVELS.get() - 1);
        result
    }

    #[inline]
    pub(crate) fn is_exhausted() -> bool {
        LEVELS.get() > MOST_LEVELS
    }

    #[test]
    fn the_stack_is_exhausted_only_while_the_recursion_is_too_deep() {
        fn descend() -> usize {
            if is_exhausted() { 0 } else { 1 + deep(descend) }
        }
        assert_eq!([descend(), descend()], [MOST_LEVELS + 1; 2]);
    }
}
