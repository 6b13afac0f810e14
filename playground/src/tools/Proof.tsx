// Verdicts, with their proofs and witnesses.
import type { Checked } from "../engine/protocol";
import { Formula } from "./Derivation";
import { type Tree, forest, indentation } from "./outline";
import type { Result } from "./useRun";

const KINDS = ["holds", "fails"];

function Verdict({ status, children }: { status: number; children: string }) {
  return <p class={`verdict ${KINDS[status] ?? "unknown"}`}><span aria-hidden="true">{"✓✗"[status] ?? "?"}</span> {children}</p>;
}

function Grounds({ trees }: { trees: Tree<string>[] }) {
  return (
    <ul class="grounds">
      {trees.map(({ item, children }, index) => (
        <li key={index}>
          {children.length > 0 ? (
            <details open>
              <summary><Formula text={item.trim()} /></summary>
              <Grounds trees={children} />
            </details>
          ) : (
            <Formula text={item.trim()} />
          )}
        </li>
      ))}
    </ul>
  );
}

export function Proof({ result: { reply } }: { result: Result }) {
  if (!reply?.text) return null;
  const { verdict = "", explanation = [], decisions } = reply.json as { verdict?: string; explanation?: string[] } & Checked;
  const { left, right } = reply.json;
  const isTabulated = (line: string) => typeof left === "string" && /^the (left|right) side is /.test(line);
  return (
    <>
      <Verdict status={reply.status}>{decisions ? reply.text : verdict}</Verdict>
      <Grounds trees={forest(explanation.filter((line) => !isTabulated(line)), indentation)} />
      {explanation.some(isTabulated) && (
        <dl class="witness">
          <div><dt>The left gives</dt><dd><Formula text={String(left)} /></dd></div>
          <div><dt>The right gives</dt><dd><Formula text={String(right)} /></dd></div>
        </dl>
      )}
      {decisions?.map((decision, index) => (
        <details key={index}>
          <summary>Claim {index + 1}: {decision.verdict}</summary>
          <Grounds trees={forest(decision.explanation, indentation)} />
        </details>
      ))}
    </>
  );
}

export function Tests({ result: { reply } }: { result: Result }) {
  const lines = reply?.text?.split("\n");
  if (!reply || !lines) return null;
  return (
    <>
      <Verdict status={reply.status}>{lines.at(-1) ?? ""}</Verdict>
      <Grounds trees={forest(lines.slice(0, -1), indentation)} />
    </>
  );
}
