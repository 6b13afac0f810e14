// A transition sequence, in which each step opens to its tree of rules.
import { useState } from "preact/hooks";
import { Formula } from "./Derivation";
import { type Tree, forest, indentation } from "./outline";
import { type Result, gathered } from "./useRun";

interface Transition {
  arrow: string;
  configuration: string;
  rules: string[];
  /** A judgement to a line, as `[rule] conclusion`, with its premises indented below it. */
  derivation: string | null;
}

function Inference({ tree: { item, children } }: { tree: Tree<string> }) {
  const [, rule, conclusion = ""] = /^\s*(?:\[([^\]\s]+)\] )?(.*)/.exec(item) ?? [];
  return (
    <div class="inference">
      <div class="premises">{children.map((child, index) => <Inference key={index} tree={child} />)}</div>
      <div class={rule ? "conclusion" : ""}><Formula text={conclusion} /></div>
      <span class="rule">{rule}</span>
    </div>
  );
}

function Step({ step, isFirst }: { step: Transition; isFirst: boolean }) {
  const [isOpen, setOpen] = useState(isFirst);
  const trees = isOpen ? forest(step.derivation?.split("\n") ?? [], indentation) : [];
  return (
    <details open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary class="line">
        <span class="sign">{step.arrow}</span>
        <Formula text={step.configuration} />
        <span class="reason">{step.rules.join(", ")}</span>
      </summary>
      <div class="tree">{trees.map((tree, index) => <Inference key={index} tree={tree} />)}</div>
    </details>
  );
}

export function Trace({ result }: { result: Result }) {
  const steps = gathered<Transition>(result, "steps");
  const { answer, outcome, reasons } = (result.reply?.json ?? {}) as { answer?: string | null; outcome?: string; reasons?: string[] };
  return (
    <div class="trace">
      <div class="line"><span class="sign" /><Formula text={gathered<string>(result, "start").join("")} /></div>
      {steps.map((step, index) => <Step key={index} step={step} isFirst={index === 0} />)}
      {answer != null && <p>After {steps.length} {steps.length === 1 ? "step" : "steps"}, the answer is <strong><Formula text={answer} /></strong></p>}
      {outcome === "stuck" && <pre class="remark unknown">{["The run is stuck.", ...(reasons ?? [])].join("\n")}</pre>}
    </div>
  );
}
