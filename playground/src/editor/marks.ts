// What the definition's editor and the programs' editors share.
import { type Diagnostic, type LintSource, linter } from "@codemirror/lint";
import { type Extension, type Range, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";
import { recheck } from "./Editor";

const replace = StateEffect.define<DecorationSet>();

const marks = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, change) => change.effects.find((it) => it.is(replace))?.value ?? old.map(change.changes),
  provide: (field) => EditorView.decorations.from(field),
});

export function setMarks(view: EditorView, ranges: Range<Decoration>[]): void {
  view.dispatch({ effects: replace.of(Decoration.set(ranges, true)) });
}

/** Asks `source` for mistakes after each change. It may set marks too. */
export function checking(source: LintSource): Extension {
  return [marks, linter(source, { delay: 250, needsRefresh: (update) => update.transactions.some((it) => it.annotation(recheck)) })];
}

export function mistake(from: number, to: number, told: { message: string; notes: string[]; help: string[] }): Diagnostic {
  const lines = [told.message, ...told.notes.map((it) => `note: ${it}`), ...told.help.map((it) => `help: ${it}`)];
  return { from, to, severity: "error", message: lines.join("\n") };
}

export function element(tag: string, className: string, text: string): HTMLElement {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}
