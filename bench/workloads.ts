// The messages. `make` builds the index-th, and `isRight` reads a received one and checks it.

export interface Workload<T> {
  make(index: number): T;
  isRight(value: T, index: number): boolean;
}

/** Built on first use, since every worker imports every row. */
function lazily<T>(build: () => T): () => T {
  let built: T | undefined;
  return () => {
    built ??= build();
    return built;
  };
}

export const float: Workload<number> = {
  make: (index) => index + 0.5,
  isRight: (value, index) => value === index + 0.5,
};

const SYMBOLS = ["ACME", "GLOBEX", "INITECH", "HOOLI"];

export interface Order {
  id: number;
  symbol: string;
  side: string;
  price: number;
  quantity: number;
  time: number;
  isOpen: boolean;
}

export const order: Workload<Order> = {
  make: (id) => ({
    id,
    symbol: SYMBOLS[id & 3],
    side: id & 4 ? "buy" : "sell",
    price: id + 0.25,
    quantity: id & 1023,
    time: 1.7e12 + id,
    isOpen: (id & 1) === 0,
  }),
  isRight: (value, id) =>
    value.id === id &&
    value.symbol === SYMBOLS[id & 3] &&
    value.side === (id & 4 ? "buy" : "sell") &&
    value.price === id + 0.25 &&
    value.quantity === (id & 1023) &&
    value.time === 1.7e12 + id &&
    value.isOpen === ((id & 1) === 0),
};

const TAGS = ["limit", "market", "day", "iceberg"];

export interface TaggedOrder extends Omit<Order, "side"> {
  tags: string[];
}

export const taggedOrder: Workload<TaggedOrder> = {
  make: (id) => ({
    id,
    symbol: SYMBOLS[id & 3],
    tags: [TAGS[id & 3], TAGS[(id >> 2) & 3]],
    price: id + 0.25,
    quantity: id & 1023,
    time: 1.7e12 + id,
    isOpen: (id & 1) === 0,
  }),
  isRight: (value, id) =>
    value.id === id &&
    value.symbol === SYMBOLS[id & 3] &&
    value.tags.length === 2 &&
    value.tags[0] === TAGS[id & 3] &&
    value.tags[1] === TAGS[(id >> 2) & 3] &&
    value.price === id + 0.25 &&
    value.quantity === (id & 1023) &&
    value.time === 1.7e12 + id &&
    value.isOpen === ((id & 1) === 0),
};

/** Too many for a cache of recent strings to hold, and of 3 to 12 characters. */
const WORDS = lazily((): string[] =>
  JSON.parse(
    JSON.stringify(
      Array.from({ length: 8191 }, (_, at) => (at + 1296).toString(36).padEnd(3 + (at % 10), "qwertyuio")),
    ),
  ),
);

const wordAt = (id: number, field: number): string => WORDS()[(id * 4 + field) % 8191];

/** As `taggedOrder`, but with one to three tags, and no string of the last two thousand messages. */
export const variedOrder: Workload<TaggedOrder> = {
  make(id) {
    const tags = [wordAt(id, 1)];
    while (tags.length <= id % 3) tags.push(wordAt(id, 1 + tags.length));
    return {
      id,
      symbol: wordAt(id, 0),
      tags,
      price: id + 0.25,
      quantity: id & 1023,
      time: 1.7e12 + id,
      isOpen: (id & 1) === 0,
    };
  },
  isRight: (value, id) =>
    value.id === id &&
    value.symbol === wordAt(id, 0) &&
    value.tags.length === 1 + (id % 3) &&
    value.tags.every((tag, at) => tag === wordAt(id, 1 + at)) &&
    value.price === id + 0.25 &&
    value.quantity === (id & 1023) &&
    value.time === 1.7e12 + id &&
    value.isOpen === ((id & 1) === 0),
};

export const PARTICLE_FIELDS = { id: "u32", x: "f64", y: "f64", isAlive: "bool" } as const;

export const particle: Workload<{ id: number; x: number; y: number; isAlive: boolean }> = {
  make: (id) => ({ id, x: id + 0.5, y: id - 0.25, isAlive: (id & 1) === 0 }),
  isRight: (value, id) =>
    value.id === id && value.x === id + 0.5 && value.y === id - 0.25 && value.isAlive === ((id & 1) === 0),
};

function texts(count: number, textOf: (index: number) => string): Workload<string> {
  // Through JSON, so that each is one flat string rather than a rope.
  const all = lazily(
    () => JSON.parse(JSON.stringify(Array.from({ length: count }, (_, at) => textOf(at)))) as string[],
  );
  return { make: (index) => all()[index % count], isRight: (value, index) => value === all()[index % count] };
}

/** 45 characters. */
export const logLine = texts(1024, (index) => `level=info request=${1000 + index} status=200 path=/api/`);

/** 16,000 UTF-16 units. */
export const nonAsciiText = texts(16, (index) =>
  `${1000 + index} Ünïcödé, 日本語のテキスト и текст 🎉 `.repeat(500).slice(0, 16_000),
);

/** The sender reuses one buffer and stamps it. The receiver reads a byte of every cache line. */
export function bytesOf(length: number): Workload<Uint8Array> {
  const template = lazily(() => Uint8Array.from({ length }, (_, at) => at >> 6));
  return {
    make(index) {
      const bytes = template();
      bytes[1] = bytes[length - 1] = index;
      return bytes;
    },
    isRight(bytes, index) {
      for (let at = 0; at < length; at += 64) if (bytes[at] !== ((at >> 6) & 0xff)) return false;
      return bytes.length === length && bytes[1] === (index & 0xff) && bytes[length - 1] === (index & 0xff);
    },
  };
}

const USERS = 480;

function userAt(id: number) {
  return {
    id,
    name: `User number ${id}`,
    email: `user${id}@example.com`,
    score: id + 0.5,
    tags: ["alpha", "beta", `group-${id % 7}`],
    address: { street: `${id} Long Street`, city: "Springfield", location: { lat: id / 8, lon: -id / 4 } },
  };
}

const users = lazily(
  () =>
    JSON.parse(JSON.stringify(Array.from({ length: USERS }, (_, id) => userAt(id)))) as ReturnType<
      typeof userAt
    >[],
);

/** About 100 KB as JSON. */
export const nestedDocument: Workload<{ revision: number; users: ReturnType<typeof userAt>[] }> = {
  make: (revision) => ({ revision, users: users() }),
  isRight: (value, revision) =>
    value.revision === revision &&
    value.users.length === USERS &&
    value.users.every(({ id, name, score, tags, address }, at) => {
      const sent = users()[at];
      return (
        id === at &&
        name === sent.name &&
        score === sent.score &&
        tags[2] === sent.tags[2] &&
        address.location.lon === sent.address.location.lon
      );
    }),
};

const KEYS = lazily(() => Array.from({ length: 1009 }, (_, index) => `field${index}`));

/** Five keys; the list of them recurs only after about a million messages. */
function keyAt(index: number, field: number): string {
  return KEYS()[(index + field * (1 + (Math.floor(index / 1009) % 1008))) % 1009];
}

export const changingShapes: Workload<Record<string, number>> = {
  make(index) {
    const value: Record<string, number> = {};
    for (let field = 0; field < 5; field++) value[keyAt(index, field)] = index + field;
    return value;
  },
  isRight(value, index) {
    for (let field = 0; field < 5; field++) if (value[keyAt(index, field)] !== index + field) return false;
    return true;
  },
};
