// npm run demo [-- PORT]

import { demoFiles } from "./files.js";
import { serveIsolated } from "./static-server.js";

const { url } = await serveIsolated({ files: await demoFiles(), port: Number(process.argv[2] ?? 0) });
console.log(`Open ${url} (Ctrl+C stops the server)`);
