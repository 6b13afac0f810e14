import { useState } from "preact/hooks";
import { Editor, type } from "./editor/Editor";
import { definitionHelp } from "./editor/definition";
import type { Problem } from "./engine/protocol";
import type { Services } from "./services";
import { useLatest } from "./useLatest";
import type { Desk } from "./work/useWork";
import { definitionOf, filesOf, nameOf } from "./work/work";

const PALETTE = "⟦ ⟧ λ λ̲ → ↦ ⊥ × ∈ ≡ ⊑ ∘ ⟨ ⟩ ≤ ≠ ₁ ₂".split(" ");

function summary(problems: Problem[] | undefined): string {
  if (!problems) return "Checking…";
  const [first, ...others] = problems;
  if (!first) return "✓ Well formed";
  return `Line ${first.range.start.line + 1}: ${first.message}${others.length > 0 ? ` (and ${others.length} more)` : ""}`;
}

export function DefinitionPane({ desk, services }: { desk: Desk; services: Services }) {
  const { work } = desk;
  const [problems, setProblems] = useState<Problem[]>();
  const latest = useLatest(work);
  const typedAs = (symbol: string) => services.gallery.symbols.find((it) => it[1] === symbol)?.[0];
  const addFile = () =>
    desk.write(({ files }) => ({
      files: [...files, `language variant${files.length} extends ${nameOf(definitionOf(work))}\n`],
      active: files.length,
    }));

  return (
    <section class="pane definition" aria-label="Definition">
      <nav class="tabs files" aria-label="Files">
        {work.files.map((text, index) => (
          <button key={index} aria-pressed={index === work.active} onClick={() => desk.look({ active: index })}>
            {nameOf(text)}.den
          </button>
        ))}
        <button onClick={addFile} aria-label="Add a file that extends this one" title="Add a file that extends this one">+</button>
      </nav>
      <Editor
        key={work.active}
        label="Definition"
        value={definitionOf(work)}
        onChange={(text) => desk.write(({ files, active }) => ({ files: files.with(active, text) }))}
        extensions={() => definitionHelp(services, () => filesOf(latest()), setProblems)}
      />
      <nav class="palette" aria-label="Symbols">
        {PALETTE.map((symbol) => (
          <button key={symbol} title={`Or type \\${typedAs(symbol) ?? symbol}`} onMouseDown={(event) => event.preventDefault()} onClick={() => type(symbol)}>
            {symbol}
          </button>
        ))}
      </nav>
      <output class={`health ${problems?.[0]?.severity ?? (problems ? "holds" : "")}`}>{summary(problems)}</output>
    </section>
  );
}
