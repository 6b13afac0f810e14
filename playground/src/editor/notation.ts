// Colours for the notation, and typing its symbols.
import { type CompletionSource, autocompletion } from "@codemirror/autocomplete";
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";
import type { Gallery } from "../engine/protocol";

const words = (list: string) => new RegExp(`^(?:${list.replaceAll(" ", "|")})(?![\\p{L}\\p{N}_'])`, "u");

const SECTION = words("language syntax domains operations semantics rules claims");
const TOKENS: [RegExp, string | null][] = [
  [/^[-─]{3,}/, "operator"],
  [/^--.*/, "comment"],
  [/^"(?:\\.|[^"\\])*"?/, "string"],
  [words("extends imports let letrec in where cases of end for fix infixl infixr invariant relation gives if"), "keyword"],
  [/^(?:λ̲|λ|\\!?|left:|right:|none:|\[bracket\])/, "keyword"],
  [words("true false nil identifier numeral"), "number"],
  [/^(?:\d+(?:\.\d+)?|⊥|_\|_|ε)/, "number"],
  [/^\p{Lu}\p{Ll}[\p{L}\p{N}_]*/u, "typeName"],
  [/^[\p{L}_][\p{L}\p{N}_']*/u, null],
  [/^(?:::=|\|->|->|\[\]|[→↦⟶⊢∈×≡⊑∘≤≥≠∪∩∖⊆=<>+*|:-])/, "operator"],
];

const language = StreamLanguage.define<{ isInPhrase: boolean }>({
  startState: () => ({ isInPhrase: false }),
  languageData: { commentTokens: { line: "--" } },
  token(stream, state) {
    // A phrase that is never closed ends with its declaration.
    if (stream.sol() && stream.indentation() <= 2) state.isInPhrase = false;
    if (state.isInPhrase || stream.match(/^(?:⟦|\[\[(?!\[))/)) {
      state.isInPhrase = !stream.match(/^.*?(?:⟧|\]\](?!\]))/);
      if (state.isInPhrase) stream.skipToEnd();
      return "quote";
    }
    if (stream.sol() && stream.match(SECTION)) return "heading";
    const found = TOKENS.find(([pattern]) => stream.match(pattern));
    if (!found) stream.next();
    return found?.[1] ?? null;
  },
});

const colours = HighlightStyle.define([
  { tag: tags.heading, class: "token-heading" },
  { tag: tags.keyword, class: "token-keyword" },
  { tag: tags.comment, class: "token-comment" },
  { tag: tags.string, class: "token-string" },
  { tag: tags.number, class: "token-number" },
  { tag: tags.typeName, class: "token-domain" },
  { tag: tags.operator, class: "token-symbol" },
  { tag: tags.quote, class: "token-phrase" },
]);

/** With `\lambda` and the like as completions, besides those of `names`. */
export function notation(symbols: Gallery["symbols"], ...names: CompletionSource[]): Extension {
  const options = symbols.map(([name, symbol]) => ({ label: `\\${name}`, detail: symbol, apply: symbol }));
  const symbol: CompletionSource = (context) => {
    const typed = context.matchBefore(/\\[\w[\]]+/);
    return typed && { from: typed.from, options: options.filter((it) => it.label.startsWith(typed.text)) };
  };
  return [language, syntaxHighlighting(colours), autocompletion({ override: [symbol, ...names], icons: false })];
}
