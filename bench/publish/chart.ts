import type { Results } from "../harness/model.js";
import { type Comparison, comparisons, isLevel, speed } from "../harness/summary.js";

const WIDTH = 900;
const LABEL_WIDTH = 370;
const PLOT_WIDTH = 430;
const ROW_HEIGHT = 22;
const TOP = 64;
const TICKS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200];
const PLATFORM_PEER = /^(postMessage(, acknowledged)?|BroadcastChannel|a MessageChannel each)$/;

function xOf(ratio: number): number {
  const [least, most] = [TICKS[0], TICKS[TICKS.length - 1]];
  const share = Math.log(ratio / least) / Math.log(most / least);
  return Math.round(LABEL_WIDTH + PLOT_WIDTH * Math.min(Math.max(share, 0), 1));
}

function colourOf(comparison: Comparison): string {
  if (isLevel(comparison)) return "#999";
  return comparison.ratio < 1 ? "#c8553d" : "#6aa2d8";
}

/** Our speed over the platform's own way, for each row that has one, as bars on a log scale with a line for the range. */
export function chart({ runtime, results }: Results): string {
  const bars = results
    .filter(({ unit }) => unit === "ns")
    .flatMap((result) => {
      const label = result.title.replaceAll("`", "") + (result.isFresh ? " (fresh)" : "");
      return comparisons(result)
        .filter(({ peer }) => PLATFORM_PEER.test(peer.name))
        .map((comparison) => ({ label, comparison }));
    })
    .sort((one, other) => other.comparison.ratio - one.comparison.ratio);
  const bottom = TOP + bars.length * ROW_HEIGHT;
  const title = `Times the speed of postMessage or its nearest equivalent (${runtime}, warm unless marked, log scale)`;
  const grid = TICKS.map(
    (tick) =>
      `<path d="M${xOf(tick)} ${TOP - 6}V${bottom}" stroke="${tick === 1 ? "#555" : "#e2e2e2"}"/>` +
      `<text x="${xOf(tick)}" y="${TOP - 12}" text-anchor="middle" fill="#666">${tick}×</text>`,
  );
  const drawn = bars.map(({ label, comparison }, index) => {
    const { ratio, range } = comparison;
    const [least, greatest] = range.map(xOf);
    const y = TOP + index * ROW_HEIGHT;
    const [left, right] = [xOf(Math.min(ratio, 1)), xOf(Math.max(ratio, 1))];
    return (
      `<text x="${LABEL_WIDTH - 8}" y="${y + 13}" text-anchor="end">${label}</text>` +
      `<rect x="${left}" y="${y + 1}" width="${right - left}" height="15" fill="${colourOf(comparison)}"/>` +
      `<path d="M${least} ${y + 8.5}H${greatest}" stroke="#222"/>` +
      `<text x="${Math.max(right, greatest) + 5}" y="${y + 13}">${speed(comparison)}</text>`
    );
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 12}" font-family="sans-serif" font-size="12" fill="#222">`,
    `<title>${title}</title><rect width="100%" height="100%" fill="#fff"/>`,
    `<text x="${WIDTH / 2}" y="24" text-anchor="middle" font-size="15">${title}</text>`,
    ...grid,
    ...drawn,
    "</svg>\n",
  ].join("\n");
}
