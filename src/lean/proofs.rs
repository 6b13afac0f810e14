//! Proofs as calls of the tactics in `tactics/`, which are told what the prover found.

use super::expr::{Expr, Local, Node, atom, call, conjunction, infix, lambdas};
use super::names::{Names, string};
use super::recursion::{Definition, Recursion};
use super::statements::Statement;
use super::write::{Writer, joined};
use crate::prove::{Arithmetic, Operator, Stage};
use crate::stack::deep;
use indexmap::IndexSet;
use itertools::Itertools;
use std::rc::Rc;
use std::sync::Arc;

/// How to prove a statement.
#[derive(Default)]
pub(super) struct Plan<'a> {
    pub(super) lemmas: Vec<Rc<str>>,
    pub(super) subjects: &'a [Arc<str>],
    pub(super) stages: &'a [Stage],
    pub(super) stride: usize,
}

/// The definitions that the statement rests on.
fn needed<'d>(statement: &Statement, all: &'d [Vec<Definition>]) -> Vec<&'d Vec<Definition>> {
    let mut pending = statement.premises.iter().chain([&statement.conclusion]).collect_vec();
    let mut found = IndexSet::new();
    while let Some(expr) = pending.pop() {
        for part in expr.parts() {
            if let Node::Defined(name) = part.node()
                && found.insert(name)
            {
                pending
                    .extend(all.iter().flatten().filter(|it| it.name == *name).map(|it| &it.body));
            }
        }
    }
    all.iter().filter(|group| group.iter().any(|it| found.contains(&it.name))).collect()
}

/// The tactics know one kind of loop, `fix`. This says that a `partial_fixpoint` of one argument is one.
pub(super) fn as_fix(group: &[Definition], names: &Names) -> Option<String> {
    let [Definition { name, parameters, body, recursion: Recursion::Partial { captured }, .. }] =
        group
    else {
        return None;
    };
    let (fixed, [argument]) = parameters.split_at(*captured) else { return None };
    let head = group[0].expr().applied(fixed.iter().map(Local::expr));
    let itself = Local::new("next", format!("({}) → {}", argument.of(), group[0].result).into());
    fn recalled(expr: &Expr, function: &Expr, itself: &Expr) -> Expr {
        match expr.spine() {
            (head, [.., last]) if head == function => itself.apply(last.clone()),
            _ => expr.map(|part| recalled(part, function, itself)),
        }
    }
    let body = recalled(body, &group[0].expr(), &itself.expr());
    let functional = lambdas(&[itself.clone(), argument.clone()], body);
    // Lean takes an argument that never changes out of the recursion.
    let is_changed = |it: &Expr| matches!(it.spine(), (head, [only]) if *head == itself.expr() && *only != argument.expr());
    functional.parts().any(is_changed).then_some(())?;
    let mut writer = Writer::new(names);
    let opening = format!("theorem {name}.as_fix{} :", writer.binders(fixed));
    let arguments = fixed.iter().map(|it| format!(" {}", writer.expr(&it.expr(), 0))).join("");
    let equation = writer.expr(&infix(head, "=", call("fix", [functional])), 4);
    Some(format!(
        "{opening}\n    {equation} :=\n  eq_fix (by continuity) ({name}.eq_def{arguments}) ({name}.partial_correctness{arguments})"
    ))
}

fn formula(it: &Arithmetic, held: &[Local; 4], inputs: &[Local]) -> Option<Expr> {
    let integer = |text: &str| atom(text).typed("Int");
    Some(match it {
        Arithmetic::Number(number) => integer(&number.to_string()),
        Arithmetic::Truth(truth) => atom(if *truth { "True" } else { "False" }),
        Arithmetic::Held { side, is_earlier, name } => {
            held[side + 2 * usize::from(*is_earlier)].expr().apply(atom(string(name)))
        }
        Arithmetic::Input(index, key) => {
            let input = inputs.get(*index)?;
            let is_lifted = input.of().starts_with("Option ");
            let proper = call("Option.getD", [input.expr(), atom("Inhabited.default")]);
            (if is_lifted { proper } else { input.expr() })
                .applied(key.iter().map(|it| atom(string(it))))
                .typed("Int")
        }
        Arithmetic::Apply(operator, all) => {
            let all = all.iter().map(|it| deep(|| formula(it, held, inputs)));
            let mut all: Vec<_> = all.collect::<Option<_>>()?;
            let symbol = match operator {
                Operator::IsZero => return Some(infix(all.pop()?, "=", atom("0"))),
                Operator::NonNegative => return Some(infix(all.pop()?, "≥", atom("0"))),
                Operator::Not => return Some(call("Not", all)),
                Operator::If => return Some(call("ite", all)),
                Operator::Product if all.len() > 1 && all[0] == integer("1") => {
                    all.remove(0);
                    "*"
                }
                Operator::Product => "*",
                Operator::Sum => "+",
                Operator::Div => "/",
                Operator::Mod => "%",
                Operator::And => "∧",
            };
            all.into_iter().reduce(|left, right| infix(left, symbol, right))?
        }
    })
}

fn stage(it: &Stage, inputs: &[Local], writer: &mut Writer) -> String {
    let held = ["x", "x'", "y", "y'"].map(|name| Local::new(name, "String → Int".into()));
    let parts = it.invariant.iter().filter_map(|it| formula(it, &held, inputs));
    let invariant = conjunction(parts.collect());
    let mut function = |body: Expr| writer.expr(&lambdas(&held, body), 8);
    let [left, right] = it.is_at_loop;
    let mut text =
        format!("{{ atLoop := ({left}, {right}),\n      invariant := {}", function(invariant));
    for (side, ranking) in ["left", "right"].iter().zip(&it.rankings) {
        if let Some(ranking) = ranking.as_ref().and_then(|it| formula(it, &held, inputs)) {
            text += &format!(",\n      {side}Ranking := some {}", function(ranking));
        }
    }
    text + " }"
}

/// With no plan, the proof is `sorry`.
pub(super) fn theorem(
    name: &str,
    statement: &Statement,
    plan: Option<&Plan>,
    definitions: &[Vec<Definition>],
    names: &Names,
) -> String {
    let mut writer = Writer::new(names);
    let head = format!("theorem {name}{} :", writer.binders(&statement.variables));
    let all = statement.premises.iter().chain([&statement.conclusion]);
    let text = joined(&head, &all.map(|it| writer.expr(it, 6)).join(" →\n    "), 4);
    let Some(plan) = plan else { return text + " := by\n  sorry" };
    let (mut equations, mut recursive) = (Vec::new(), Vec::new());
    for group in needed(statement, definitions) {
        for Definition { name, recursion, .. } in group {
            if matches!(recursion, Recursion::Partial { .. }) {
                equations.extend(as_fix(group, names).map(|_| format!("{name}.as_fix")));
                recursive.push(format!("{name}.eq_def"));
            } else {
                equations.push(name.to_string());
            }
        }
    }
    let mut proof = format!("follow [{}]", equations.join(", "));
    if !recursive.is_empty() {
        proof += &format!(" running [{}]", recursive.join(", "));
    }
    if !plan.lemmas.is_empty() {
        proof += &format!("\n    citing [{}]", plan.lemmas.join(", "));
    }
    let local = |name: &Arc<str>| {
        statement.variables.iter().find(|it| it.hint().to_lowercase() == name.to_lowercase())
    };
    let subjects = plan
        .subjects
        .iter()
        .filter_map(local)
        .unique()
        .map(|it| writer.expr(&it.expr(), 0))
        .join(", ");
    if !subjects.is_empty() {
        proof += &format!("\n    inducting [{subjects}]");
    }
    if plan.stride > 1 {
        proof += &format!("\n    striding {}", plan.stride);
    }
    if !plan.stages.is_empty() {
        let all = plan.stages.iter().map(|it| stage(it, &statement.variables, &mut writer));
        proof += &format!("\n    keeping [\n    {}]", all.format(",\n    "));
    }
    format!("{text} := by\n  {proof}")
}
