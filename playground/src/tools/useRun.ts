// One order at a time on an engine, with what it has sent so far.
import { useCallback, useEffect, useRef, useState } from "preact/hooks";
import type { Engine } from "../engine/client";
import type { Order, Reply, Written } from "../engine/protocol";

export interface Result {
  written: Written[];
  parts: Reply[];
  /** Unset while it runs. */
  reply?: Reply;
}

export interface Run {
  result: Result | undefined;
  isRunning: boolean;
  /** Ends the run before. Gives nothing if a later run ends this one. */
  start(order: Order): Promise<Result | undefined>;
}

export function useRun(engine: Engine): Run {
  const [result, setResult] = useState<Result>();
  const [isRunning, setRunning] = useState(false);
  const runs = useRef(0);
  const abandon = useCallback(() => {
    runs.current += 1;
    engine.stop();
    return runs.current;
  }, [engine]);
  useEffect(() => abandon, [abandon]);

  const start = useCallback<Run["start"]>(
    async (order) => {
      const run = abandon();
      setRunning(true);
      // The old result stays until there is something of the new one.
      let soFar: Result = { written: [], parts: [] };
      const reply = await engine.perform(order, (event) => {
        if ("written" in event) soFar = { ...soFar, written: [...soFar.written, event.written] };
        if ("part" in event) soFar = { ...soFar, parts: [...soFar.parts, event.part] };
        setResult(soFar);
      });
      if (run !== runs.current) return undefined;
      setResult({ ...soFar, reply });
      setRunning(false);
      return { ...soFar, reply };
    },
    [engine, abandon],
  );
  return { result, isRunning, start };
}

/** A list that comes in parts, with the rest of it in the reply. */
export function gathered<T>({ parts, reply }: Result, field: string): T[] {
  return [...parts, reply].flatMap((it) => (it?.json[field] as T[] | undefined) ?? []);
}
