//! Any character in ASCII that `pdflatex` accepts with its standard fonts.

use std::collections::HashMap;
use std::sync::LazyLock;
use unicode_normalization::UnicodeNormalization;

/// Pairs of a character and its command in mathematics mode.
const MATHEMATICS: &str = r"
    α \alpha β \beta γ \gamma δ \delta ε \varepsilon ϵ \epsilon ζ \zeta η \eta θ \theta ϑ \vartheta
    ι \iota κ \kappa λ \lambda μ \mu µ \mu ν \nu ξ \xi ο o π \pi ϖ \varpi ρ \rho ϱ \varrho σ \sigma
    ς \varsigma τ \tau υ \upsilon φ \varphi ϕ \phi χ \chi ψ \psi ω \omega
    Α A Β B Γ \Gamma Δ \Delta Ε E Ζ Z Η H Θ \Theta Ι I Κ K Λ \Lambda Μ M Ν N Ξ \Xi Ο O Π \Pi Ρ P
    Σ \Sigma Τ T Υ \Upsilon Φ \Phi Χ X Ψ \Psi Ω \Omega
    → \to ← \leftarrow ↔ \leftrightarrow ⇒ \Rightarrow ⇐ \Leftarrow ⇔ \Leftrightarrow ↦ \mapsto
    ⟶ \longrightarrow ⟵ \longleftarrow ⟹ \Longrightarrow ⟼ \longmapsto ↑ \uparrow ↓ \downarrow
    ⇑ \Uparrow ⇓ \Downarrow ↪ \hookrightarrow ⊸ \multimap ⇀ \rightharpoonup ↠ \twoheadrightarrow ⇝ \leadsto
    ⟦ \denopen ⟧ \denclose 〚 \denopen 〛 \denclose □ \denbar ⟨ \langle ⟩ \rangle ⌊ \lfloor ⌋ \rfloor
    ⌈ \lceil ⌉ \rceil ⊥ \bot ⊤ \top ⊢ \vdash ⊣ \dashv ⊨ \models × \times ÷ \div ± \pm − - ∗ * ∘ \circ
    · \cdot ⋅ \cdot • \bullet ⋆ \star ⊕ \oplus ⊗ \otimes ⊖ \ominus ⊙ \odot ¬ \neg ∧ \wedge ∨ \vee
    ∀ \forall ∃ \exists ∅ \emptyset ∞ \infty ∂ \partial ∇ \nabla √ \surd ∑ \Sigma ∏ \Pi
    ∈ \in ∉ \notin ∋ \ni ⊂ \subset ⊃ \supset ⊆ \subseteq ⊇ \supseteq ∪ \cup ∩ \cap ∖ \setminus
    ⊎ \uplus ⊔ \sqcup ⊓ \sqcap ⊑ \sqsubseteq ⊒ \sqsupseteq ⊏ \sqsubset ⊐ \sqsupset ≡ \equiv
    ≠ \neq ≤ \leq ≥ \geq ≈ \approx ≃ \simeq ≅ \cong ∼ \sim ≺ \prec ≻ \succ ≪ \ll ≫ \gg ≔ :=
    ∣ | ∥ \| ‖ \| ◇ \Diamond ◊ \Diamond ◁ \lhd ▷ \rhd △ \triangle ✓ \checkmark ♯ \sharp ♭ \flat
    ℕ \mathbb{N} ℤ \mathbb{Z} ℚ \mathbb{Q} ℝ \mathbb{R} 𝔹 \mathbb{B} ℓ \ell ℘ \wp ° {}^\circ
    … \ldots ⋯ \cdots ′ {}' ″ {}'' « \ll » \gg ─ -";

/// Likewise in text mode.
const TEXT: &str = r"– -- — --- ‘ ` ’ ' “ `` ” '' „ ,, ß \ss æ \ae Æ \AE œ \oe Œ \OE ø \o Ø \O ł \l
    Ł \L ı \i ¡ !` ¿ ?` § $\mathsection$ ¶ $\mathparagraph$ † $\dagger$ ‡ $\ddagger$ £ $\mathsterling$";

/// Pairs of a combining mark and its accent.
const ACCENTS: &str = "\u{300} \\` \u{301} \\' \u{302} \\^ \u{303} \\~ \u{304} \\= \u{306} \\u \
    \u{307} \\. \u{308} \\\" \u{30A} \\r \u{30B} \\H \u{30C} \\v \u{323} \\d \u{326} \\c \u{327} \\c \
    \u{331} \\underline \u{332} \\underline";

type Table = LazyLock<HashMap<char, &'static str>>;

fn table(pairs: &'static str) -> HashMap<char, &'static str> {
    let words: Vec<&str> = pairs.split_whitespace().collect();
    words.chunks_exact(2).filter_map(|pair| Some((pair[0].chars().next()?, pair[1]))).collect()
}

static IN_MATHEMATICS: Table = LazyLock::new(|| table(MATHEMATICS));
static IN_TEXT: Table = LazyLock::new(|| table(TEXT));
static ACCENT: Table = LazyLock::new(|| table(ACCENTS));

pub(super) fn has_glyph(character: char) -> bool {
    character.is_ascii() || ACCENT.contains_key(&character) || glyph(character, false).is_some()
}

/// The command for a sign in mathematics mode.
pub(super) fn sign(character: char) -> Option<&'static str> {
    IN_MATHEMATICS.get(&character).copied()
}

/// For text mode. A character that has no glyph is shown by its code.
pub(super) fn escaped(text: &str, is_typewriter: bool) -> String {
    let mut glyphs: Vec<String> = Vec::new();
    for character in text.chars() {
        match (ACCENT.get(&character), glyphs.last_mut()) {
            // Only one accent is kept, since TeX limits the depth of groups.
            (Some(accent), Some(base)) if !base.starts_with("{{") => {
                *base = format!("{{{{{accent}{{{base}}}}}}}")
            }
            _ => glyphs.push(
                glyph(character, is_typewriter)
                    .unwrap_or_else(|| format!("\\denchar{{{:04X}}}", u32::from(character))),
            ),
        }
    }
    glyphs.concat()
}

fn glyph(character: char, is_typewriter: bool) -> Option<String> {
    Some(match character {
        '#' | '%' | '&' => format!("\\{character}"),
        '_' if !is_typewriter => "\\_".into(),
        '<' | '>' | '|' if !is_typewriter => format!("${character}$"),
        '\\' | '{' | '}' | '$' | '^' | '_' | '~' | '"' => {
            let code = u32::from(character);
            if is_typewriter {
                format!("\\symbol{{{code}}}")
            } else {
                format!("\\texttt{{\\symbol{{{code}}}}}")
            }
        }
        // These would join their neighbours in ligatures.
        '`' => "{}`{}".into(),
        '-' if !is_typewriter => "-{}".into(),
        ' '..='~' => character.into(),
        _ if character.is_whitespace() => " ".into(),
        _ if let Some(command) = sign(character) => format!("${{{command}}}$"),
        _ if let Some(command) = IN_TEXT.get(&character) => format!("\\textrm{{{command}}}"),
        _ => return decomposed(character, is_typewriter),
    })
}

/// Accented letters, small digits, and the letters of the mathematical alphabets.
fn decomposed(character: char, is_typewriter: bool) -> Option<String> {
    let parts: String = [character].into_iter().nfkd().collect();
    if parts.contains(character) || !parts.chars().all(has_glyph) {
        return None;
    }
    let plain = escaped(&parts, is_typewriter);
    Some(match character {
        '₀'..='ₜ' | 'ᵢ'..='ᵥ' | 'ⱼ' => format!("${{}}_{{\\text{{{plain}}}}}$"),
        '⁰'..='ⁿ' | '¹' | '²' | '³' | 'ᴬ'..='ᵡ' | 'ʰ'..='ʸ' => {
            format!("${{}}^{{\\text{{{plain}}}}}$")
        }
        _ => plain,
    })
}
