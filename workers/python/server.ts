// npm run python [-- PORT]

import { serveIsolated } from "../../test/tools/static-server.js";
import { pythonFiles } from "./files.js";

const { url } = await serveIsolated({ files: await pythonFiles(), port: Number(process.argv[2] ?? 0) });
console.log(`Open ${url} (Ctrl+C stops the server)`);
