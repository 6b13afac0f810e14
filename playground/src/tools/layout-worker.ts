// Lays a graph out with Graphviz, away from the page.
import { instance } from "@viz-js/viz";

// Courier is as wide as the page's own font, and Graphviz knows its widths.
const font = { fontname: "Courier", fontsize: 11 };

addEventListener("message", async ({ data }: MessageEvent<string>) => {
  const options = { format: "svg", graphAttributes: { bgcolor: "transparent", ranksep: 0.25 }, nodeAttributes: { ...font, height: 0.3 }, edgeAttributes: { ...font, arrowsize: 0.7 } };
  postMessage((await instance()).render(data, options).output ?? "");
});
