//! A printed residual is accepted where nothing gives its domain, and is the same function.

use crate::budget::Budget;
use crate::check::Checked;
use crate::check::testing::specimen::Specimen;
use crate::check::testing::{definition, term, try_term};
use crate::evaluate::evaluate;
use crate::print::{self, Options};
use crate::specialise::specialise;

fn residual(checked: &Checked, text: &str) -> String {
    let (core, written) = term(checked, text);
    let budget = Budget::steps(50_000_000);
    let options = Options { checked: Some(checked), stands_alone: true, ..Options::default() };
    print::term_with(&core, &specialise(&core, &written, &budget).unwrap(), &options, &budget)
        .unwrap()
}

/// The printed value or the mistake. None if the budget was too small to tell.
fn observed(checked: &Checked, text: &str) -> Option<String> {
    let (core, term) = match try_term(checked, text) {
        Ok(checked) => checked,
        Err(mistakes) => return Some(format!("refused: {}", mistakes[0].message())),
    };
    match evaluate(&core, &term, &Budget::steps(20_000)) {
        Ok(value) => print::term(&core, &value, &Budget::steps(1_000_000)).ok(),
        Err(fault) => fault.stop_reason().is_none().then(|| fault.message().to_owned()),
    }
}

#[test]
fn a_lazy_parameter_stays_lazy() {
    let checked = definition(
        "language lazily\noperations\n  last : Nat → Nat⊥ → Nat⊥\n  last i x = i = 0 → x + 1 [] last (i - 1) 7",
    );
    let shown = residual(&checked, "λn. last n ⊥");
    assert_eq!(observed(&checked, &format!("({shown}) 2")).unwrap(), "8", "{shown}");
    assert_eq!(observed(&checked, &format!("({shown}) 0")).unwrap(), "⊥", "{shown}");
}

#[test]
fn those_of_generated_definitions_read_back() {
    let count = std::env::var("DENOTA_PRINT_CASES").map_or(40, |count| count.parse().unwrap());
    let (mut compared, mut faults) = (0, Vec::new());
    for seed in 0..count {
        let specimen = Specimen::new(seed);
        let checked = definition(&specimen.text);
        let functions = specimen.functions.iter().map(|it| (it.text.clone(), it.arguments.clone()));
        let programs =
            specimen.programs.iter().map(|it| (format!("R⟦{it}⟧"), vec!["0".into(), "3".into()]));
        for (text, arguments) in functions.chain(programs) {
            let shown = residual(&checked, &text);
            if let Err(mistakes) = try_term(&checked, &shown) {
                faults.push(format!(
                    "seed {seed}: {text} prints as\n{shown}\n{}",
                    mistakes[0].message()
                ));
                continue;
            }
            for arguments in arguments {
                let [Some(wanted), Some(found)] =
                    [&text, &shown].map(|it| observed(&checked, &format!("({it}) {arguments}")))
                else {
                    continue;
                };
                compared += 1;
                if wanted != found {
                    faults.push(format!("seed {seed}: {text} prints as\n{shown}\nand on {arguments} gives {found}, not {wanted}"));
                    break;
                }
            }
        }
    }
    faults.sort_by_key(String::len);
    assert!(
        faults.is_empty(),
        "{} faults:\n{}",
        faults.len(),
        faults[..faults.len().min(10)].join("\n\n")
    );
    assert!(compared > count * 5, "only {compared} values were compared");
}
