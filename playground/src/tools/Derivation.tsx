// A chain of equalities, in which the working of each part folds away.
import { type Tree, forest } from "./outline";
import { type Result, gathered } from "./useRun";

interface Step {
  expression: string;
  by: string | null;
  depth: number;
  where: { name: string; value: string }[];
}

/** With its phrases in their own colour. */
export function Formula({ text }: { text: string }) {
  return <code>{text.split(/(⟦[^⟧]*⟧)/).map((piece, index) => (index % 2 ? <span key={index} class="token-phrase">{piece}</span> : piece))}</code>;
}

function Chain({ steps }: { steps: Tree<Step>[] }) {
  return (
    <ol class="chain">
      {steps.map(({ item: { expression, by, where }, children }, index) => (
        <li key={index}>
          <div class="line">
            <span class="sign">{by === null ? "" : "="}</span>
            <span>
              <Formula text={expression} />
              {where.map(({ name, value }) => <span key={name} class="where"><i>where</i> <Formula text={`${name} = ${value}`} /></span>)}
            </span>
            <span class="reason">{by}</span>
          </div>
          {children[0] && (
            <details>
              <summary>
                <Formula text={children[0].item.expression} /> in {children.length - 1} {children.length === 2 ? "step" : "steps"}
              </summary>
              <Chain steps={children} />
            </details>
          )}
        </li>
      ))}
    </ol>
  );
}

export function Derivation({ result }: { result: Result }) {
  const steps = gathered<Step>(result, "steps");
  const { omitted = 0, counted = true, answer } = (result.reply?.json ?? {}) as { omitted?: number; counted?: boolean; answer?: string | null };
  const last = omitted > 0 && answer ? steps.splice(-1) : [];
  return (
    <>
      <Chain steps={forest(steps, (step) => step.depth)} />
      {omitted > 0 && <p class="small">… {counted ? "" : "at least "}{omitted} steps are left out</p>}
      <Chain steps={forest(last, () => 0)} />
    </>
  );
}
