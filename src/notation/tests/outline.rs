//! Prints trees with every grouping shown, for tests to compare.

use crate::grammar::spec::SymbolSpec;
use crate::notation::ast::*;
use itertools::Itertools;

fn all<T>(items: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).join(separator)
}

pub(super) fn expression(tree: &Expr) -> String {
    let show = expression;
    let entry = |(key, value): &(Expr, Expr)| format!("{} ↦ {}", show(key), show(value));
    match &tree.kind {
        ExprKind::Name(name) => name.to_string(),
        ExprKind::Numeral(number) => number.to_string(),
        ExprKind::String(text) => format!("{text:?}"),
        ExprKind::Decimal(text) => text.to_string(),
        ExprKind::Select(subject, field) => format!("{}.{}", show(subject), field.text),
        ExprKind::Record(fields, base) => {
            let fields =
                all(fields, ", ", |(name, value)| format!("{}: {}", name.text, show(value)));
            format!("{{{fields}}}{}", base.as_deref().map(show).unwrap_or_default())
        }
        ExprKind::Bottom => "⊥".to_owned(),
        ExprKind::Phrase(inside) => format!("⟦{}⟧", inside.text()),
        ExprKind::Tuple(parts) => format!("({})", all(parts, ", ", show)),
        ExprKind::List(items) => format!("⟨{}⟩", all(items, ", ", show)),
        ExprKind::Set(members) => format!("{{{}}}", all(members, ", ", show)),
        ExprKind::Map(entries) => format!("{{{}}}", all(entries, ", ", entry)),
        ExprKind::Inject(tag, operand) => format!("(in {} {})", tag.text, show(operand)),
        ExprKind::Update(entries, base) => format!("[{}]{}", all(entries, ", ", entry), show(base)),
        ExprKind::Apply(head, arguments) => {
            format!("({} {})", show(head), all(arguments, " ", show))
        }
        ExprKind::Binary(crate::notation::ast::Operator::Primitive(sign), left, right) => {
            format!("({sign:?} {} {})", show(left), show(right))
        }
        ExprKind::Binary(sign, left, right) => format!("({sign:?} {} {})", show(left), show(right)),
        ExprKind::Quantified { which, predicate, .. } => {
            format!("({} {})", which.name(), show(predicate))
        }
        ExprKind::Truth(truth) => truth.to_string(),
        ExprKind::Negate(operand) => format!("(- {})", show(operand)),
        ExprKind::Conditional(test, yes, no) => {
            format!("(if {} {} {})", show(test), show(yes), show(no))
        }
        ExprKind::Lambda { is_strict, parameter, body } => {
            format!(
                "(λ{}{}. {})",
                if *is_strict { "!" } else { "" },
                pattern(parameter),
                show(body)
            )
        }
        ExprKind::Let(bound, value, body) => {
            format!("(let {} {} {})", pattern(bound), show(value), show(body))
        }
        ExprKind::LetRec(name, value, body) => {
            format!("(letrec {} {} {})", name.text, show(value), show(body))
        }
        ExprKind::Cases(subject, arms) => {
            let arms =
                all(arms, " | ", |(left, body)| format!("{} → {}", pattern(left), show(body)));
            format!("(cases {}: {arms})", show(subject))
        }
        ExprKind::Annotated(value, given) => format!("({} : {})", show(value), domain(given)),
    }
}

fn pattern(tree: &Pattern) -> String {
    match &tree.kind {
        PatternKind::Annotated(inner, given) => format!("({} : {})", pattern(inner), domain(given)),
        PatternKind::Wildcard => "_".to_owned(),
        PatternKind::Variable(name) => name.to_string(),
        PatternKind::Tuple(parts) => format!("({})", all(parts, ", ", pattern)),
        PatternKind::Is(tag, operand) => format!("(is {} {})", tag.text, pattern(operand)),
        PatternKind::Numeral(number) => number.to_string(),
        PatternKind::String(text) => format!("{text:?}"),
        PatternKind::Truth(truth) => format!("#{truth}"),
        PatternKind::List(items) => format!("⟨{}⟩", all(items, ", ", pattern)),
        PatternKind::Cons(head, tail) => format!("({} :: {})", pattern(head), pattern(tail)),
        PatternKind::Phrase(inside) => format!("⟦{}⟧", inside.text()),
    }
}

fn domain(tree: &DomainExpr) -> String {
    match &tree.kind {
        DomainKind::Name(name, arguments) if arguments.is_empty() => name.text.to_string(),
        DomainKind::Name(name, arguments) => {
            format!("{}<{}>", name.text, all(arguments, ", ", domain))
        }
        DomainKind::Record(fields) => {
            all(fields, ", ", |(name, given)| format!("{} : {}", name.text, domain(given)))
        }
        DomainKind::Enumeration(constants) => all(constants, " | ", |it| it.text.to_string()),
        DomainKind::Proper(inner) => domain(inner) + "↓",
        DomainKind::Lifted(inner) => domain(inner) + "⊥",
        DomainKind::List(item) => domain(item) + "*",
        DomainKind::Product(factors) => format!("({})", all(factors, " × ", domain)),
        DomainKind::Sum(summands) => format!("({})", all(summands, " + ", domain)),
        DomainKind::Function(from, to) => format!("({} → {})", domain(from), domain(to)),
    }
}

fn symbol(symbol: &SymbolSpec) -> String {
    match symbol {
        SymbolSpec::Literal(spellings) => all(spellings, "/", |it| format!("{:?}", it.text)),
        SymbolSpec::Repeated(repetition) => repetition.span.text().to_owned(),
        SymbolSpec::Operand(name) => name.text.to_string(),
        SymbolSpec::Class(class, _) => format!("{class:?}"),
    }
}

pub(super) fn language(language: &Language) -> String {
    let names = |names: &[Name]| all(names, ",", |name| name.text.to_string());
    let mut lines = Vec::new();
    for sort in &language.grammar.sorts {
        lines.push(format!("{} ∈ {}", names(&sort.metavariables), sort.name.text));
        for level in &sort.levels {
            let productions = all(&level.productions, " | ", |production| {
                all(&production.symbols, " ", symbol)
                    + if production.is_bracket { " [b]" } else { "" }
            });
            lines.push(format!("  {:?}: {productions}", level.associativity));
        }
    }
    lines.extend(language.grammar.comments.iter().map(|it| format!("comment {}", it.open.text)));
    for it in &language.domains {
        lines.push(format!("{}<{}> = {}", it.name.text, names(&it.parameters), domain(&it.body)));
    }
    for function in &language.functions {
        let kind = if function.is_valuation { "valuation" } else { "operation" };
        let signature = function.signature.as_ref().map_or("?".to_owned(), domain);
        lines.push(format!("{kind} {} : {signature}", function.name.text));
        for it in &function.equations {
            let head = all(&it.parameters, " ", pattern);
            lines.push(format!("  {}: {head} = {}", it.layer, expression(&it.body)));
        }
    }
    for it in &language.claims {
        lines.push(format!("claim {}: {}", names(&it.phrases), assertion(&it.assertion)));
    }
    lines.join("\n") + "\n"
}

pub(super) fn assertion(assertion: &Assertion) -> String {
    match assertion {
        Assertion::Related(left, relation, right) => {
            format!("{} {relation:?} {}", expression(left), expression(right))
        }
        Assertion::Triple(parts) => format!("triple {}", parts.iter().map(expression).join(" ")),
    }
}
