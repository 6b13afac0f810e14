//! Small well-formed definitions, written at random from a seed, for the tests of every stage.
//!
//! A specimen is only text, so it owes nothing to the stages that it tests. Each operation is
//! written three times from one stream of choices: as it is, with edits that keep its meaning, and
//! with one edit that probably does not. The claims compare these.

mod claims;
mod domain;
mod edit;
mod expression;
mod operations;
mod tests;

use domain::Domain;
use edit::Editor;
use fastrand::Rng;

/// A definition, and things to ask of it.
pub(crate) struct Specimen {
    /// A whole `.den` file, without claims.
    pub(crate) text: String,
    /// Closed expressions of first-order domains. Some are ⊥, endless or faulty.
    pub(crate) expressions: Vec<String>,
    pub(crate) functions: Vec<Function>,
    pub(crate) claims: Vec<Claim>,
    /// Programs for the first valuation function, if there is a grammar. They take a number.
    pub(crate) programs: Vec<String>,
}

/// A closed expression whose domain is a function's.
pub(crate) struct Function {
    pub(crate) text: String,
    /// Rows of closed arguments, joined by spaces. Each row leads to a first-order result.
    pub(crate) arguments: Vec<String>,
}

pub(crate) struct Claim {
    /// A line for the `claims` section.
    pub(crate) text: String,
    /// Whether it is true by construction. Otherwise it is a near miss, which may still be true.
    pub(crate) is_true: bool,
    /// Whether the relation is `⊑`, and not `≡`.
    pub(crate) is_below: bool,
    /// Its two sides at concrete inputs, as closed first-order expressions.
    pub(crate) instances: Vec<[String; 2]>,
}

/// Specimens of one seed differ only in their names, whichever of these they use.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Naming {
    Plain,
    /// Operations and variables take names that the engine's own output uses, such as `loop`.
    Renamed,
    /// Numbers, truth values and stores go by declared synonyms.
    Synonyms,
}

impl Specimen {
    pub(crate) fn new(seed: u64) -> Self {
        Self::named(seed, Naming::Plain)
    }

    pub(crate) fn named(seed: u64, naming: Naming) -> Self {
        let mut writer = Writer::new(seed, naming);
        let text = writer.definition();
        let functions = writer.functions();
        let claims = writer.claims();
        let expressions = (0..6).map(|_| writer.closed_expression()).collect();
        let count = if writer.has_grammar { 3 } else { 0 };
        let programs = (0..count).map(|_| format!("run {}", writer.command(3))).collect();
        Self { text, expressions, functions, claims, programs }
    }

    /// The file, with this as its only claim.
    pub(crate) fn claiming(&self, claim: &Claim) -> String {
        format!("{}\nclaims\n  {}\n", self.text, claim.text)
    }
}

/// An operation that comes in three versions.
#[derive(Clone)]
struct Operation {
    /// The original, its equal and its near miss.
    names: [String; 3],
    parameters: Vec<Domain>,
    result: Domain,
}

#[derive(Clone)]
struct Writer {
    rng: Rng,
    naming: Naming,
    editor: Editor,
    has_grammar: bool,
    has_reflexive_domain: bool,
    has_faults: bool,
    /// The domains of the two summands of `Either`.
    summands: [Domain; 2],
    /// A number that near misses test for, and that arguments sometimes are.
    rare: u32,
    /// What an expression may use: variables, operations, and recursive calls that make progress.
    scope: Vec<(String, Domain)>,
    variables: usize,
    operations: Vec<Operation>,
}

impl Writer {
    fn new(seed: u64, naming: Naming) -> Self {
        let mut rng = Rng::with_seed(seed);
        let second = [Domain::Int, Domain::Tr, Domain::Nat.list(), Domain::Nat.lifted()];
        Self {
            naming,
            editor: Editor::idle(),
            has_grammar: rng.u8(..3) == 0,
            has_reflexive_domain: rng.u8(..5) == 0,
            has_faults: rng.u8(..4) == 0,
            summands: [Domain::Nat, second[rng.usize(..second.len())].clone()],
            rare: rng.u32(20..200),
            scope: Vec::new(),
            variables: 0,
            operations: Vec::new(),
            rng,
        }
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn variable(&mut self) -> String {
        const AWKWARD: [&str; 8] = ["x", "s", "n", "f", "k", "store", "result", "value"];
        self.variables += 1;
        match (self.naming, AWKWARD.get(self.variables - 1)) {
            (Naming::Renamed, Some(name)) => (*name).to_owned(),
            (Naming::Renamed, None) => format!("x{}", self.variables - AWKWARD.len()),
            _ => format!("v{}", self.variables),
        }
    }

    /// Writes something with more in scope.
    fn with<T>(&mut self, more: &[(String, Domain)], write: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.scope.len();
        self.scope.extend_from_slice(more);
        let written = write(self);
        self.scope.truncate(before);
        written
    }
}
