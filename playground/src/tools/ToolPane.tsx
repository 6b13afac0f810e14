import { EditorView } from "@codemirror/view";
import { useCallback, useEffect, useState } from "preact/hooks";
import { Editor } from "../editor/Editor";
import { notation } from "../editor/notation";
import { highlight, programHelp } from "../editor/program";
import type { Services } from "../services";
import { useLatest } from "../useLatest";
import type { Desk } from "../work/useWork";
import { definitionOf, filesOf, nameOf } from "../work/work";
import { Remarks } from "./Plain";
import { Repl } from "./Repl";
import { type Field, type Given, RUN, TOOLS, type Tool } from "./tools";
import { useRun } from "./useRun";

/** A tool runs again when the typing has paused for so long. */
const MILLISECONDS_QUIET = 500;
const TABS = [...TOOLS, { id: "repl", label: "REPL" }];

interface Props {
  desk: Desk;
  services: Services;
}

export function ToolPane({ desk, services }: Props) {
  const [seconds, setSeconds] = useState(10);
  const tool = desk.work.tool === "repl" ? undefined : (TOOLS.find(({ id }) => id === desk.work.tool) ?? RUN);
  const limit = (
    <select aria-label="Time limit" value={seconds} onChange={({ currentTarget }) => setSeconds(Number(currentTarget.value))}>
      <option value="10">10 s</option>
      <option value="60">60 s</option>
      <option value="0">no limit</option>
    </select>
  );
  return (
    <section class="pane tools" aria-label="Tools">
      <nav class="tabs" aria-label="Tools">
        {TABS.map(({ id, label }) => (
          <button key={id} aria-pressed={id === (tool?.id ?? "repl")} onClick={() => desk.look({ tool: id })}>{label}</button>
        ))}
      </nav>
      {tool ? <Open key={tool.id} {...{ desk, services, tool, seconds, limit }} /> : <Repl {...{ desk, services, seconds, limit }} />}
    </section>
  );
}

function textOf(fields: Record<string, string>, { name, kind }: Pick<Field, "name" | "kind">): string {
  const text = fields[name] ?? "";
  return Array.isArray(kind) && !kind.includes(text) ? (kind[0] ?? "") : text;
}

function Input({ desk, services, field }: Props & { field: Field }) {
  const { name, label, kind, hint, isNarrow } = field;
  const latest = useLatest(desk.work);
  const value = textOf(desk.work.fields, field);
  const write = (text: string) => desk.write(({ fields }) => ({ fields: { ...fields, [name]: text } }));
  const help = () => [
    EditorView.lineWrapping,
    kind === "program" ? programHelp(services, latest) : kind === "notation" ? notation(services.gallery.symbols) : [],
  ];
  return (
    <div class={`field ${isNarrow ? "narrow" : ""}`}>
      <span aria-hidden="true">{label}</span>
      {Array.isArray(kind) ? (
        <select aria-label={label} value={value} onChange={({ currentTarget }) => write(currentTarget.value)}>
          {kind.map((choice) => <option key={choice}>{choice}</option>)}
        </select>
      ) : (
        <Editor class={`for-${name}`} {...{ label, value, hint }} onChange={write} extensions={help} revision={definitionOf(desk.work)} />
      )}
    </div>
  );
}

function Open({ desk, services, tool, seconds, limit }: Props & { tool: Tool; seconds: number; limit: preact.ComponentChild }) {
  const { result, isRunning, start } = useRun(services.runner);
  const [isIdle, setIdle] = useState(false);
  const latest = useLatest({ work: desk.work, seconds });

  const run = useCallback(async () => {
    const { work, seconds: allowed } = latest();
    const text = (name: string) => textOf(work.fields, tool.fields.find((it) => it.name === name) ?? { name, kind: "text" });
    const given: Given = {
      text,
      denotation: async () => `${(await highlight(services, work, text("program"))).valuation ?? ""}⟦${text("program")}⟧`,
    };
    const asked = await tool.ask(given);
    if (latest().work !== work) return;
    setIdle(!asked);
    if (!asked) return services.runner.stop();
    const request = { language: nameOf(definitionOf(work)), ...asked.request };
    await start({ ...asked, request, files: filesOf(work), seconds: allowed });
  }, [latest, services, start, tool]);

  const [opened] = useState(desk.work);
  useEffect(() => {
    const timer = setTimeout(run, desk.work === opened ? 0 : MILLISECONDS_QUIET);
    const onKey = (event: KeyboardEvent) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && void run();
    addEventListener("keydown", onKey);
    return () => {
      clearTimeout(timer);
      removeEventListener("keydown", onKey);
    };
  }, [run, desk.work, opened]);

  return (
    <>
      <div class="fields">{tool.fields.map((field) => <Input key={field.name} {...{ desk, services, field }} />)}</div>
      <div class="controls">
        <button class="primary" onClick={run} title="Ctrl-Enter" aria-label="Run now">Run</button>
        <button onClick={() => services.runner.stop()} disabled={!isRunning}>Stop</button>
        {limit}
        <span class="small">{tool.about}</span>
      </div>
      <section class="result" aria-label="Result" aria-busy={isRunning}>
        {isIdle && <p class="small">Fill in the fields above.</p>}
        {!isIdle && result && <tool.View result={result} language={nameOf(definitionOf(desk.work))} />}
        {!isIdle && <Remarks reply={result?.reply} />}
      </section>
    </>
  );
}
