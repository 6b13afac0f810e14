//! The dynamically typed language's semantic algebras.
//!
//! The `check` operations take their first operand already applied to the store or state.

use crate::{Id, Text};
use denota_domains::{Discrete, Lifted, List, Nat};
use std::fmt;

/// `Storable_value = Tr + Nat`.
///
/// ```
/// assert_eq!(denota_languages::dynamic_io::StorableValue::Tr(true).to_string(), "inTr(true)");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StorableValue {
    /// `inTr(t)`
    Tr(bool),
    /// `inNat(n)`
    Nat(Nat),
}

/// `Expressible_value = Storable_value + Errvalue`.
///
/// ```
/// use denota_languages::dynamic_io::{E, ExpressibleValue, newstore};
///
/// assert_eq!(E(&"1 + true".parse().unwrap(), &newstore()), ExpressibleValue::Errvalue);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExpressibleValue {
    /// `inStorable_value(v)`
    Storable(StorableValue),
    /// `inErrvalue()`
    Errvalue,
}

impl From<StorableValue> for ExpressibleValue {
    fn from(value: StorableValue) -> Self {
        Self::Storable(value)
    }
}

pub(super) fn check_expr(
    x: ExpressibleValue,
    f: impl FnOnce(StorableValue) -> ExpressibleValue,
) -> ExpressibleValue {
    match x {
        ExpressibleValue::Storable(v) => f(v),
        ExpressibleValue::Errvalue => ExpressibleValue::Errvalue,
    }
}

pub(super) fn on_number(
    x: ExpressibleValue,
    f: impl FnOnce(Nat) -> ExpressibleValue,
) -> ExpressibleValue {
    check_expr(x, |v| match v {
        StorableValue::Nat(n) => f(n),
        StorableValue::Tr(_) => ExpressibleValue::Errvalue,
    })
}

/// `Input = Expressible_value*`.
pub type Input = List<ExpressibleValue>;

pub(super) fn get_value(i: &Input) -> (ExpressibleValue, Input) {
    match i.split() {
        Some((head, tail)) => (head.clone(), tail.clone()),
        None => (ExpressibleValue::Errvalue, i.clone()),
    }
}

/// `Output = (Storable_value + String)*`, the newest item first.
pub type Output = List<OutputItem>;

/// `Storable_value + String`.
///
/// ```
/// use denota_languages::dynamic_io::OutputItem;
///
/// assert_eq!(OutputItem::String("bad test".into()).to_string(), r#"inString("bad test")"#);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum OutputItem {
    /// `inStorable_value(v)`
    Storable(StorableValue),
    /// `inString(t)`
    String(Text),
}

pub(super) fn empty() -> Output {
    List::nil()
}

pub(super) fn put_value(v: StorableValue, o: Output) -> Output {
    List::cons(OutputItem::Storable(v), o)
}

fn put_message(t: &str, o: Output) -> Output {
    List::cons(OutputItem::String(t.into()), o)
}

/// `Store = Id → Storable_value`. Its `compare` reports the identifiers at which two differ.
pub type Store = denota_domains::Store<Id, StorableValue>;

/// `newstore = λi. inNat(zero)`.
pub fn newstore() -> Store {
    Store::new(StorableValue::Nat(Nat::ZERO)).named("newstore")
}

/// `access = λi. λs. s(i)`.
pub fn access(i: &Id, s: &Store) -> StorableValue {
    s.access(i).clone()
}

/// `update = λi. λv. λs. [i ↦ v]s`.
pub fn update(i: &Id, v: StorableValue, s: &Store) -> Store {
    s.update(i.clone(), v)
}

/// `State = Store × Input × Output`.
///
/// ```
/// use denota_languages::dynamic_io::{State, newstore};
///
/// let start = State { store: newstore(), input: [].into(), output: [].into() };
/// assert_eq!(start.to_string(), "(newstore, ⟨⟩, ⟨⟩)");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    /// The variables.
    pub store: Store,
    /// What is still to be read.
    pub input: Input,
    /// What has been written.
    pub output: Output,
}

/// `Post_state = OK + Err`.
///
/// ```
/// use denota_domains::Lifted;
/// use denota_languages::dynamic_io::{P, PostState, newstore};
///
/// let after = P(&"read X; diverge.".parse().unwrap(), newstore(), [].into());
/// assert!(matches!(after, Lifted::Value(PostState::Err(_))));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PostState {
    /// `inOK(s, i, o)`
    Ok(State),
    /// `inErr(s, i, o)`
    Err(State),
}

/// `inErr(s, i, put_message(t, o))`.
pub(super) fn signal(t: &str, a: State) -> Lifted<PostState> {
    Lifted::Value(PostState::Err(State { output: put_message(t, a.output), ..a }))
}

pub(super) fn check_result(
    x: ExpressibleValue,
    a: State,
    g: impl FnOnce(StorableValue, State) -> Lifted<PostState>,
) -> Lifted<PostState> {
    match x {
        ExpressibleValue::Storable(v) => g(v, a),
        ExpressibleValue::Errvalue => signal("type error", a),
    }
}

pub(super) fn check_cmd(
    z: Lifted<PostState>,
    h: impl FnOnce(State) -> Lifted<PostState>,
) -> Lifted<PostState> {
    z.and_then(|z| match z {
        PostState::Ok(a) => h(a),
        PostState::Err(_) => Lifted::Value(z),
    })
}

impl Discrete for StorableValue {}
impl Discrete for ExpressibleValue {}
impl Discrete for OutputItem {}
impl Discrete for State {}
impl Discrete for PostState {}

impl fmt::Display for StorableValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tr(t) => write!(out, "inTr({t})"),
            Self::Nat(n) => write!(out, "inNat({n})"),
        }
    }
}

impl fmt::Display for ExpressibleValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Storable(v) => write!(out, "inStorable_value({v})"),
            Self::Errvalue => out.write_str("inErrvalue()"),
        }
    }
}

impl fmt::Display for OutputItem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Storable(v) => write!(out, "inStorable_value({v})"),
            Self::String(t) => write!(out, "inString({t})"),
        }
    }
}

impl fmt::Display for State {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "({}, {}, {})", self.store, self.input, self.output)
    }
}

impl fmt::Display for PostState {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ok(a) => write!(out, "inOK{a}"),
            Self::Err(a) => write!(out, "inErr{a}"),
        }
    }
}
