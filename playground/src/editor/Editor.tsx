// A CodeMirror editor whose text is its parent's state.
import { acceptCompletion } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintKeymap } from "@codemirror/lint";
import { Annotation, type Extension } from "@codemirror/state";
import { EditorView, keymap, placeholder } from "@codemirror/view";
import { useLayoutEffect, useRef } from "preact/hooks";

interface Props {
  label: string;
  value: string;
  onChange: (text: string) => void;
  /** Read once. Give the editor a new `key` to change them. */
  extensions: () => Extension;
  hint?: string | undefined;
  /** When this changes, the text is checked again. */
  revision?: unknown;
  class?: string;
}

/** Marks a transaction after which the text must be checked again. */
export const recheck = Annotation.define<boolean>();
const fromParent = Annotation.define<boolean>();

let lastFocused: EditorView | undefined;

/** Types into the editor that last had the focus. */
export function type(text: string): void {
  const view = lastFocused?.dom.isConnected ? lastFocused : EditorView.findFromDOM(document.body);
  view?.dispatch(view.state.replaceSelection(text), { scrollIntoView: true });
  view?.focus();
}

export function Editor({ label, value, onChange, extensions, hint, revision, class: kind }: Props) {
  const holder = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView | null>(null);
  const latest = useRef({ label, value, onChange, extensions, hint });
  useLayoutEffect(() => {
    latest.current = { label, value, onChange, extensions, hint };
  });

  useLayoutEffect(() => {
    const first = latest.current;
    const created = new EditorView({
      parent: holder.current!,
      doc: first.value,
      extensions: [
        first.extensions(),
        history(),
        bracketMatching({ brackets: "()[]{}⟦⟧⟨⟩" }),
        // Tab is otherwise left to move the focus, and Mod-Enter to run.
        keymap.of([{ key: "Tab", run: acceptCompletion }, { key: "Mod-Enter", run: () => true }, ...defaultKeymap, ...historyKeymap, ...lintKeymap]),
        first.hint ? placeholder(first.hint) : [],
        EditorView.contentAttributes.of({ "aria-label": first.label }),
        EditorView.clipboardInputFilter.of((text) => text.normalize()),
        EditorView.updateListener.of((update) => {
          if (update.view.hasFocus) lastFocused = update.view;
          const isTyped = update.transactions.some((it) => it.docChanged && !it.annotation(fromParent));
          if (isTyped) latest.current.onChange(update.state.doc.toString());
        }),
      ],
    });
    view.current = created;
    return () => created.destroy();
  }, []);

  useLayoutEffect(() => {
    const doc = view.current?.state.doc;
    if (doc && doc.toString() !== value) {
      view.current?.dispatch({ changes: { from: 0, to: doc.length, insert: value }, annotations: fromParent.of(true) });
    }
  }, [value]);

  useLayoutEffect(() => view.current?.dispatch({ annotations: recheck.of(true) }), [revision]);

  return <div class={`editor ${kind ?? ""}`} ref={holder} />;
}
