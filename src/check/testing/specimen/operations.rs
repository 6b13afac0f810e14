//! The sections of a specimen's file.

use super::{Domain, Naming, Operation, Writer};
use itertools::Itertools;

const SYNTAX: &str = r##"
syntax
  P ∈ Prog ::= "run" C
  C ∈ Cmd  ::= I ":=" E | "(" C ";" C ")" | "if" E "then" C "fi" | "while" E "do" C "od"
  E ∈ Expr ::= N | I | "(" E "+" E ")" | "(" E "-" E ")" | "(" E "#" E ")"
  I ∈ Id   ::= identifier
  N ∈ Numeral ::= numeral
"##;

const POLYMORPHIC: &str = "
  twice : (α → α) → α → α
  twice g a = g (g a)
  first : α → β → α
  first a b = a
  swap : α × β → β × α
  swap (a, b) = (b, a)
  each : (α → β) → α* → β*
  each g nil = nil
  each g (a cons l) = g a cons each g l
";

const REFLEXIVE: &str = "  call : Any → Any → Any
  call a b = cases a of isProc(g) → g b [] isNum(m) → b end
  weigh : Any → Nat
  weigh a = cases a of isProc(g) → 0 [] isNum(m) → m + 1 end
";

/// The valuation functions for expressions, and for commands, in their three versions.
pub(super) const VALUATIONS: [[&str; 3]; 2] = [["V", "Vs", "Vn"], ["M", "Ms", "Mn"]];

impl Writer {
    pub(super) fn definition(&mut self) -> String {
        let mut text = String::from("language specimen\n");
        text += if self.has_grammar { SYNTAX } else { "" };
        text += &self.domains();
        if self.has_grammar {
            text += &self.semantics();
        }
        text += "\noperations";
        text += POLYMORPHIC;
        text += if self.has_reflexive_domain { REFLEXIVE } else { "" };
        for _ in 0..self.rng.usize(2..=3) {
            text += &self.operation();
        }
        text
    }

    fn domains(&self) -> String {
        let [left, right] = self.summands.each_ref().map(|it| self.spell(it));
        let mut text =
            format!("\ndomains\n  Either = Left + Right\n  Left = {left}\n  Right = {right}\n");
        if self.has_reflexive_domain {
            text += "  Any = Proc + Num\n  Proc = Any → Any\n  Num = Nat\n";
        }
        if self.naming == Naming::Synonyms {
            let key = if self.has_grammar { "Id" } else { "Whole" };
            text += "  Count = Nat\n  Whole = Int\n  Truth = Tr\n";
            text += &format!("  Store = {key} → Whole\n");
        }
        text
    }

    /// A language of loops, in which `#` means something different in each specimen.
    fn semantics(&mut self) -> String {
        let (store, int) = (self.store(), Domain::Int);
        let [stores, ints, nats] = [&store, &int, &Domain::Nat].map(|it| self.spell(it));
        let expressions = self.versions(|it, version| {
            let name = VALUATIONS[0][version];
            let [left, right] = ["E₁", "E₂"].map(|operand| format!("({name}⟦{operand}⟧ σ)"));
            let operands = [(left.clone(), Domain::Int), (right.clone(), Domain::Int)];
            let chosen = it.with(&operands, |it| it.expression(&Domain::Int, 4));
            let sum = it.edited(format!("({left} + {right})"), &Domain::Int);
            format!(
                "  {name} : Expr → {stores} → {ints}\n  {name}⟦N⟧ σ = int (number ⟦N⟧)\n  \
                 {name}⟦I⟧ σ = σ ⟦I⟧\n  {name}⟦(E₁ + E₂)⟧ σ = {sum}\n  \
                 {name}⟦(E₁ - E₂)⟧ σ = {left} - {right}\n  {name}⟦(E₁ # E₂)⟧ σ = {chosen}\n"
            )
        });
        let by_fix = self.rng.bool();
        let commands = self.versions(|it, version| {
            let name = VALUATIONS[1][version];
            let [value, tested, looped] = [(); 3].map(|()| it.edited("(V⟦E⟧ σ)".into(), &int));
            let again = if by_fix { "w".into() } else { format!("{name}⟦while E do C od⟧") };
            let round = format!("(let τ = {name}⟦C⟧ σ in {again} τ)");
            let round = it.choice(&format!("({looped} > 0)"), &round, "σ");
            let body =
                if by_fix { format!("fix (λw σ. {round})") } else { format!("λσ. {round}") };
            format!(
                "  {name} : Cmd → {stores} → {stores}⊥\n  {name}⟦I := E⟧ σ = [⟦I⟧ ↦ {value}]σ\n  \
                 {name}⟦(C₁; C₂)⟧ σ = let τ = {name}⟦C₁⟧ σ in {name}⟦C₂⟧ τ\n  \
                 {name}⟦if E then C fi⟧ σ = {tested} > 0 → {name}⟦C⟧ σ [] σ\n  \
                 {name}⟦while E do C od⟧ = {body}\n"
            )
        });
        self.scope.push(("V".into(), Domain::Expression.to(store.to(int))));
        format!(
            "\nsemantics\n  R : Prog → {nats} → {ints}⊥\n  \
             R⟦run C⟧ m = let τ = M⟦C⟧ ([⟦X⟧ ↦ int m](λ_. 0)) in τ ⟦X⟧ + 2 * τ ⟦Y⟧ + 3 * τ ⟦Z⟧\n{}{}",
            expressions.concat(),
            commands.concat()
        )
    }

    fn operation_names(&self) -> [String; 3] {
        const AWKWARD: [[&str; 3]; 3] =
            [["loop", "loop1", "loop2"], ["go", "main", "rec"], ["ends", "fault", "unknown"]];
        let index = self.operations.len();
        match self.naming {
            Naming::Renamed => AWKWARD[index].map(String::from),
            _ => ["", "_same", "_near"].map(|suffix| format!("op{index}{suffix}")),
        }
    }

    fn operation(&mut self) -> String {
        let (names, result) = (self.operation_names(), self.result_domain());
        let first = match self.rng.u8(..6) {
            0 => self.any_domain(),
            1 => self.number_domain().list(),
            _ => self.number_domain(),
        };
        let mut parameters = vec![first];
        parameters.extend((0..self.rng.usize(..3)).map(|_| self.any_domain()));
        let (domain, recurs) = (Domain::curried(&parameters, &result), !self.one_in(4));
        let versions = self.versions(|it, version| {
            let name = &names[version];
            let equations = it.equations(name, &parameters, &result, recurs);
            format!("  {name} : {}\n{equations}", it.spell(&domain))
        });
        self.scope.push((names[0].clone(), domain));
        self.operations.push(Operation { names, parameters, result });
        versions.concat()
    }

    fn equations(
        &mut self,
        name: &str,
        parameters: &[Domain],
        result: &Domain,
        recurs: bool,
    ) -> String {
        let bound: Vec<_> = parameters.iter().map(|it| (self.variable(), it.clone())).collect();
        let (subject, others) = (&bound[0].0, &parameters[1..]);
        let rest = bound[1..].iter().map(|(name, _)| format!(" {name}")).join("");
        let size = self.rng.usize(2..9);
        let body = self.with(&bound[1..], |it| match &parameters[0] {
            Domain::List(item) if recurs => {
                let (empty, head) = (it.expression(result, size / 2), it.variable());
                let parts = [(head.clone(), (**item).clone()), bound[0].clone()];
                let again = format!("({name} {subject})");
                let step = it.with(&parts, |it| it.recurring(&again, others, result, size));
                format!("nil{rest} = {empty}\n  {name} ({head} cons {subject}){rest} = {step}")
            }
            count if recurs && count.is_number() => {
                let body = it.counting(name, subject, count, others, result, size);
                format!("{subject}{rest} = {body}")
            }
            _ => {
                let body = it.with(&bound[..1], |it| it.expression(result, size + 3));
                format!("{subject}{rest} = {body}")
            }
        });
        format!("  {name} {body}\n")
    }
}
