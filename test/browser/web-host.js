// The suites' host for Web Workers.

export const portOf = (target) => ({
  post: (message) => target.postMessage(message),
  onMessage: (listener) => target.addEventListener("message", ({ data }) => listener(data)),
});

export function webHost(url, traits) {
  return {
    ...traits,
    spawn(file = url) {
      const worker = new Worker(file, { type: "module" });
      return { ...portOf(worker), terminate: () => worker.terminate(), worker };
    },
  };
}
