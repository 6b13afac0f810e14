// A link holds a whole work after `#work=`: its JSON, deflated, in URL-safe base 64.
import { LARGEST, type Work, parse } from "./work";

const MARK = "#work=";

export async function linkTo(work: Work): Promise<string> {
  const deflated = new Blob([JSON.stringify(work)]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(deflated).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return new URL(MARK + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", ""), location.href).href;
}

export function hasLink(): boolean {
  return location.hash.startsWith(MARK);
}

export async function linked(): Promise<Work> {
  let json = "";
  try {
    const binary = atob(location.hash.slice(MARK.length).replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = new Blob([Uint8Array.from(binary, (character) => character.charCodeAt(0))]);
    const reader = bytes.stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(new TextDecoderStream()).getReader();
    // A short link can inflate to any size.
    for (let read = await reader.read(); !read.done && json.length <= LARGEST; read = await reader.read()) json += read.value;
  } catch {
    throw new Error("it is damaged, or was cut short");
  }
  if (json.length > LARGEST) throw new Error(`it holds more than ${LARGEST} characters`);
  return parse(json);
}

export function forgetLink(): void {
  if (location.hash) history.replaceState(null, "", location.pathname + location.search);
}
