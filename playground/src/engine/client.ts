// The page's handle on a worker. Ending the worker is how a run is stopped.
import { type Event, type Order, type Reply, noAnswer } from "./protocol";

/** How long the engine has to notice its own time limit. */
const GRACE_SECONDS = 2;

// Not `compileStreaming`, which needs a host that knows the type of a `.wasm` file.
export const compiled: Promise<WebAssembly.Module> = fetch(new URL("engine.wasm", import.meta.url))
  .then((response) => response.arrayBuffer())
  .then((bytes) => WebAssembly.compile(bytes));

interface Job {
  order: Order;
  listen: (event: Event) => void;
  finish: (reply: Reply) => void;
}

/** Carries out orders one at a time. */
export class Engine {
  private worker: Worker | undefined;
  /** The first is under way. */
  private jobs: Job[] = [];
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly module: WebAssembly.Module) {}

  /** A reply that is no answer lacks the fields of `Json`, which should all be optional. */
  perform<Json = Reply["json"]>(order: Order, listen: Job["listen"] = () => {}): Promise<Reply<Json>> {
    return new Promise((resolve) => {
      this.jobs.push({ order, listen, finish: (reply) => resolve(reply as Reply<Json>) });
      if (this.jobs.length === 1) this.begin();
    });
  }

  /** Ends every order at once. */
  stop(): void {
    if (this.jobs.length > 0) this.dismiss();
    for (const job of this.jobs.splice(0)) job.finish(noAnswer("interrupted", "stopped"));
  }

  private dismiss(): void {
    clearTimeout(this.timer);
    this.worker?.terminate();
    this.worker = undefined;
  }

  private begin(): void {
    const order = this.jobs[0]?.order;
    if (!order) return;
    this.worker ??= this.hire();
    this.worker.postMessage(order);
    if (order.seconds > 0) {
      const reply = noAnswer("time", `no answer: the time limit of ${order.seconds} s was reached`);
      this.timer = setTimeout(() => this.hear({ reply, isSpent: true }), (order.seconds + GRACE_SECONDS) * 1000);
    }
  }

  private hire(): Worker {
    const worker = new Worker(new URL("engine.js", import.meta.url), { type: "module" });
    const hear = (event: Event) => worker === this.worker && this.hear(event);
    worker.addEventListener("message", ({ data }: MessageEvent<Event>) => hear(data));
    worker.addEventListener("error", () => hear({ reply: noAnswer("crash", "the engine could not start"), isSpent: true }));
    worker.postMessage(this.module);
    return worker;
  }

  private hear(event: Event): void {
    if (!("reply" in event)) return this.jobs[0]?.listen(event);
    clearTimeout(this.timer);
    if (event.isSpent) this.dismiss();
    this.jobs.shift()?.finish(event.reply);
    this.begin();
  }
}
