// What the channels are meant to do, on plain arrays. A call is one or more actions, each of which happens at
// an instant. An action changes the state it is given and says whether it was possible there.
// A result of `undefined` means that the call never returned, so any outcome will do.

import { RECEIVERS, SENDERS } from "./plan.js";

export function initialState({ channels, threads, usesSharedHandle }) {
  const ends = usesSharedHandle ? { shared: { channel: 0, side: SENDERS, owner: null } } : {};
  for (const thread of threads) {
    for (const { name, channel, side } of thread.ends) {
      ends[keyOf(thread.index, name)] = { channel, side, owner: thread.index, position: 0, missed: 0 };
    }
  }
  return {
    ends,
    channels: channels.map(({ queued }) => ({ queue: [...queued], dropped: 0, lost: [false, false] })),
    /** A rendezvous message between its send and its receive. Nothing else may happen then. */
    handOver: null,
  };
}

export function keyOf(thread, name) {
  return name === "shared" ? name : `${thread}.${name}`;
}

export function countEnds(state, channel, side) {
  return Object.values(state.ends).filter((end) => end.channel === channel && end.side === side).length;
}

/** The error code for an endpoint whose peers on `side` are gone, if they are. */
function goneCode(state, channel, side) {
  const { isStopped, lost } = state.channels[channel];
  if (isStopped) return side === SENDERS && lost[side] ? "PEER_LOST" : "DISCONNECTED";
  if (countEnds(state, channel, side) > 0) return undefined;
  return lost[side] ? "PEER_LOST" : "DISCONNECTED";
}

export function closeEnd(state, key, isLost) {
  const end = state.ends[key];
  const channel = state.channels[end?.channel];
  if (channel && isLost && !channel.isStopped) channel.lost[end.side] = true;
  delete state.ends[key];
  return true;
}

function matches(result, expected) {
  return result === undefined || JSON.stringify(result) === JSON.stringify(expected);
}

const isNotReady = (result) => result === false || result === "EMPTY" || result === "TIMEOUT";

/** The actions of one endpoint in one call. */
class EndActions {
  constructor(plan, call, name) {
    this.call = call;
    this.key = keyOf(call.thread, name);
    this.index = name.endsWith("2") ? 1 : 0;
    this.spec = plan.channels[this.index];
  }

  /** A send that is not ordered after the last receiver's close may count as coming before it. */
  #receiversGone(state, result) {
    const gone = goneCode(state, this.index, RECEIVERS);
    const mayMiss = this.call.mayMissClose && !state.channels[this.index].isStopped;
    return mayMiss && result !== gone ? undefined : gone;
  }

  send(id, result) {
    const { index, spec, call } = this;
    return (state) => {
      const { queue } = state.channels[index];
      const gone = this.#receiversGone(state, result);
      if (gone) return matches(result, gone);
      if (isNotReady(result)) return queue.length >= spec.capacity || spec.isShortOfSpill === true;
      if (spec.kind === "rendezvous")
        state.handOver = { index, id, sentAt: call.startedAt, until: call.endedAt };
      else queue.push(id);
      return queue.length <= spec.capacity && matches(result, true);
    };
  }

  /** With spill space short, an overwrite may first take out older messages one by one. */
  evict(id) {
    return (state) => {
      const channel = state.channels[this.index];
      if (id === undefined && channel.queue.length === 0) return true;
      channel.dropped++;
      return matches(id, channel.queue.shift());
    };
  }

  overwrite(id, result) {
    const { index, spec } = this;
    return (state) => {
      const channel = state.channels[index];
      const gone = spec.kind !== "broadcast" && this.#receiversGone(state, result);
      if (gone) return matches(result, gone);
      const evicted = channel.queue.push(id) > spec.capacity ? [channel.queue.shift()] : [];
      channel.dropped += evicted.length;
      return matches(result, spec.kind === "bounded" || spec.kind === "slot" ? evicted : true);
    };
  }

  recv(result) {
    const { index, spec, call } = this;
    const action = (state) => {
      const { handOver } = state;
      if (handOver) {
        state.handOver = null;
        const meets = handOver.index === index && handOver.sentAt !== call.startedAt;
        return meets && call.startedAt < handOver.until && matches(result, handOver.id);
      }
      const taken = spec.kind === "broadcast" ? this.#read(state) : state.channels[index].queue.shift();
      if (taken !== undefined) return matches(result, taken);
      const gone = goneCode(state, index, SENDERS);
      return gone ? matches(result, gone) : isNotReady(result);
    };
    return Object.assign(action, { takesHandOver: true });
  }

  #read(state) {
    const { queue, dropped } = state.channels[this.index];
    const end = state.ends[this.key];
    const position = Math.max(end.position, dropped);
    if (position - dropped === queue.length) return undefined;
    end.missed += position - end.position;
    end.position = position + 1;
    return { id: queue[position - dropped], missed: end.missed };
  }

  close(isLost = false) {
    return (state) => closeEnd(state, this.key, isLost);
  }

  isClosed() {
    return (state) => !(this.key in state.ends);
  }

  join(result) {
    const { thread, verb, args } = this.call;
    return (state) => {
      if (verb === "upgrade" && goneCode(state, 0, SENDERS)) return matches(result, false);
      const end = { channel: 0, side: SENDERS, ...state.ends[this.key], owner: thread, missed: 0 };
      if (verb === "subscribe") {
        const { queue, dropped } = state.channels[0];
        Object.assign(end, {
          side: RECEIVERS,
          position: dropped + (args[0] === "oldest" ? 0 : queue.length),
        });
      }
      state.ends[keyOf(thread, "copy")] = end;
      return matches(result, true);
    };
  }
}

/** One action that may go any of these ways. */
const either = (...ways) => ways;
const nothing = () => true;

function overwriteActions(end, id, result) {
  const { spec } = end;
  if (spec.isShortOfSpill) {
    if (!Array.isArray(result)) {
      const mayEvict = either(nothing, end.evict());
      return [mayEvict, mayEvict, mayEvict, end.overwrite(id, result)];
    }
    return [...result.map((old) => end.evict(old)), end.overwrite(id, [])];
  }
  if (result === undefined && spec.ends === 1) {
    // The single ring publishes before it evicts, so a sender that stops in between evicts nothing.
    return [either(end.overwrite(id), (state) => state.channels[end.index].queue.push(id) > 0)];
  }
  return [end.overwrite(id, result)];
}

function selectActions(plan, call, result) {
  const armAction = ({ end, id }, outcome) => {
    const actions = new EndActions(plan, call, end);
    return id === undefined ? actions.recv(outcome) : actions.send(id, outcome);
  };
  if (result === undefined) return [either(...call.arms.map((arm) => armAction(arm)))];
  if (isNotReady(result)) return call.arms.map((arm) => armAction(arm, result));
  const winner = call.arms.find(({ end }) => end === result.key);
  if (!winner) return [either()];
  const wins = armAction(winner, result.result);
  if (!call.biased) return [wins];
  const earlier = call.arms.slice(0, call.arms.indexOf(winner)).map((arm) => armAction(arm, "EMPTY"));
  return [(state) => [wins, ...earlier].every((action) => action(structuredClone(state))), wins];
}

function batchSendActions(end, ids, result) {
  const sent = result?.sent ?? ids.length;
  const actions = ids.slice(0, sent).map((id) => end.send(id, true));
  return sent < ids.length ? [...actions, end.send(ids[sent], result.code ?? false)] : actions;
}

function batchReceiveActions(end, { verb, args }, result) {
  if (result === undefined) return Array.from({ length: args[0] ?? end.spec.capacity }, () => end.recv());
  if (!Array.isArray(result)) return [end.recv(result)];
  if (result.length > 0) return result.map((id) => end.recv(id));
  return [verb === "drain" ? (state) => state.channels[end.index].queue.length === 0 : end.recv("EMPTY")];
}

const isUnused = (state) => Object.keys(state.ends).length === 0;

/** The call's actions, in order. Each is a function, or an array of alternatives. */
export function actionsOf(plan, call, result) {
  const { verb, args } = call;
  if (result === "ABORTED") return [];
  if (verb === "select") return selectActions(plan, call, result);
  if (verb === "released") return [(state) => (isUnused(state) ? matches(result, 1) : isNotReady(result))];
  // What a reap does is put down to the thread that ended.
  if (verb === "reap" || verb === "giveUp") return [() => matches(result, true)];
  const end = new EndActions(plan, call, call.end);
  const { kind } = end.spec;
  if (result === "CLOSED") return [end.isClosed()];
  switch (verb) {
    case "read":
      // A stream that has ended by itself is a `pipe`'s case.
      return [result === "DONE" ? end.isClosed() : end.recv(result)];
    case "release":
      return [];
    case "pipe": {
      if (typeof result === "string") return [end.recv(result)];
      const ending = result.isAborted ? [] : [end.recv("DISCONNECTED")];
      return [...result.ids.map((id) => end.recv(id)), ...ending, end.close()];
    }
    case "abort":
    case "abortWrite":
      return [(state) => end.close(true)(state) && matches(result, true)];
    case "write":
    case "send":
      if (kind === "oneshot") return [end.overwrite(args[0], result), end.close()];
      return kind === "broadcast" ? overwriteActions(end, args[0], result) : [end.send(args[0], result)];
    case "sendOverwrite":
    case "swap":
      return overwriteActions(end, args[0], result);
    case "sendMany":
      return batchSendActions(end, args, result);
    case "recv":
      return kind === "oneshot" && typeof result !== "string"
        ? [end.recv(result), end.close()]
        : [end.recv(result)];
    case "recvMany":
    case "drain":
      return batchReceiveActions(end, call, result);
    case "close":
    case "cancel":
      return [(state) => end.close()(state) && matches(result, true)];
    case "stopSenders":
      return [
        (state) => {
          if (countEnds(state, end.index, SENDERS) > 0) state.channels[end.index].isStopped = true;
          return matches(result, true);
        },
      ];
    case "latest":
      return [(state) => matches(result, state.channels[end.index].queue.at(-1) ?? "EMPTY")];
    case "disconnected":
      return [
        (state) => {
          const { channel, side } = state.ends[end.key];
          return goneCode(state, channel, 1 - side) ? matches(result, true) : isNotReady(result);
        },
      ];
    case "attach":
      return [
        ({ ends: { shared } }) => {
          if (shared?.owner !== null) return matches(result, "BAD_HANDLE");
          shared.owner = call.thread;
          return matches(result, true);
        },
      ];
    case "reuse":
      // A region comes back a little after its last close takes effect. The audit checks that it does.
      return [(state) => result === "EXHAUSTED" || (isUnused(state) && matches(result, args[0]))];
    default:
      return [end.join(result)];
  }
}
