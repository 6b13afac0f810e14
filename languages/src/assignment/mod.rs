//! A Pascal subset without declarations. The input is put in `A`, and the answer is read from `Z`.
//!
//! ```
//! use denota_domains::Lifted;
//! use denota_languages::assignment::P;
//!
//! let program = "Z := 1; if A = 0 then diverge; Z := 3.".parse()?;
//! assert_eq!(P(&program, 2.into()), Lifted::Value(3.into()));
//! assert_eq!(P(&program, 0.into()), Lifted::Bottom);
//! # Ok::<(), denota_languages::SyntaxError>(())
//! ```
#![expect(non_snake_case, reason = "valuation functions keep the names that the slides give them")]

mod syntax;

pub use syntax::{BooleanExpr, Command, Expression, Program};

use crate::Id;
use denota_domains::{Lifted, Nat, deep, strict_let};

// Semantic algebras

/// `Store = Id → Nat`.
pub type Store = denota_domains::Store<Id, Nat>;

/// `newstore = λi. zero`.
pub fn newstore() -> Store {
    Store::new(Nat::ZERO).named("newstore")
}

/// `access = λi. λs. s(i)`.
pub fn access(i: &Id, s: &Store) -> Nat {
    s.access(i).clone()
}

/// `update = λi. λn. λs. [i ↦ n]s`.
pub fn update(i: &Id, n: Nat, s: &Store) -> Store {
    s.update(i.clone(), n)
}

/// The identifiers at which two stores differ, in order; `None` if they differ at all but a few.
///
/// ```
/// use denota_domains::Lifted;
/// use denota_languages::assignment::{C, differences, newstore};
///
/// let after = |text: &str| C(&text.parse().unwrap(), Lifted::Value(newstore())).proper().unwrap();
/// let store = after("X := 0; Y := X + 1");
/// assert_eq!(differences(&store, &after("Y := 1; X := 0")), Some(vec![]));
/// assert_eq!(differences(&store, &after("Y := 1; X := Y")), Some(vec!["X".into()]));
/// ```
pub fn differences(left: &Store, right: &Store) -> Option<Vec<Id>> {
    let comparison = left.compare(right);
    (!comparison.differ_elsewhere).then_some(comparison.differ_at)
}

// Valuation functions

/// `P : Program → Nat → Nat⊥`.
pub fn P(Program(body): &Program, n: Nat) -> Lifted<Nat> {
    let s = update(&"A".into(), n, &newstore());
    strict_let!(s = C(body, Lifted::Value(s)) => Lifted::Value(access(&"Z".into(), &s)))
}

/// `C : Command → Store⊥ → Store⊥`.
pub fn C(command: &Command, store: Lifted<Store>) -> Lifted<Store> {
    use Lifted::{Bottom, Value};
    deep(|| {
        store.and_then(|s| match command {
            Command::Sequence(c1, c2) => C(c2, C(c1, Value(s))),
            Command::If(b, c) if B(b, &s) => C(c, Value(s)),
            Command::If(..) => Value(s),
            Command::IfElse(b, c1, c2) => C(if B(b, &s) { c1 } else { c2 }, Value(s)),
            Command::Assign(i, e) => Value(update(i, E(e, &s), &s)),
            Command::Diverge => Bottom,
        })
    })
}

/// `E : Expression → Store → Nat`.
pub fn E(expression: &Expression, s: &Store) -> Nat {
    deep(|| match expression {
        Expression::Plus(e1, e2) => E(e1, s) + E(e2, s),
        Expression::Id(i) => access(i, s),
        Expression::Numeral(n) => n.clone(),
    })
}

/// `B : Boolean_expr → Store → Tr`.
pub fn B(test: &BooleanExpr, s: &Store) -> bool {
    deep(|| match test {
        BooleanExpr::Equals(e1, e2) => E(e1, s) == E(e2, s),
        BooleanExpr::Not(b) => !B(b, s),
    })
}
