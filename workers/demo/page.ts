import { HEIGHT, Picture, TILES, WIDTH } from "./mandelbrot.js";
import { channelTeam, type Listener, postMessageTeam, TEAM_SIZE } from "./teams.js";

const TEAMS = { sabchan: channelTeam, postMessage: postMessageTeam };
const METER_MS = 1000;

const element = <E extends HTMLElement>(id: string) => document.getElementById(id) as E;
const canvas = Object.assign(element<HTMLCanvasElement>("canvas"), { width: WIDTH, height: HEIGHT });
const image = new ImageData(WIDTH, HEIGHT);
const pixels = new Uint32Array(image.data.buffer);
const freshMeter = () => ({ since: performance.now(), tiles: 0, frames: 0 });

let picture = new Picture(0, pixels);
let transport: keyof typeof TEAMS = "sabchan";
let meter = freshMeter();
let isPaused = false;
let killed = 0;
let replaced = 0;

function show(id: string, value: number, digits = 0): void {
  element(id).textContent = value.toLocaleString("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
}

function showWorkers(): void {
  const stopping = killed > replaced ? `, ${killed - replaced} still stopping` : "";
  element("workers").textContent = `${TEAM_SIZE} workers · ${replaced} killed and replaced${stopping}`;
  element<HTMLButtonElement>("kill").disabled = killed - replaced >= TEAM_SIZE;
}

function nextPicture(): void {
  picture = new Picture(picture.number + 1, pixels);
  team.assign(picture.unfinishedJobs());
}

const listener: Listener = {
  onTile(tile) {
    if (!picture.add(tile)) return;
    meter.tiles++;
    if (picture.missing === 0 && !isPaused) nextPicture();
  },
  onLoss() {
    replaced++;
    showWorkers();
    team.assign(picture.unfinishedJobs());
  },
};

function paint(): void {
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  const progress = picture.missing === 0 ? "complete" : "drawing";
  element("progress").textContent = `Picture ${picture.number}, ${progress}`;
  meter.frames++;
  const elapsedMs = performance.now() - meter.since;
  if (elapsedMs >= METER_MS) {
    if (meter.tiles > 0 && !isPaused) {
      show(`${transport}-rate`, (1000 * meter.tiles) / elapsedMs);
      show(`${transport}-picture`, (elapsedMs * TILES) / meter.tiles);
      show(`${transport}-frame`, elapsedMs / meter.frames, 1);
    }
    meter = freshMeter();
  }
  requestAnimationFrame(paint);
}

for (const name of ["sabchan", "postMessage"] as const) {
  element(name).onchange = () => {
    team.dismiss();
    transport = name;
    team = TEAMS[name](listener);
    team.assign(picture.unfinishedJobs());
    meter = freshMeter();
    killed = replaced;
    showWorkers();
  };
}

element("kill").onclick = () => {
  killed++;
  team.killOne();
  showWorkers();
};

element("pause").onclick = () => {
  isPaused = !isPaused;
  element("pause").textContent = isPaused ? "Resume" : "Pause";
  meter = freshMeter();
  if (!isPaused && picture.missing === 0) nextPicture();
};

let team = TEAMS[transport](listener);
team.assign(picture.unfinishedJobs());
showWorkers();
paint();
