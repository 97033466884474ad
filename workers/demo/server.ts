// npm run demo [-- PORT]

import { serveIsolated } from "../../test/tools/static-server.js";
import { demoFiles } from "./files.js";

const { url } = await serveIsolated({ files: await demoFiles(), port: Number(process.argv[2] ?? 0) });
console.log(`Open ${url} (Ctrl+C stops the server)`);
