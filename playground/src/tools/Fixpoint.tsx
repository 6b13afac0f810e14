// A Kleene chain, with a slider to climb it by.
import { useState } from "preact/hooks";
import { Formula } from "./Derivation";
import { AllText } from "./Plain";
import type { Result } from "./useRun";

interface Table {
  subject: string;
  names: string[];
  arguments: string[][];
  rows: string[][];
  first: (number | null)[];
}

const MOST_ARGUMENTS = 300;

function Approximations({ table }: { table: Table }) {
  const last = table.rows.length - 1;
  const [chosen, choose] = useState(Infinity);
  const stage = Math.min(chosen, last);
  const defined = table.first.filter((first) => first !== null && first <= stage).length;
  return (
    <>
      <p>F is the functional of <Formula text={table.subject} />.</p>
      <label class="slider">
        <span class="math">F<sup>{stage}</sup>(⊥)</span>
        <input type="range" aria-label="Approximation" min="0" max={last} value={stage} onInput={({ currentTarget }) => choose(currentTarget.valueAsNumber)} />
        <span class="small">defined at {defined} of {table.first.length}</span>
      </label>
      <table class="approximations">
        <thead>
          <tr>
            {table.names.map((name, index) => <th key={index} class="math">{name || "at"}</th>)}
            {table.rows.map((_, row) => <th key={row} class={`math stage ${row === stage ? "chosen" : ""}`}>F<sup>{row}</sup></th>)}
            <th class="math">F<sup>{stage}</sup>(⊥) gives</th>
          </tr>
        </thead>
        <tbody>
          {table.arguments.slice(0, MOST_ARGUMENTS).map((values, column) => (
            <tr key={column}>
              {values.map((value, index) => <th key={index} scope="row"><Formula text={value} /></th>)}
              {table.rows.map((entries, row) => {
                const entry = entries[column] ?? "";
                const isValue = entry !== "⊥" && entry !== "?";
                const kind = `stage ${isValue ? "defined" : ""} ${row === stage ? "chosen" : ""} ${row > stage ? "later" : ""}`;
                return <td key={row} class={kind} title={entry}>{isValue ? "●" : entry}</td>;
              })}
              <td class={table.first[column] === stage ? "new" : ""}><Formula text={table.rows[stage]?.[column] ?? ""} /></td>
            </tr>
          ))}
        </tbody>
      </table>
      {table.arguments.length > MOST_ARGUMENTS && <p class="small">Only the first {MOST_ARGUMENTS} arguments are shown.</p>}
    </>
  );
}

export function Fixpoint({ result }: { result: Result }) {
  const json = result.reply?.json;
  return json?.first ? <Approximations table={json as unknown as Table} /> : <AllText result={result} />;
}
