// The warm rows for channels. Unless one says otherwise: two worker threads, capacity 1024, one message a call.

import { type Codec, codecs } from "sabchan";
import { shortLivedChannels, shortLivedPorts } from "../contestants/creation.js";
import { crossbeam } from "../contestants/crossbeam.js";
import { bareRoundTrips, bareStream } from "../contestants/floor.js";
import { copiedFrames, recycledFrames, sharedFrames } from "../contestants/frames.js";
import { multithreading, ringbuf, threadStream } from "../contestants/libraries.js";
import * as ports from "../contestants/ports.js";
import { broadcastingAlone, overwritingAlone, swappingAlone } from "../contestants/sabchan-garbage.js";
import * as kinds from "../contestants/sabchan-kinds.js";
import {
  awaitedRoundTrips,
  blockingRoundTrips,
  envelopeRoundTrips,
  idle,
  oneshotReplies,
  routedRoundTrips,
} from "../contestants/sabchan-replies.js";
import {
  awaitedOnMain,
  BATCH,
  batches,
  F64,
  manyToMany,
  SINGLE_F64,
  stream,
} from "../contestants/sabchan-streams.js";
import { row, type WarmRow } from "../harness/model.js";
import * as work from "../workloads.js";

const { float } = work;
const ACKNOWLEDGED = "postMessage, acknowledged";
const CROSSBEAM = "crossbeam-channel";
const ONE_BY_ONE = "sabchan, one number a call";
const DIRECT = "sabchan, `await send; await recv`";
/** On V8 without pointer compression: a number on the heap, and an array of one. */
const BOX_BYTES = 16;
const ARRAY_BYTES = 56;

/** For a long path, or for many threads, each of which compiles its own code. */
const SLOW_TO_COMPILE = { maxWarmUpMs: 1500 };
const IN_BATCHES = { step: BATCH, warmUpMessages: 20_000 * BATCH };

function against(times: number): Partial<WarmRow> {
  return { targets: { postMessage: times } };
}

function bytesRow(id: string, kibibytes: number, codec: Codec<Uint8Array>, times: number): WarmRow {
  const bytes = work.bytesOf(kibibytes * 1024);
  const contestants = [stream(bytes, { codec }), ...ports.copiedOrTransferred(bytes)];
  return row(id, `${kibibytes} KiB, \`${codec.name}\``, contestants, {
    ...against(times),
    mainOn: times > 1 ? "servers" : undefined,
  });
}

function ordinaryRow<T>(id: string, title: string, workload: work.Workload<T>, times: number): WarmRow {
  return row(id, title, [stream(workload), ports.posted(workload)], against(times));
}

function idleRow(form: Parameters<typeof idle>[0]): WarmRow {
  return row(`idle-${form}`, `idle in \`${form}\``, [idle(form)], {
    fixedCount: 500,
    maxCpuPercent: 1,
    onlyOn: "servers",
  });
}

function framesRow(id: string, title: string, bytes: number): WarmRow {
  const contestants = [sharedFrames(bytes), recycledFrames(bytes), copiedFrames(bytes)];
  return row(id, `${title} frames in a shared buffer`, contestants, against(1));
}

const throughput: WarmRow[] = [
  row(
    "f64",
    "f64, default channel",
    [stream(float, F64), ports.posted(float), ports.polled(float), ringbuf(false), crossbeam(), bareStream],
    {
      targets: { postMessage: 25, "ringbuf.js": 4, [CROSSBEAM]: 1 },
      mainOn: "all",
    },
  ),
  row("f64-single", "f64, single-producer ring", [stream(float, SINGLE_F64), ringbuf(false), bareStream], {
    targets: { "ringbuf.js": 6 },
  }),
  row("f64-batches", "f64 in batches of 256, single-producer ring", [batches(SINGLE_F64), ringbuf(true)], {
    ...IN_BATCHES,
    mainOn: "servers",
  }),
  row(
    "f64-many",
    "f64 in batches of 256, default channel",
    [batches(F64), { ...stream(float, F64), name: ONE_BY_ONE }],
    {
      targets: { [ONE_BY_ONE]: 2 },
      ...IN_BATCHES,
    },
  ),
  ...[1, 4].map((receivers) =>
    row(
      `f64-4to${receivers}`,
      `f64, 4→${receivers}`,
      [
        manyToMany(4, receivers),
        multithreading(4, receivers),
        ports.postedOnLanes(4, 4, receivers),
        crossbeam({ senders: 4, receivers }),
      ],
      { targets: { multithreading: 30, [CROSSBEAM]: 1 }, step: 4, warmUpMessages: 500_000 },
    ),
  ),
  row("f64-await", "f64, `for await` on the main thread", [awaitedOnMain, ports.posted(float, true)], {
    ...against(8),
    mainOn: "servers",
  }),
  row(
    "object",
    "seven-field object",
    [
      stream(work.order),
      ports.posted(work.order),
      ports.polled(work.order),
      ports.postedInArrays(work.order, 256),
    ],
    { targets: { postMessage: 10, "postMessage, arrays of 256": 1 }, step: 256, mainOn: "all" },
  ),
  {
    ...ordinaryRow(
      "object-tags",
      "seven-field object with an array of strings that recur",
      work.taggedOrder,
      15,
    ),
    isExtra: true,
  },
  {
    ...ordinaryRow(
      "object-varied",
      "seven-field object with an array of strings that vary",
      work.variedOrder,
      12,
    ),
    bunTargets: { postMessage: 4 },
    mainOn: "servers",
  },
  row(
    "struct",
    "four-field `struct`",
    [stream(work.particle, { codec: codecs.struct(work.PARTICLE_FIELDS) }), ports.posted(work.particle)],
    { ...against(20) },
  ),
  row(
    "line",
    "45-character line, `string`",
    [
      stream(work.logLine, { codec: codecs.string }),
      threadStream(false),
      threadStream(true),
      ports.posted(work.logLine),
    ],
    { mainOn: "all" },
  ),
  bytesRow("view-1k", 1, codecs.bytesView, 10),
  bytesRow("view-64k", 64, codecs.bytesView, 2),
];

const latency: WarmRow[] = [
  row(
    "trip",
    "round trip, both blocking",
    [blockingRoundTrips(), ports.postedRoundTrips(), ports.polledRoundTrips, bareRoundTrips],
    {
      ...against(15),
      mainOn: "all",
    },
  ),
  row(
    "trip-await",
    "round trip, async main thread",
    [awaitedRoundTrips, ports.postedRoundTrips({ onMain: true })],
    {
      ...against(3),
      mainOn: "servers",
    },
  ),
  row(
    "trip-routed",
    "round trip of a small object, replies routed by a standing loop",
    [envelopeRoundTrips(true), { ...envelopeRoundTrips(false), name: DIRECT }],
    { ...SLOW_TO_COMPILE, targets: { [DIRECT]: 1 / 1.5 } },
  ),
  row(
    "trip-routed-f64",
    "round trip of a number, replies routed by a standing loop",
    [routedRoundTrips, { ...awaitedRoundTrips, name: DIRECT }, ports.postedRoundTrips({ onMain: true })],
    { ...SLOW_TO_COMPILE, isExtra: true },
  ),
  row(
    "sparse",
    "a round trip every millisecond",
    [blockingRoundTrips(1), ports.postedRoundTrips({ pauseMs: 1 })],
    {
      fixedCount: 100,
      isExtra: true,
      onlyOn: "servers",
    },
  ),
  idleRow("recvSync"),
  idleRow("recv"),
  idleRow("selectSync"),
];

const ordinary: WarmRow[] = [
  ordinaryRow("document", "100 KB nested document", work.nestedDocument, 4),
  ordinaryRow("shapes", "objects whose shapes keep changing", work.changingShapes, 4),
  {
    ...ordinaryRow("text", "16,000 characters of non-ASCII text", work.nonAsciiText, 1),
    bunTargets: { postMessage: 1 },
    mainOn: "all",
  },
  bytesRow("bytes-1k", 1, codecs.bytes, 1),
  bytesRow("bytes-64k", 64, codecs.bytes, 1),
  framesRow("frames-4k", "4 KiB", 4096),
  { ...framesRow("frames-256k", "256 KiB", 256 * 1024), isExtra: true },
  { ...framesRow("frames-1080p", "1080p", 1920 * 1080 * 4), mainOn: "servers" },
];

const otherKinds: WarmRow[] = [
  row("overwrite", "f64, `sendOverwrite`", [kinds.overwriting, ports.posted(float)], against(5)),
  row(
    "rendezvous",
    "f64, `rendezvous` (capacity 0)",
    [stream(float, F64, 0), ports.postedRoundTrips({ name: ACKNOWLEDGED }), crossbeam({ capacity: 0 })],
    {
      targets: { [ACKNOWLEDGED]: 5, [CROSSBEAM]: 1 },
    },
  ),
  row("oneshot", "f64, a pooled `oneshot` for each reply", [oneshotReplies, ports.channelForEachReply], {
    targets: { [ports.channelForEachReply.name]: 25 },
    ...SLOW_TO_COMPILE,
    maxGarbageBytes: 1500,
  }),
  row("slot", "f64, `slot`", [kinds.latestValue, ports.posted(float)], against(5)),
  row("broadcast", "f64, `broadcast` to two", [kinds.broadcasting, ports.broadcastChannel], {
    targets: { BroadcastChannel: 5 },
    maxCount: kinds.BROADCAST_CAPACITY,
  }),
  row(
    "select",
    "f64, `selectSync` over two channels",
    [kinds.selecting, ports.postedOnLanes(2, 1, 1)],
    against(5),
  ),
];

/** None should leave more than the result that it returns. */
const garbage: WarmRow[] = [
  row("garbage-overwrite", "`sendOverwrite` alone, evicting a number", [overwritingAlone], {
    maxGarbageBytes: ARRAY_BYTES,
  }),
  row("garbage-swap", "`swap` alone, replacing a number", [swappingAlone], { maxGarbageBytes: BOX_BYTES }),
  row("garbage-broadcast", "a broadcast's `send` alone", [broadcastingAlone], { maxGarbageBytes: 0 }),
];

const cliffs: WarmRow[] = [
  row("create", "a `bounded(16)` made, used once and closed", [shortLivedChannels, shortLivedPorts], {
    mainOn: "all",
  }),
  row(
    "capacity-1",
    "f64, capacity 1",
    [stream(float, F64, 1), ports.postedRoundTrips({ name: ACKNOWLEDGED }), crossbeam({ capacity: 1 })],
    { targets: { [CROSSBEAM]: 1 } },
  ),
  row("capacity-1m", "f64, capacity 1,000,000", [stream(float, F64, 1_000_000), ports.posted(float)], {
    isExtra: true,
  }),
  row("threads-16", "f64, 8→8", [manyToMany(8, 8), ports.postedOnLanes(8, 8, 8)], {
    ...SLOW_TO_COMPILE,
    step: 8,
    warmUpMessages: 1_000_000,
    isExtra: true,
  }),
  row("pinned", "f64, both ends on one core", [stream(float, F64), ports.posted(float)], {
    isPinned: true,
    onlyOn: "servers",
  }),
  row("pinned-trip", "round trip, both ends on one core", [blockingRoundTrips(), ports.postedRoundTrips()], {
    isPinned: true,
    onlyOn: "servers",
  }),
  row("mixed", "f64, after every kind and codec has run", [kinds.afterEverything, ports.posted(float)]),
];

export const channelGroups = { throughput, latency, ordinary, kinds: otherKinds, garbage, cliffs };
