// Type-checked, and never run.

import {
  type Address,
  type Callback,
  type Caller,
  callback,
  connect,
  expose,
  serve,
  workerPool,
} from "sabchan/workers";
import { typeOf } from "../../types/cases/exactly.js";

const pageTasks = {
  input: async (prompt: string) => prompt,
  *lines(count: number) {
    yield count;
  },
};
const page = serve(pageTasks, { concurrency: 1 });
const connection = connect(page.address);

typeOf(page.address).is<Address<typeof pageTasks>>();
typeOf(page.close()).is<Promise<void>>();
typeOf(connection.call.input("Name?")).is<Promise<string>>();
typeOf(connection.with({ timeout: 1 }).callSync.input("Name?")).is<string>();
typeOf(connection.stream.lines(1)).is<AsyncIterableIterator<number>>();
typeOf(connection.close()).is<Promise<void>>();
// @ts-expect-error a wrong argument
connection.call.input(1);
// @ts-expect-error no such function
connection.call.output();
// @ts-expect-error a generator is streamed
connection.call.lines(1);
// @ts-expect-error only a pool's owner reaches every worker
connection.all;
// @ts-expect-error the service, not its address
connect(page);

type Resolve = Callback<(id: string) => Promise<string>>;

const tasks = expose((setup: { page: Address<{ input(prompt: string): Promise<string> }> }) => ({
  greet: () => connect(setup.page).callSync.input("Name?"),
  build(file: string, { resolve }: { resolve: Resolve }) {
    typeOf(resolve(file)).is<Promise<string>>();
    // @ts-expect-error a wrong argument
    resolve.sync(1);
    return resolve.sync(file);
  },
}));
const pool = workerPool<typeof tasks>("a.js", { setup: { page: page.address } });
const guest = connect(pool.address);

typeOf(guest.callSync.greet()).is<string>();
typeOf(guest.call.build("a", { resolve: callback(async (id: string) => id) })).is<Promise<string>>();
// Its caller cannot tell whether a callback is async.
guest.call.build("a", { resolve: callback((id: string) => id) });
[pool, guest] satisfies Caller<typeof tasks>[];
// @ts-expect-error a callback with a wrong result
guest.call.build("a", { resolve: callback((id: string) => id.length) });
// @ts-expect-error a callback with a wrong parameter
guest.call.build("a", { resolve: callback((id: number) => String(id)) });
// @ts-expect-error a bare function
guest.call.build("a", { resolve: async (id: string) => id });
// @ts-expect-error the address of another service
workerPool<typeof tasks>("a.js", { setup: { page: serve({ output() {} }).address } });
