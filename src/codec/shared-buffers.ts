// Shared memory cannot be copied into a message, but a buffer that both threads already have can be named.
// Region pools register theirs here, which lets a handle to a pooled channel travel inside a message.

const idsByBuffer = new WeakMap<object, number>();
const buffersById = new Map<number, WeakRef<SharedArrayBuffer>>();

/** `id` is a safe integer, the same on every thread. */
export function registerSharedBuffer(id: number, buffer: SharedArrayBuffer): void {
  for (const [known, reference] of buffersById) if (!reference.deref()) buffersById.delete(known);
  idsByBuffer.set(buffer, id);
  if (!buffersById.has(id)) buffersById.set(id, new WeakRef(buffer));
}

export function sharedBufferId(buffer: object): number | undefined {
  return idsByBuffer.get(buffer);
}

export function sharedBufferById(id: number): SharedArrayBuffer | undefined {
  return buffersById.get(id)?.deref();
}
