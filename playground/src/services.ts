// The engines, each in a worker of its own, so that a long run holds up no help.
import { Engine, compiled } from "./engine/client";
import type { Gallery } from "./engine/protocol";

export interface Services {
  /** For the open tool. */
  runner: Engine;
  /** For the editors. */
  helper: Engine;
  /** For the definition's claims. */
  prover: Engine;
  gallery: Gallery;
}

export async function start(): Promise<Services> {
  const module = await compiled;
  const helper = new Engine(module);
  const reply = await helper.perform<Gallery>({ command: "gallery", seconds: 0 });
  if (!reply.json.languages) throw new Error(reply.remarks.join("\n"));
  return { runner: new Engine(module), helper, prover: new Engine(module), gallery: reply.json };
}
