// State graphs and Hasse diagrams.
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { AllText } from "./Plain";
import type { Result } from "./useRun";

const MOST_STATES_DRAWN = 150;

/** For the engine's and Graphviz's pictures, which escape their labels. */
function Picture({ svg, label }: { svg: string; label: string }) {
  const holder = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    holder.current?.replaceChildren(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
  }, [svg]);
  return <figure class="picture" aria-label={label} ref={holder} />;
}

function Graph({ dot }: { dot: string }) {
  const [svg, setSvg] = useState<string>();
  useEffect(() => {
    const worker = new Worker(new URL("layout.js", import.meta.url), { type: "module" });
    worker.addEventListener("message", ({ data }: MessageEvent<string>) => setSvg(data));
    worker.addEventListener("error", () => setSvg(""));
    worker.postMessage(dot);
    return () => worker.terminate();
  }, [dot]);
  if (!svg) return <p class="small">{svg === undefined ? "Drawing…" : "The graph could not be drawn."}</p>;
  return <Picture svg={svg} label="State graph" />;
}

export function States({ result }: { result: Result }) {
  const { graphviz, states = 0 } = (result.reply?.json ?? {}) as { graphviz?: string; states?: number };
  return (
    <>
      <AllText result={result} />
      {graphviz && (states <= MOST_STATES_DRAWN ? <Graph key={graphviz} dot={graphviz} /> : <p class="small">A graph of over {MOST_STATES_DRAWN} states is not drawn.</p>)}
    </>
  );
}

interface ListedDomain {
  picture?: string;
  domain?: string;
  size?: number | null;
  height?: number | null;
}

export function Domain({ result: { reply } }: { result: Result }) {
  const { picture, domain = "", size, height } = (reply?.json ?? {}) as ListedDomain;
  if (!picture) return null;
  const facts = [
    size == null ? "a part of it is shown" : `${size} ${size === 1 ? "element" : "elements"}`,
    ...(height == null ? [] : [`height ${height}`]),
    ...["pointed", "flat", "lattice"].filter((it) => reply?.json[it]).map((it) => (it === "lattice" ? "a lattice" : it)),
  ];
  return (
    <div class="hasse">
      <p><code>{domain}</code>: {facts.join(", ")}</p>
      <Picture svg={picture} label="Hasse diagram" />
    </div>
  );
}
