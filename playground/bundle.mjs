// Bundles the page and its workers into `dist`, with the engine that the argument names.
import { cp, mkdir, readFile, readdir, rm, writeFile } from "node:fs/promises";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";

const LARGEST_ENGINE = 3_000_000;

const engine = await readFile(process.argv[2]);
const compressed = gzipSync(engine).length;
if (compressed > LARGEST_ENGINE) throw new Error(`the engine compresses only to ${compressed} bytes`);

// The last version of each file that the tutorial writes.
const tutorial = await readFile("../docs/tutorial.md", "utf8");
const blocks = [...tutorial.matchAll(/^```den file=(\w+)\.den\n(.*?)^```/gms)];
const starter = await readFile("../src/session/starter.den", "utf8");
const mine = starter.replace(/ Run one with\n--\n-- +RUN/, "").replace("NAME", "mine");
const files = { mine, ...Object.fromEntries(blocks.map(([, name, text]) => [name, text])) };

await rm("dist", { recursive: true, force: true });
await mkdir("dist");
const { metafile } = await build({
  entryPoints: { page: "src/main.tsx", engine: "src/engine/worker.ts", layout: "src/tools/layout-worker.ts", fonts: "src/fonts.css" },
  define: { TUTORIAL: JSON.stringify(files) },
  loader: { ".den": "text", ".woff2": "file", ".ttf": "file" },
  outdir: "dist",
  bundle: true,
  minify: true,
  metafile: true,
  format: "esm",
  target: "es2022",
});
await writeFile("dist/engine.wasm", engine);
await cp("src/index.html", "dist/index.html");
await cp("src/icon.svg", "dist/icon.svg");

const packageOf = (path) => path.match(/^node_modules\/(@[^/]+\/)?[^/]+/) ?? [];
const packages = new Set(Object.keys(metafile.inputs).flatMap((path) => packageOf(path).slice(0, 1)));
const notices = [...packages].map(async (folder) => {
  const file = (await readdir(folder)).find((name) => /^licen[cs]e/i.test(name));
  const { name, license } = JSON.parse(await readFile(`${folder}/package.json`, "utf8"));
  return `${name}\n\n${file ? await readFile(`${folder}/${file}`, "utf8") : license}`;
});
await writeFile("dist/licences.txt", (await Promise.all(notices)).join("\n\n"));
console.log(`Wrote playground/dist. The engine is ${engine.length} bytes, ${compressed} compressed.`);
