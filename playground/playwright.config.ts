import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig } from "@playwright/test";

const onPath = (name: string) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));
const executablePath = process.env.CHROMIUM ?? ["chromium", "chromium-browser", "google-chrome"].flatMap(onPath).find(existsSync);
const port = process.env.PORT ?? "4817";

export default defineConfig({
  testDir: "tests",
  workers: 1,
  timeout: 180_000,
  expect: { timeout: 30_000 },
  reporter: "list",
  use: {
    // Not at the root, since the site must work under any path.
    baseURL: `http://127.0.0.1:${port}/some/course/`,
    viewport: { width: 1360, height: 860 },
    launchOptions: { executablePath, args: ["--disable-background-networking", "--disable-component-update"] },
  },
  webServer: { command: `node tests/serve.mjs ${port}`, port: Number(port) },
});
