// Runs the engine. The first message is its compiled module, and each later one is an order.
import { type Event, type Order, noAnswer } from "./protocol";

/** A module's memory never shrinks, so one that has grown past this is replaced. */
const MOST_MEMORY_KEPT = 256 << 20;
/** A longer text would take the page too long to lay out. */
const LONGEST_TEXT = 120_000;

interface Exports {
  memory: WebAssembly.Memory;
  inbox(length: number): number;
  perform(): void;
}

let engine: Exports;

function cut(this: object, key: string, value: unknown): unknown {
  // Documents and pictures are used whole.
  if (["graphviz", "picture"].includes(key) || (key === "text" && !("status" in this))) return value;
  if (typeof value !== "string" || value.length <= LONGEST_TEXT) return value;
  return `${value.slice(0, LONGEST_TEXT)}… (${value.length - LONGEST_TEXT} more characters)`;
}

function event(start: number, length: number): void {
  const text = new TextDecoder().decode(new Uint8Array(engine.memory.buffer, start >>> 0, length));
  const sent = JSON.parse(text, cut) as Event;
  postMessage({ ...sent, isSpent: engine.memory.buffer.byteLength > MOST_MEMORY_KEPT });
}

function perform(order: Order): void {
  try {
    const bytes = new TextEncoder().encode(JSON.stringify(order));
    const start = engine.inbox(bytes.length) >>> 0;
    new Uint8Array(engine.memory.buffer, start, bytes.length).set(bytes);
    engine.perform();
  } catch (error) {
    const reply = /stack|recursion/i.test(String(error))
      ? noAnswer("depth", "no answer: the input nests too deeply for a browser's stack")
      : noAnswer("crash", `no answer: the engine ran out of memory, or has a fault (${String(error)})`);
    postMessage({ reply, isSpent: true } satisfies Event);
  }
}

addEventListener("message", ({ data }: MessageEvent<WebAssembly.Module | Order>) => {
  if (!(data instanceof WebAssembly.Module)) return perform(data);
  const worker = { now: () => performance.now(), event };
  engine = new WebAssembly.Instance(data, { worker }).exports as unknown as Exports;
});
