//! Finds the signs that a program's variables may take, by iterating to a fixed point.

use denota_domains::{Budget, Lattice, Store, Unstable, try_stabilise};
use std::collections::BTreeSet;

enum Expression {
    Number(i64),
    Variable(char),
    Plus(Box<Expression>, Box<Expression>),
    Times(Box<Expression>, Box<Expression>),
}

enum Command {
    Assign(char, Expression),
    Sequence(Vec<Command>),
    /// A loop whose test the analysis ignores: its body runs any number of times.
    Loop(Box<Command>),
}

/// A subset of {-1, 0, 1}. Sets of signs have finite height, so every chain of them stops rising.
type Signs = BTreeSet<i64>;

type AbstractStore = Store<char, Signs>;

/// The signs that `operation` can give. Magnitudes of 1 and 2 show all that `+` and `×` can do.
fn combine(left: &Signs, right: &Signs, operation: fn(i64, i64) -> i64) -> Signs {
    let samples = |signs: &Signs| signs.iter().flat_map(|&sign| [sign, 2 * sign]).collect();
    let (left, right): (Vec<i64>, Vec<i64>) = (samples(left), samples(right));
    left.iter().flat_map(|&m| right.iter().map(move |&n| operation(m, n).signum())).collect()
}

fn signs(expression: &Expression, s: &AbstractStore) -> Signs {
    match expression {
        Expression::Number(n) => Signs::from([n.signum()]),
        Expression::Variable(x) => s.access(x).clone(),
        Expression::Plus(e1, e2) => combine(&signs(e1, s), &signs(e2, s), |m, n| m + n),
        Expression::Times(e1, e2) => combine(&signs(e1, s), &signs(e2, s), |m, n| m * n),
    }
}

fn analyse(
    command: &Command,
    s: &AbstractStore,
    budget: &mut Budget,
) -> Result<AbstractStore, Unstable> {
    match command {
        Command::Assign(x, e) => Ok(s.update(*x, signs(e, s))),
        Command::Sequence(commands) => {
            commands.iter().try_fold(s.clone(), |s, c| analyse(c, &s, budget))
        }
        // The least invariant that covers the store on entry, and one more pass through the body.
        Command::Loop(body) => try_stabilise(
            |invariant, budget| Ok(s.join(&analyse(body, invariant, budget)?)),
            budget,
        ),
    }
}

fn main() -> Result<(), Unstable> {
    use Command::{Assign, Loop, Sequence};
    use Expression::{Number, Plus, Times, Variable};
    let program = Sequence(vec![
        Assign('X', Number(1)),
        Assign('Y', Number(1)),
        Loop(Box::new(Sequence(vec![
            Assign('Z', Plus(Variable('Z').into(), Variable('X').into())),
            Assign('X', Plus(Variable('X').into(), Number(2).into())),
            Assign('Y', Times(Variable('Y').into(), Number(-3).into())),
        ]))),
    ]);
    let after = analyse(&program, &Store::new(Signs::from([0])), &mut Budget::steps(100))?;
    for (variable, signs) in after.entries() {
        println!("{variable}: {signs:?}");
    }
    Ok(())
}
