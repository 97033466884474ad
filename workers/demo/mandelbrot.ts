// The computation. A picture is cut into bands, which are the jobs, and a band into tiles, which are the messages.

export const WIDTH = 960;
export const HEIGHT = 440;
const SIDE = 8;
const TILES_PER_BAND = WIDTH / SIDE;
export const BANDS = HEIGHT / SIDE;
export const TILES = BANDS * TILES_PER_BAND;

/** A tile is its picture's number and its own, as 16 bits each, then a shade for each pixel. */
const HEADER_BYTES = 4;
export const TILE_BYTES = HEADER_BYTES + SIDE * SIDE;

const MAX_STEPS = 64;
/** The view turns and never zooms, so that every picture is about the same work and rates can be compared. */
const VIEW = { re: -0.1592, im: 1.0338, pixel: 0.16 / WIDTH, turn: 0.01 };

export interface Job {
  picture: number;
  band: number;
}

/** 0 inside the set, and otherwise 1 to 255 by how slowly the point escapes. */
function shadeAt(re: number, im: number): number {
  for (let step = 0, x = 0, y = 0; step < MAX_STEPS; step++) {
    const next = x * x - y * y + re;
    y = 2 * x * y + im;
    x = next;
    const size = x * x + y * y;
    if (size > 256) return Math.max(1, (255 * (step + 3 - Math.log2(Math.log2(size)))) / MAX_STEPS);
  }
  return 0;
}

/** Each tile is valid only until the next. */
export function* tilesOf({ picture, band }: Job): Generator<Uint8Array> {
  const cos = VIEW.pixel * Math.cos(picture * VIEW.turn);
  const sin = VIEW.pixel * Math.sin(picture * VIEW.turn);
  const tile = new Uint8Array(TILE_BYTES);
  for (let column = 0; column < TILES_PER_BAND; column++) {
    const index = band * TILES_PER_BAND + column;
    tile.set([picture, picture >> 8, index, index >> 8]);
    for (let at = 0; at < SIDE * SIDE; at++) {
      const x = column * SIDE + (at % SIDE) - WIDTH / 2;
      const y = band * SIDE + Math.floor(at / SIDE) - HEIGHT / 2;
      tile[HEADER_BYTES + at] = shadeAt(VIEW.re + x * cos + y * sin, VIEW.im + x * sin - y * cos);
    }
    yield tile;
  }
}

const STOPS = [
  [11, 16, 38],
  [30, 84, 170],
  [86, 204, 226],
  [250, 246, 226],
  [255, 176, 59],
  [200, 62, 74],
  [40, 14, 54],
];

function colourOf(shade: number): number[] {
  if (shade === 0) return [6, 8, 18, 255];
  const place = (shade / 256) ** 1.15 * (STOPS.length - 1);
  const [from, to] = STOPS.slice(Math.floor(place));
  return [...from.map((part, at) => part + (to[at] - part) * (place % 1)), 255];
}

const PALETTE = new Uint32Array(
  Uint8Array.from(Array.from({ length: 256 }, (_, shade) => colourOf(shade)).flat()).buffer,
);

/** One picture being put together. A tile that comes late or twice is ignored. */
export class Picture {
  missing = TILES;
  private readonly seen = new Uint8Array(TILES);

  constructor(
    readonly number: number,
    private readonly pixels: Uint32Array,
  ) {}

  add(tile: Uint8Array): boolean {
    const index = tile[2] | (tile[3] << 8);
    if ((tile[0] | (tile[1] << 8)) !== (this.number & 0xffff) || this.seen[index]) return false;
    this.seen[index] = 1;
    this.missing--;
    const corner = (Math.floor(index / TILES_PER_BAND) * WIDTH + (index % TILES_PER_BAND)) * SIDE;
    for (let at = 0; at < SIDE * SIDE; at++) {
      this.pixels[corner + Math.floor(at / SIDE) * WIDTH + (at % SIDE)] = PALETTE[tile[HEADER_BYTES + at]];
    }
    return true;
  }

  unfinishedJobs(): Job[] {
    return Array.from({ length: BANDS }, (_, band) => ({ picture: this.number, band })).filter(({ band }) =>
      this.seen.subarray(band * TILES_PER_BAND, (band + 1) * TILES_PER_BAND).includes(0),
    );
  }
}
