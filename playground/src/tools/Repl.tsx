// Entries and their replies. The declarations are a field of the work, since Stop ends the engine.
import { completionStatus } from "@codemirror/autocomplete";
import { EditorView, keymap } from "@codemirror/view";
import type { ComponentChild } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Editor } from "../editor/Editor";
import { notation } from "../editor/notation";
import type { Services } from "../services";
import { useLatest } from "../useLatest";
import type { Desk } from "../work/useWork";
import { definitionOf, filesOf, nameOf } from "../work/work";
import { Formula } from "./Derivation";
import { Answer, Remarks } from "./Plain";
import { type Result, useRun } from "./useRun";

const BETWEEN_DECLARATIONS = "\n\n";

export function Repl({ desk, services, seconds, limit }: { desk: Desk; services: Services; seconds: number; limit: ComponentChild }) {
  const { result, isRunning, start } = useRun(services.runner);
  const [log, setLog] = useState<{ text: string; result?: Result | undefined }[]>([]);
  const [waiting, setWaiting] = useState<string[]>([]);
  const { entry = "", declared = "" } = desk.work.fields;
  const set = (changed: Record<string, string>) => desk.write(({ fields }) => ({ fields: { ...fields, ...changed } }));
  const end = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => void end.current?.scrollIntoView({ block: "nearest" }), [log, result]);

  async function enter(text: string): Promise<void> {
    if (isRunning || !text.trim()) return;
    set({ entry: "" });
    setLog([...log, { text }]);
    const typed = /^:t(?:ype)?\s+(.*)/s.exec(text)?.[1];
    const earlier = declared.split(BETWEEN_DECLARATIONS).filter((it) => it.trim());
    const finished = await start({
      ...(typed ? { command: "type", request: { expression: typed } } : { command: "enter", request: { text, width: 64 } }),
      files: filesOf(desk.work),
      load: nameOf(definitionOf(desk.work)),
      declared: [...earlier, ...waiting],
      seconds,
    });
    setLog([...log, { text, result: finished }]);
    // A part says that the declarations which were waiting have been given up.
    const lines = [...(finished?.parts.length ? [] : waiting), ...(finished?.reply?.json.outcome === "done" ? [text] : [])];
    setWaiting(finished?.reply?.lack ? lines : []);
    if (finished?.reply?.json.outcome === "done" && !finished.reply.lack) set({ declared: [...earlier, lines.join("\n")].join(BETWEEN_DECLARATIONS) });
  }

  const latest = useLatest({ enter, last: log.at(-1)?.text });
  const onEnter = (view: EditorView) => {
    if (completionStatus(view.state) === "active") return false;
    void latest().enter(view.state.doc.toString());
    return true;
  };
  const recall = (view: EditorView) => {
    if (view.state.doc.length === 0) view.dispatch(view.state.replaceSelection(latest().last ?? ""));
    return false;
  };
  const help = () => [EditorView.lineWrapping, notation(services.gallery.symbols)];

  return (
    <>
      <section class="result repl" aria-label="Result" aria-busy={isRunning}>
        <p class="small">Type an expression, a claim, a declaration such as x = 1, or :type and an expression. Shift-Enter adds a line.</p>
        {log.map((item, index) => (
          <div key={index}>
            <p class="entered"><Formula text={item.text} /></p>
            {item.result && <Answer result={item.result} />}
            <Remarks reply={item.result?.reply} />
            {item.result?.reply?.lack && <p class="small">Waiting for more: {item.result.reply.lack}</p>}
          </div>
        ))}
        {isRunning && result && !result.reply && <Answer result={result} />}
        <div ref={end} />
      </section>
      <div class="controls prompt">
        <Editor label="Entry" value={entry} onChange={(text) => set({ entry: text })} extensions={() => [keymap.of([{ key: "Enter", run: onEnter }, { key: "ArrowUp", run: recall }]), help()]} />
        <button class="primary" onClick={() => enter(entry)}>Enter</button>
        <button onClick={() => services.runner.stop()} disabled={!isRunning}>Stop</button>
        {limit}
      </div>
      {declared && (
        <div class="fields">
          <div class="field">
            <span aria-hidden="true">Declared here</span>
            <Editor label="Declared here" value={declared} onChange={(text) => set({ declared: text })} extensions={help} />
          </div>
        </div>
      )}
    </>
  );
}
