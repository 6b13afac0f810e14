//! The domain algebra of Schmidt's *Denotational Semantics*, as typed combinators. It knows no syntax.
//!
//! | On the page | In Rust |
//! |---|---|
//! | `Nat`, `Tr`, `Unit` | [`Nat`], `bool`, `()`; any [`Discrete`] type |
//! | `A⊥` | [`Lifted`] once it is worked out, [`Computation`] until then |
//! | `A × B` | a tuple; [`Smash`] for `A ⊗ B` |
//! | `A + B` | an `enum`, or [`Sum`], [`Separated`] and [`Coalesced`] |
//! | `A*` | [`List`] |
//! | `A → B` | [`Function`]; [`Store`] when it is built by updates |
//! | `ℙ(A)` | [`Powerdomain`], under each kind of [`Nondeterminism`] |
//! | a Hasse diagram | [`Finite`] |
//! | `⊑`, `⊥`, `⊔` | [`Poset`], [`Pointed`], [`Lub`] and [`Lattice`] |
//! | `λ̲x. e`, `let x = e₁ in e₂` | [`strict`], [`strict_let!`] |
//! | `Fⁱ(⊥)`, `fix F` | [`approximations`], [`fix`], [`stabilise`] |
//!
//! One functional gives both the Kleene chain and its limit:
//!
//! ```
//! use denota_domains::{Budget, Computation, Function, Lifted, approximations, fix};
//!
//! type Partial = Function<u64, Computation<u64>>;
//!
//! // F = λf. λn. n equals zero → one [] n times f(n minus one)
//! fn functional(f: Partial) -> Partial {
//!     Function::new(move |n| match n {
//!         0 => Computation::value(1),
//!         _ => f.apply(n - 1).map(move |below| n * below),
//!     })
//! }
//!
//! let mut budget = Budget::steps(1000);
//! let third = approximations(functional).nth(3).expect("the chain has no end");
//! assert_eq!(third.apply(2).run(&mut budget), Ok(Lifted::Value(2)));
//! assert_eq!(third.apply(3).run(&mut budget), Ok(Lifted::Bottom));
//! assert_eq!(fix(functional).apply(5).run(&mut budget), Ok(Lifted::Value(120)));
//! ```

mod budget;
mod computation;
mod constructions;
mod finite;
mod fixpoint;
mod flat;
mod function;
mod lifted;
mod list;
mod nat;
mod nested;
mod order;
mod powerdomain;
mod smash;
mod store;
mod sum;

pub use budget::{Budget, Spent};
pub use computation::Computation;
pub use finite::{Finite, NoOrder, TooLarge};
pub use fixpoint::{Defer, Unstable, approximations, fix, stabilise, try_stabilise};
pub use flat::FlatLattice;
pub use function::Function;
pub use lifted::{Lifted, strict};
pub use list::List;
pub use nat::{Nat, NotANumeral};
pub use nested::{Nested, deep};
pub use order::{Discrete, Lattice, Lub, Pointed, Poset};
pub use powerdomain::{Nondeterminism, Powerdomain};
pub use smash::Smash;
pub use store::{Comparison, Store};
pub use sum::{Coalesced, Separated, Sum};
