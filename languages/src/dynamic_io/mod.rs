//! A dynamically typed language with input and output. An error is a value that skips the rest.
//!
//! ```
//! use denota_languages::dynamic_io::{P, StorableValue, newstore};
//!
//! let input = [StorableValue::Nat(3.into()).into()].into();
//! let after = P(&"read X; X := X + 1; write X.".parse()?, newstore(), input);
//! assert_eq!(after.to_string(), "inOK([⟦X⟧ ↦ inNat(4)]newstore, ⟨⟩, ⟨inStorable_value(inNat(4))⟩)");
//! # Ok::<(), denota_languages::SyntaxError>(())
//! ```
#![expect(non_snake_case, reason = "valuation functions keep the names that the slides give them")]

mod algebras;
mod syntax;

pub use algebras::{
    ExpressibleValue, Input, Output, OutputItem, PostState, State, StorableValue, Store, access,
    newstore, update,
};
pub use syntax::{Command, Expression, Program};

use StorableValue::{Nat, Tr};
use algebras::{
    check_cmd, check_expr, check_result, empty, get_value, on_number, put_value, signal,
};
use denota_domains::{Lifted, deep};

/// `P : Program → Store → Input → Post_state⊥`.
pub fn P(Program(body): &Program, store: Store, input: Input) -> Lifted<PostState> {
    C(body, State { store, input, output: empty() })
}

/// `C : Command → State → Post_state⊥`.
pub fn C(command: &Command, a: State) -> Lifted<PostState> {
    let ok = |a| Lifted::Value(PostState::Ok(a));
    deep(|| match command {
        Command::Sequence(c1, c2) => check_cmd(C(c1, a), |a| C(c2, a)),
        Command::Assign(i, e) => {
            check_result(E(e, &a.store), a, |v, a| ok(State { store: update(i, v, &a.store), ..a }))
        }
        Command::IfElse(e, c1, c2) => check_result(E(e, &a.store), a, |v, a| match v {
            Tr(t) => C(if t { c1 } else { c2 }, a),
            Nat(_) => signal("bad test", a),
        }),
        Command::Read(i) => match get_value(&a.input) {
            (ExpressibleValue::Storable(v), input) => {
                ok(State { store: update(i, v, &a.store), input, ..a })
            }
            (ExpressibleValue::Errvalue, input) => signal("bad input", State { input, ..a }),
        },
        Command::Write(e) => check_result(E(e, &a.store), a, |v, a| {
            ok(State { output: put_value(v, a.output), ..a })
        }),
        Command::Diverge => Lifted::Bottom,
    })
}

/// `E : Expression → Store → Expressible_value`.
pub fn E(expression: &Expression, s: &Store) -> ExpressibleValue {
    deep(|| match expression {
        Expression::Plus(e1, e2) => {
            on_number(E(e1, s), |m| on_number(E(e2, s), |n| Nat(m + n).into()))
        }
        Expression::Equals(e1, e2) => {
            on_number(E(e1, s), |m| on_number(E(e2, s), |n| Tr(m == n).into()))
        }
        Expression::Not(e) => check_expr(E(e, s), |v| match v {
            Tr(t) => Tr(!t).into(),
            Nat(_) => ExpressibleValue::Errvalue,
        }),
        Expression::Id(i) => access(i, s).into(),
        Expression::Numeral(n) => Nat(n.clone()).into(),
        Expression::True => Tr(true).into(),
    })
}
