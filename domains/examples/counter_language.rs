//! A new language, and its meaning: counters that are cleared, raised and lowered, with a loop.

use denota_domains::{Budget, Computation, Function, Nat, Pointed, fix};

type Counter = char;

enum Command {
    Clear(Counter),
    Raise(Counter),
    Lower(Counter),
    Sequence(Vec<Command>),
    /// Repeats its body until the counter is zero.
    While(Counter, Box<Command>),
    Diverge,
}

/// `Store = Counter → Nat`
type Store = denota_domains::Store<Counter, Nat>;

/// `Store → Store⊥`
type Meaning = Function<Store, Computation<Store>>;

/// `λs. [x ↦ change(s(x))]s`
fn adjust(x: Counter, change: fn(Nat) -> Nat) -> Meaning {
    Function::new(move |s: Store| Computation::value(s.update(x, change(s.access(&x).clone()))))
}

/// `λs. let s' = first(s) in second(s')`
fn then(first: Meaning, second: Meaning) -> Meaning {
    Function::new(move |s| {
        let second = second.clone();
        first.apply(s).and_then(move |s| second.apply(s))
    })
}

/// `C : Command → Store → Store⊥`
fn meaning(command: &Command) -> Meaning {
    match *command {
        Command::Clear(x) => adjust(x, |_| Nat::ZERO),
        Command::Raise(x) => adjust(x, |n| n + 1.into()),
        Command::Lower(x) => adjust(x, |n| n - 1.into()),
        Command::Sequence(ref commands) => {
            commands.iter().map(meaning).fold(Function::new(Computation::value), then)
        }
        // fix(λf. λs. s(x) equals zero → s [] f(C⟦body⟧s))
        Command::While(x, ref body) => {
            let body = meaning(body);
            fix(move |f| {
                let again = then(body.clone(), f);
                Function::new(move |s: Store| {
                    if s.access(&x).is_zero() { Computation::value(s) } else { again.apply(s) }
                })
            })
        }
        Command::Diverge => Function::bottom(),
    }
}

fn main() {
    use Command::{Clear, Diverge, Lower, Raise, Sequence, While};
    let double = While('X', Box::new(Sequence(vec![Lower('X'), Raise('Y'), Raise('Y')])));
    let programs = [
        ("double", Sequence(vec![Clear('Y'), double])),
        ("diverge", Diverge),
        ("count for ever", While('X', Box::new(Raise('X')))),
    ];
    let start = Store::new(Nat::ZERO).named("newstore").update('X', 21.into());
    for (name, program) in programs {
        match meaning(&program).apply(start.clone()).run(&mut Budget::steps(100_000)) {
            Ok(store) => println!("{name}: {store}"),
            Err(spent) => println!("{name}: {spent}"),
        }
    }
}
