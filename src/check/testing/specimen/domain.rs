//! The domains of specimens, and closed values of them.

use super::{Naming, Writer};
use itertools::Itertools;

#[derive(Clone, PartialEq, Debug)]
pub(super) enum Domain {
    Nat,
    Int,
    Tr,
    /// The declared sum `Left + Right`.
    Either,
    /// `Any = Proc + Num`, where `Proc = Any → Any`.
    Reflexive,
    Identifier,
    Expression,
    List(Box<Domain>),
    Lifted(Box<Domain>),
    Pair(Box<Domain>, Box<Domain>),
    Function(Box<Domain>, Box<Domain>),
}

impl Domain {
    pub(super) fn list(self) -> Self {
        Self::List(self.into())
    }

    pub(super) fn lifted(self) -> Self {
        if matches!(self, Self::Lifted(_)) { self } else { Self::Lifted(self.into()) }
    }

    pub(super) fn and(self, second: Self) -> Self {
        Self::Pair(self.into(), second.into())
    }

    pub(super) fn to(self, result: Self) -> Self {
        Self::Function(self.into(), result.into())
    }

    pub(super) fn curried(parameters: &[Self], result: &Self) -> Self {
        parameters.iter().rfold(result.clone(), |result, parameter| parameter.clone().to(result))
    }

    pub(super) fn is_number(&self) -> bool {
        matches!(self, Self::Nat | Self::Int)
    }

    /// The domains of the arguments that lead from this domain to `result`.
    pub(super) fn arguments_for(&self, result: &Self) -> Option<Vec<Self>> {
        match self {
            _ if self == result => Some(Vec::new()),
            Self::Function(from, to) => {
                Some([vec![(**from).clone()], to.arguments_for(result)?].concat())
            }
            _ => None,
        }
    }
}

impl Writer {
    pub(super) fn spell(&self, domain: &Domain) -> String {
        let name = |plain: &str, synonym: &str| {
            if self.naming == Naming::Synonyms { synonym } else { plain }.to_owned()
        };
        match domain {
            Domain::Nat => name("Nat", "Count"),
            Domain::Int => name("Int", "Whole"),
            Domain::Tr => name("Tr", "Truth"),
            Domain::Either => "Either".into(),
            Domain::Reflexive => "Any".into(),
            Domain::Identifier => "Id".into(),
            Domain::Expression => "Expr".into(),
            Domain::List(item) => format!("({}*)", self.spell(item)),
            Domain::Lifted(inner) => format!("({}⊥)", self.spell(inner)),
            Domain::Pair(a, b) => format!("({} × {})", self.spell(a), self.spell(b)),
            _ if self.naming == Naming::Synonyms && *domain == self.store() => "Store".into(),
            Domain::Function(a, b) => format!("({} → {})", self.spell(a), self.spell(b)),
        }
    }

    pub(super) fn annotated(&self, text: &str, domain: &Domain) -> String {
        format!("({text} : {})", self.spell(domain))
    }

    pub(super) fn store(&self) -> Domain {
        if self.has_grammar { Domain::Identifier } else { Domain::Int }.to(Domain::Int)
    }

    pub(super) fn number_domain(&mut self) -> Domain {
        self.pick(&[Domain::Nat, Domain::Int])
    }

    /// A first-order domain that is not lifted.
    pub(super) fn data_domain(&mut self) -> Domain {
        match self.rng.u8(..14) {
            0 => Domain::Tr,
            1 => Domain::Either,
            2 | 3 => self.number_domain().list(),
            4 => self.number_domain().and(self.number_domain()),
            5 if self.one_in(2) => self.number_domain().lifted().and(Domain::Tr),
            _ => self.number_domain(),
        }
    }

    pub(super) fn result_domain(&mut self) -> Domain {
        let data = self.data_domain();
        if self.one_in(2) { data.lifted() } else { data }
    }

    pub(super) fn any_domain(&mut self) -> Domain {
        match self.rng.u8(..16) {
            0 => self.number_domain().lifted(),
            1 => self.store(),
            2 => self.number_domain().to(self.number_domain()),
            3 => self.number_domain().to(self.number_domain().lifted()),
            4 if self.one_in(2) => self.store().and(Domain::Int),
            5 if self.one_in(2) => Domain::Nat.lifted().to(Domain::Nat.lifted()),
            6 | 7 if self.has_reflexive_domain => Domain::Reflexive,
            8 if self.has_grammar => Domain::Expression,
            _ => self.data_domain(),
        }
    }

    /// A value that needs no operation to compute, in brackets if it needs them.
    pub(super) fn literal(&mut self, domain: &Domain) -> String {
        match domain {
            Domain::Int if self.one_in(3) => format!("(-{})", self.rng.u8(1..4)),
            Domain::Nat | Domain::Int => self.pick(&[0, 0, 1, 1, 2, 3, 5]).to_string(),
            Domain::Tr => self.rng.bool().to_string(),
            Domain::Either => {
                let side = self.rng.usize(..2);
                let inner = self.literal(&self.summands[side].clone());
                format!("(in{}({inner}))", ["Left", "Right"][side])
            }
            Domain::Reflexive => {
                let forms = ["(inNum(1))", "(inProc(λd. d))", "(inProc(λd. call d d))"];
                self.pick(&forms).to_owned()
            }
            Domain::Identifier => format!("(⟦{}⟧ : Id)", self.identifier()),
            Domain::Expression => format!("(⟦{}⟧ : Expr)", self.object_expression(2)),
            Domain::List(item) => match self.rng.usize(..4) {
                0 => "nil".into(),
                length => format!("⟨{}⟩", (0..length).map(|_| self.literal(item)).join(", ")),
            },
            Domain::Lifted(_) if self.one_in(6) => "⊥".into(),
            Domain::Lifted(inner) => self.literal(inner),
            Domain::Pair(a, b) => format!("({}, {})", self.literal(a), self.literal(b)),
            Domain::Function(_, to) => format!("(λ_. {})", self.literal(to)),
        }
    }

    /// A closed argument. Functions look at their own arguments, and numbers may be the rare one.
    pub(super) fn argument(&mut self, domain: &Domain) -> String {
        let text = match domain {
            Domain::Nat | Domain::Int if self.one_in(5) => self.rare.to_string(),
            Domain::Function(from, to) => self.abstraction(from, to, 3),
            _ => self.literal(domain),
        };
        self.annotated(&text, domain)
    }

    fn identifier(&mut self) -> &'static str {
        self.pick(&["X", "X", "Y", "Z"])
    }

    pub(super) fn object_expression(&mut self, depth: usize) -> String {
        match self.rng.u8(..if depth == 0 { 2 } else { 4 }) {
            0 => self.rng.u8(..4).to_string(),
            1 => self.identifier().to_owned(),
            _ => {
                let [left, right] = [(); 2].map(|()| self.object_expression(depth - 1));
                format!("({left} {} {right})", self.pick(&["+", "-", "#"]))
            }
        }
    }

    pub(super) fn command(&mut self, depth: usize) -> String {
        let (name, value) = (self.identifier(), self.object_expression(1));
        match self.rng.u8(..if depth == 0 { 1 } else { 6 }) {
            0 => format!("{name} := {value}"),
            1 => format!("if {value} then {} fi", self.command(depth - 1)),
            2 => format!("while {value} do {} od", self.command(depth - 1)),
            3 => {
                format!("while {name} do ({}; {name} := ({name} - 1)) od", self.command(depth - 1))
            }
            _ => format!("({}; {})", self.command(depth - 1), self.command(depth - 1)),
        }
    }
}
