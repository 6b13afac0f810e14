// Serves `dist` under /some/course/, on the port that the argument names.
import { createServer } from "node:http";
import sirv from "sirv";

const PREFIX = "/some/course";
const files = sirv("dist", { dev: true });

createServer((request, response) => {
  if (!request.url.startsWith(`${PREFIX}/`)) return response.writeHead(404).end();
  request.url = request.url.slice(PREFIX.length);
  files(request, response);
}).listen(Number(process.argv[2]), "127.0.0.1");
