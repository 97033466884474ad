// coincident has no types of its own.

interface CoincidentProxy {
  quote: typeof import("../pools/tasks.js").quote;
  ask(count: number): void | Promise<void>;
}

declare module "coincident/main" {
  export default function coincident(options: { transfer: boolean }): {
    Worker: new (script: URL) => { proxy: CoincidentProxy };
  };
}

declare module "coincident/worker" {
  export default function coincident(options: {
    transfer: boolean;
  }): Promise<{ proxy: CoincidentProxy; sync: boolean }>;
}
