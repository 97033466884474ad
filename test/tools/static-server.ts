// Serves files on loopback with the two headers that make a page cross-origin isolated.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";

export interface ServeOptions {
  /** By URL path, a file's path or its contents. Nothing else is served. */
  files: Record<string, string | Uint8Array>;
  /** By default, any free one. */
  port?: number;
  /** Added to every response. `null` leaves out one of the isolation headers. */
  headers?: Record<string, string | null>;
  /** Gets what the page sends with `fetch(path, { method: "POST", body })`. */
  onPost?(path: string, body: string): void;
}

export interface StaticServer {
  /** Ends with a slash. */
  readonly url: string;
  close(): void;
}

const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

const TYPES: Record<string, string> = {
  "": "text/html; charset=utf-8",
  ".html": "text/html; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".wasm": "application/wasm",
};

export async function serveIsolated(options: ServeOptions): Promise<StaticServer> {
  const files = new Map(Object.entries(options.files));
  const headers = Object.entries({ ...ISOLATION, "Cache-Control": "no-store", ...options.headers });

  async function respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [path] = (request.url ?? "/").split("?");
    for (const [name, value] of headers) if (value !== null) response.setHeader(name, value);
    const file = files.get(path);
    if (request.method === "POST" && options.onPost) {
      options.onPost(path, Buffer.concat(await request.toArray()).toString());
      response.writeHead(204).end();
    } else if (file === undefined) {
      response.writeHead(404).end();
    } else {
      const body = typeof file === "string" ? await readFile(file) : file;
      const type = TYPES[extname(path)] ?? "text/javascript; charset=utf-8";
      response.writeHead(200, { "Content-Type": type }).end(body);
    }
  }

  const server = createServer((request, response) => {
    respond(request, response).catch((error) => response.writeHead(500).end(String(error)));
  });
  await once(server.listen(options.port ?? 0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    close: () => server.close().closeAllConnections(),
  };
}
