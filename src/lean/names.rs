//! The user's names, strings and texts as Lean reads them. All of a definition's text passes through
//! here, and none of it can come out as a command.

use rustc_hash::FxHashSet;
use std::rc::Rc;

/// Lean's keywords that have no `_` in them. A name that is not quoted has none of the others' forms.
const KEYWORDS: &str = "Prop Sort StateRefT Type abbrev at attribute axiom bif break by calc catch \
    class coinductive continue def deriving do dsimproc elab else end example exists export extends \
    finally for forall from fun generalizing have haveI hiding idbg if import in include inductive \
    inferInstanceAs infix infixl infixr initialize instance lemma let letI local logNamedError \
    logNamedErrorAt logNamedWarning logNamedWarningAt macro match matches meta module mut mutual \
    namespace nofun nomatch noncomputable nonrec notation omit opaque open partial postfix prefix \
    private protected public renaming repeat reprove return scoped seal section show simproc sorry \
    structure suffices syntax then theorem this throwError throwErrorAt throwNamedError \
    throwNamedErrorAt try universe unless unsafe unseal until using variable where while with";

/// How Lean's other keywords begin, before their first `_`.
const KEYWORD_STEMS: &str = "add assert binder builtin by cbv coinductive dbg declare decreasing def \
    deprecated docs dsimproc elab eval grind include inductive init leading let macro match max mod \
    nat no norm partial recommended register run set show simproc tactic termination test trailing \
    unif unlock with without";

/// What exported files use of Lean's library and of the prelude, and so must not hide.
const IN_USE: &str = "Bool Denota False Int List Map Nat Option Rat Set String True Unit \
    Below Exists Function Not Token decide eq_fix false fix holds ite none not rebind some toString true";

/// What Lean itself declares beside the constructors of a type.
const BESIDE_CONSTRUCTORS: &str = "below brecOn casesOn ctorElim ctorElimType ctorIdx noConfusion noConfusionType ofNat rec recOn toCtorIdx";

fn is_among(words: &str, name: &str) -> bool {
    words.split_whitespace().any(|word| word == name)
}

/// The name as an identifier, between `«` and `»` unless it is plainly one.
pub(super) fn identifier(name: &str) -> String {
    let is_letter = |it: char| {
        it.is_ascii_alphabetic() || matches!(it, 'α'..='ω' | 'Γ' | 'Δ' | 'Φ' | 'Ω') && it != 'λ'
    };
    let may_follow = |it: char| is_letter(it) || matches!(it, '0'..='9' | '₀'..='₉' | '_' | '\'');
    let is_keyword = is_among(KEYWORDS, name)
        || name.split_once('_').is_some_and(|(stem, _)| is_among(KEYWORD_STEMS, stem));
    if name.starts_with(is_letter) && name.chars().all(may_follow) && !is_keyword {
        return name.into();
    }
    let is_unfit = |it: char| it.is_control() || matches!(it, '«' | '»');
    // Lean keeps names that start with `_` for itself.
    let lead = if name.is_empty() || name.starts_with('_') { "'" } else { "" };
    format!("«{lead}{}»", name.replace(is_unfit, "?"))
}

pub(super) fn string(text: &str) -> String {
    let escaped = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        _ if character.is_control() => format!("\\u{:04x}", u32::from(character)),
        _ => character.into(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

/// A comment of one line, which nothing in the text can end early.
pub(super) fn comment(text: &str) -> String {
    const LONGEST: usize = 300;
    let words = text.split(|it: char| it.is_whitespace() || it.is_control());
    let mut line = words.filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ");
    if let Some((cut, _)) = line.char_indices().nth(LONGEST) {
        line.replace_range(cut.., "…");
    }
    format!("-- {line}")
}

/// The identifiers of one namespace.
#[derive(Clone)]
pub(super) struct Names(FxHashSet<String>);

impl Names {
    pub(super) fn of_file() -> Self {
        Self(IN_USE.split_whitespace().map(String::from).collect())
    }

    pub(super) fn of_type() -> Self {
        Self(BESIDE_CONSTRUCTORS.split_whitespace().map(String::from).collect())
    }

    /// The name, with a prime or a number if it is taken.
    pub(super) fn fresh(&mut self, name: &str) -> Rc<str> {
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        let mut candidates = [name.into(), format!("{name}'")].into_iter().chain(numbered);
        let free =
            candidates.find_map(|it| Some(identifier(&it)).filter(|it| !self.0.contains(it)));
        let free = free.unwrap_or_default();
        self.0.insert(free.clone());
        free.into()
    }

    pub(super) fn release(&mut self, name: &str) {
        self.0.remove(name);
    }
}
