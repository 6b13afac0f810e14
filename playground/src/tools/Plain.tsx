// Replies that are text.
import type { Reply } from "../engine/protocol";
import { download } from "../work/files";
import type { Result } from "./useRun";

const BAD_INPUT = 2;

export function Remarks({ reply }: { reply: Reply | undefined }) {
  const kind = reply?.status === BAD_INPUT ? "error" : "unknown";
  // There is no command line here, and so no `--steps`.
  const length = reply?.json.outcome === "no answer" && !reply.json.reason ? reply.json.length : undefined;
  const remarks = typeof length === "number" ? [`no answer in the first ${length} steps, which are all that are shown here`] : reply?.remarks;
  return <>{remarks?.map((remark, index) => <pre key={index} class={`remark ${kind}`}>{remark}</pre>)}</>;
}

/** What was written on the way, and then the answer. */
export function Answer({ result: { written, parts, reply } }: { result: Result }) {
  const isShort = (reply?.text?.length ?? 0) < 40;
  return (
    <>
      {parts.map((part, index) => <Remarks key={index} reply={part} />)}
      {written.length > 0 && (
        <pre class="terminal">{written.map(({ stream, text }, index) => <span key={index} class={stream}>{text}</span>)}</pre>
      )}
      {reply?.text != null && <pre class={`answer ${isShort ? "short" : ""}`}>{reply.text}</pre>}
      {reply?.json.outcome === "bottom" && <p class="small">The answer is proved to be undefined.</p>}
      {reply?.json.outcome === "exit" && <p class="small">The program exited with status {reply.status}.</p>}
    </>
  );
}

/** All the text of a reply, as the command line shows it. */
export function AllText({ result: { parts, reply } }: { result: Result }) {
  return <pre>{[...parts, reply].flatMap((it) => it?.text ?? []).join("\n")}</pre>;
}

export function Page({ result: { reply }, language }: { result: Result; language: string }) {
  const html = reply?.json.text;
  if (typeof html !== "string") return null;
  const fonts = `<link rel="stylesheet" href="fonts.css"><style>body { font-family: "STIX Two Text", "STIX Two Math", serif; font-size: 17px; margin-top: 0 }</style>`;
  return (
    <>
      <button class="corner" onClick={() => download(`${language}.html`, html)}>Download</button>
      {/* No script may run in it. It shares the origin only to load the fonts. */}
      <iframe title="Typeset definition" sandbox="allow-same-origin" srcdoc={html.replace("</head>", `${fonts}</head>`)} />
    </>
  );
}

export function Document({ result: { reply }, language }: { result: Result; language: string }) {
  const text = reply?.json.text;
  if (typeof text !== "string") return null;
  const name = `${language}.tex`;
  return (
    <>
      <button class="corner" onClick={() => download(name, text)}>Download {name}</button>
      <pre>{reply?.text}</pre>
    </>
  );
}
