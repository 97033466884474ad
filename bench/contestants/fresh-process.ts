import type { Contestant } from "../harness/model.js";

const DONE = "done";

/**
 * For a row that `isFresh`: runs `bench/fresh/<script>.ts` in a new process, which is timed from its start to its exit.
 * The script checks its own results, and then prints "done".
 */
export function freshProcess(name: string, script: string, ...args: (string | number)[]): Contestant {
  return {
    name,
    connect: () => [undefined],
    roles: [
      {
        onMain: true,
        async start() {
          const { execFileSync } = await import("node:child_process");
          const { fileURLToPath } = await import("node:url");
          const path = fileURLToPath(new URL(`../fresh/${script}.js`, import.meta.url));
          return () => {
            const output = execFileSync(process.execPath, [path, ...args.map(String)], {
              encoding: "utf8",
              timeout: 10_000,
              // A setting such as NODE_EXTRA_CA_CERTS slows every start, which would hide the difference.
              env: {},
            });
            if (output.trim() !== DONE) throw new Error(`it printed "${output}"`);
          };
        },
      },
    ],
  };
}
