// Messages whose every byte follows from their id, so that a torn one shows. `idOf` throws for those.

import { codecs } from "sabchan";
import { scramble } from "./random.js";

const OFFSETS = 4096;
const LONGEST = 20_000;
const NOISE = Buffer.from(Array.from({ length: OFFSETS + LONGEST }, (_, at) => 32 + (scramble(at) % 95)));
const TEXT = NOISE.toString("latin1");
const scratch = Buffer.alloc(4 + LONGEST);

const startOf = (id) => id % OFFSETS;

/** Three in four fit a cell; the rest spill over as many as 20 blocks. */
function endOf(id) {
  const bits = scramble(id);
  return startOf(id) + ((bits >>> 2) % (bits & 3 ? 200 : LONGEST));
}

function checked(id, isWhole) {
  if (!isWhole) throw new Error(`message ${id} is torn`);
  return id;
}

/** The id lies in the double's high word and again in its low one. */
const numberOf = (id) => id * 2 ** 24 + (id & 0xffffff);

export const PAYLOADS = {
  f64: {
    codec: codecs.f64,
    of: numberOf,
    idOf(number) {
      const id = Math.floor(number / 2 ** 24);
      return checked(id, number === numberOf(id));
    },
  },
  bytesView: {
    codec: codecs.bytesView,
    of(id) {
      scratch.writeUInt32LE(id);
      return scratch.subarray(0, 4 + NOISE.copy(scratch, 4, startOf(id), endOf(id)));
    },
    idOf(bytes) {
      const id = bytes[0] | (bytes[1] << 8) | (bytes[2] << 16) | (bytes[3] << 24);
      return checked(id, NOISE.compare(bytes, 4, bytes.length, startOf(id), endOf(id)) === 0);
    },
  },
  structured: {
    codec: codecs.structured,
    of: (id) => ({ id, text: TEXT.slice(startOf(id), endOf(id)) }),
    idOf: ({ id, text }) => checked(id, text === TEXT.slice(startOf(id), endOf(id))),
  },
};
