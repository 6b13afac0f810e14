//! Finds a way to write a number by which a division or a subtraction in a call's argument works out.

use super::Search;
use crate::core::{Number, Primitive};
use crate::prove::inductive::calculus::{Op, Sort, Work};
use crate::prove::inductive::kernel::{Rule, Statement};
use itertools::Itertools;

impl Search<'_> {
    pub(super) fn decomposition(&mut self, statement: &Statement) -> Work<Option<Rule>> {
        let (mut context, terms) = (self.kernel.context(&statement.facts), &mut self.kernel.terms);
        let calls = terms.surface(&statement.sides).into_iter().filter(|it| terms.is_call(*it));
        let arguments = calls.flat_map(|it| terms.spine(it).1).collect_vec();
        for part in terms.surface(&arguments) {
            let (&Op::Primitive(which), &[left, right]) =
                (terms.op(part), &terms.operands(part)[..])
            else {
                continue;
            };
            let monomials = terms.difference(left, right).monomials;
            let gained = monomials.iter().filter(|it| !it.1.is_negative()).exactly_one();
            let Ok((&variable, Number::Small(1))) = gained else { continue };
            match (which, terms.as_number(right)) {
                _ if !terms.is_variable(variable) || !terms.sort_of(variable).is_number() => {}
                (Primitive::Div | Primitive::Mod, Some(Number::Small(divisor @ 2..=4))) => {
                    return Ok(Some(Rule::Residues(variable, divisor as u8)));
                }
                (Primitive::Monus | Primitive::Mod, None) => {
                    let test =
                        terms.node(Op::Primitive(Primitive::Less), &[left, right], Sort::TRUTH);
                    let test = terms.normalise(&mut context, test)?;
                    let excess = terms.sum(&terms.difference(left, right));
                    let bound = terms.sum(&terms.difference(variable, excess));
                    // Any other bound would not take the variable's place.
                    if terms.fits(bound, variable) {
                        let is_known = terms.as_truth(test).is_some();
                        return Ok(Some(if is_known {
                            Rule::Excess(variable, bound)
                        } else {
                            Rule::Split(test)
                        }));
                    }
                }
                _ => {}
            }
        }
        Ok(None)
    }
}
