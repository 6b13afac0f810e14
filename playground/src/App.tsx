import { useRef, useState } from "preact/hooks";
import { DefinitionPane } from "./DefinitionPane";
import { Gallery } from "./Gallery";
import type { Services } from "./services";
import { ToolPane } from "./tools/ToolPane";
import { download, textOf } from "./work/files";
import { linkTo } from "./work/link";
import { newKey } from "./work/shelf";
import { useWork } from "./work/useWork";
import { filesOf, work as newWork } from "./work/work";

export function App({ services }: { services: Services }) {
  const [notice, tell] = useState("");
  const [link, setLink] = useState("");
  const [isBrowsing, setBrowsing] = useState(false);
  const [half, setHalf] = useState<"definition" | "tools">("tools");
  const chooser = useRef<HTMLInputElement>(null);
  const desk = useWork(tell);
  if (!desk) return null;
  const { work } = desk;

  /** Files open as a new work: definitions with the program that is here, or a program with these definitions. */
  async function open(chosen: File[]): Promise<void> {
    try {
      const read = await Promise.all(chosen.map(async (file) => ({ isDefinition: /\.den$/i.test(file.name), text: await textOf(file) })));
      const definitions = read.filter((it) => it.isDefinition).map((it) => it.text);
      const program = read.find((it) => !it.isDefinition)?.text;
      const fields = program === undefined ? work.fields : { ...work.fields, program };
      if (read.length > 0) desk?.open(definitions.length > 0 ? newWork(definitions, work.tool, fields) : { ...work, fields }, newKey());
    } catch (error) {
      tell(`${(error as Error).message}.`);
    }
  }

  async function share(): Promise<void> {
    const made = await linkTo(work);
    setLink(made);
    try {
      await navigator.clipboard.writeText(made);
      tell("Copied a link to the definition, the program and this view.");
    } catch {
      tell("Copy this link. It holds the definition, the program and this view.");
    }
  }

  function save(): void {
    for (const file of filesOf(work).slice(0, 1)) download(file.name, file.text);
  }

  function dismiss(): void {
    tell("");
    setLink("");
  }

  return (
    <>
      <header>
        <h1>
          <span aria-hidden="true">⟦</span>denota<span aria-hidden="true">⟧</span>
        </h1>
        <p class="motto">Write down what a language means, and get its tools.</p>
        <nav aria-label="Work">
          <button onClick={() => setBrowsing(true)}>Gallery</button>
          <button onClick={() => chooser.current?.click()} title="Open .den files, or a program">Open</button>
          <button onClick={save} title="Download the definition">Download</button>
          <button class="primary" onClick={share}>Share</button>
          <input
            type="file"
            multiple
            hidden
            aria-label="Files to open"
            ref={chooser}
            onChange={({ currentTarget: input }) => void open([...(input.files ?? [])]).then(() => (input.value = ""))}
          />
        </nav>
      </header>
      <div aria-live="polite">
        {notice && (
          <p class="notice">
            <span>{notice}</span>
            {link && <input readOnly aria-label="Link" value={link} onFocus={({ currentTarget }) => currentTarget.select()} />}
            <button onClick={dismiss}>Close</button>
          </p>
        )}
      </div>
      <nav class="halves" aria-label="Panes">
        <button aria-pressed={half === "definition"} onClick={() => setHalf("definition")}>Definition</button>
        <button aria-pressed={half === "tools"} onClick={() => setHalf("tools")}>Program and tools</button>
      </nav>
      <main key={desk.opening} data-half={half}>
        <DefinitionPane desk={desk} services={services} />
        <ToolPane desk={desk} services={services} />
      </main>
      {isBrowsing && <Gallery desk={desk} languages={services.gallery.languages} onClose={() => setBrowsing(false)} />}
    </>
  );
}
