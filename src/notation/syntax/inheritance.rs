//! Where a file's productions go among those that it inherits: `...`, `[like "*"]`, `[above "*"]`
//! and `[below "*"]`.

use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::spec::{Associativity, LevelSpec, ProductionSpec, SortSpec, SymbolSpec};
use crate::notation::ast::Name;
use itertools::Itertools;

/// A syntax domain as one file gives it.
pub(in crate::notation) struct SortDeclaration {
    /// Without the productions that are placed.
    pub(in crate::notation) own: SortSpec,
    pub(in crate::notation) ellipsis: Option<Ellipsis>,
    pub(super) placed: Vec<Placed>,
}

/// Where `...` stands among the declaration's own productions.
pub(in crate::notation) struct Ellipsis {
    pub(super) level: usize,
    pub(super) position: usize,
    pub(in crate::notation) span: Span,
}

/// A production whose level is given by a token of another.
pub(super) struct Placed {
    pub(super) production: ProductionSpec,
    /// That of the level where it is written.
    pub(super) associativity: Option<Associativity>,
    pub(super) side: Side,
    pub(super) token: Name,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Like,
    /// On a new level, just tighter.
    Above,
    Below,
}

impl SortDeclaration {
    /// The syntax domain with these levels in the place of `...`.
    pub(in crate::notation) fn inheriting(
        self,
        inherited: &[LevelSpec],
        mistakes: &mut Vec<Diagnostic>,
    ) -> SortSpec {
        let mut sort = self.own;
        if let Some(Ellipsis { level, position, .. }) = self.ellipsis
            && let Some((tightest, looser)) = inherited.split_first()
        {
            let shared = &mut sort.levels[level];
            // Where `...` is alone, a side before it is that of the productions that were placed.
            let is_for_placed = shared.productions.is_empty() && !self.placed.is_empty();
            let own = shared.associativity.filter(|_| !is_for_placed);
            shared.associativity = own.or(tightest.associativity);
            shared.productions.splice(position..position, tightest.productions.iter().cloned());
            sort.levels.splice(level + 1..level + 1, looser.iter().cloned());
        }
        sort.levels.retain(|level| !level.productions.is_empty());
        for placed in self.placed {
            let level = match level_of(&sort, &placed) {
                Ok(level) => level,
                Err(mistake) => {
                    mistakes.push(mistake);
                    continue;
                }
            };
            let Placed { production, associativity, side, .. } = placed;
            if side == Side::Like {
                sort.levels[level].productions.push(production);
            } else {
                let new = LevelSpec { associativity, productions: vec![production] };
                sort.levels.insert(level + usize::from(side == Side::Below), new);
            }
        }
        sort
    }
}

/// Of several productions with the token, those that have operands on the same sides count.
fn level_of(sort: &SortSpec, placed: &Placed) -> Result<usize, Diagnostic> {
    let Name { text: token, span } = &placed.token;
    let has_token = |production: &&ProductionSpec| {
        production.symbols.iter().any(|symbol| {
            matches!(symbol, SymbolSpec::Literal(all) if all.iter().any(|it| it.text == *token))
        })
    };
    let sides = |production: &ProductionSpec| {
        [production.symbols.first(), production.symbols.last()]
            .map(|symbol| matches!(symbol, Some(SymbolSpec::Literal(_))))
    };
    let found = sort.levels.iter().enumerate().flat_map(|(index, level)| {
        level.productions.iter().filter(has_token).map(move |production| (index, production))
    });
    let found = found.max_set_by_key(|(_, it)| sides(it) == sides(&placed.production));
    let name = &sort.name.text;
    match found.iter().map(|(level, _)| *level).all_equal_value() {
        Ok(level) => Ok(level),
        Err(_) if found.is_empty() => {
            Err(Diagnostic::at(span, format!("no production of `{name}` has the token `{token}`"))
                .note("the inherited productions are there only if the declaration has `...`"))
        }
        Err(_) => Err(Diagnostic::at(span, format!("`{token}` is on several levels of `{name}`"))
            .help("name another token of the level that you mean")),
    }
}
