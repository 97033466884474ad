import type { Results } from "../harness/model.js";
import { comparisons, figure } from "../harness/summary.js";

const WIDTH = 820;
const LABEL_WIDTH = 330;
const PLOT_WIDTH = 430;
const ROW_HEIGHT = 22;
const TOP = 64;
const TICKS = [0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500];
const PLATFORM_PEER = /^(postMessage(, acknowledged)?|BroadcastChannel|a MessageChannel each)$/;

function xOf(ratio: number): number {
  const [least, most] = [TICKS[0], TICKS[TICKS.length - 1]];
  const share = Math.log(ratio / least) / Math.log(most / least);
  return Math.round(LABEL_WIDTH + PLOT_WIDTH * Math.min(Math.max(share, 0), 1));
}

/** Our rate over the platform's own way, for each row that has one, as bars on a log scale. */
export function chart({ runtime, rows }: Results): string {
  const bars = rows
    .filter(({ isCpuRow }) => !isCpuRow)
    .flatMap((row) =>
      comparisons(row)
        .filter(({ peer }) => PLATFORM_PEER.test(peer.name))
        .map(({ ratio }) => ({ label: row.title.replaceAll("`", ""), ratio })),
    )
    .sort((one, other) => other.ratio - one.ratio);
  const bottom = TOP + bars.length * ROW_HEIGHT;
  const title = `Times the rate of postMessage or its nearest equivalent (${runtime}, log scale)`;
  const grid = TICKS.map(
    (tick) =>
      `<path d="M${xOf(tick)} ${TOP - 6}V${bottom}" stroke="${tick === 1 ? "#555" : "#e2e2e2"}"/>` +
      `<text x="${xOf(tick)}" y="${TOP - 12}" text-anchor="middle" fill="#666">${tick}×</text>`,
  );
  const drawn = bars.map(({ label, ratio }, index) => {
    const y = TOP + index * ROW_HEIGHT;
    const [left, right] = [xOf(Math.min(ratio, 1)), xOf(Math.max(ratio, 1))];
    return (
      `<text x="${LABEL_WIDTH - 8}" y="${y + 13}" text-anchor="end">${label}</text>` +
      `<rect x="${left}" y="${y + 1}" width="${right - left}" height="15" fill="${ratio < 1 ? "#c8553d" : "#2a6fb0"}"/>` +
      `<text x="${right + 5}" y="${y + 13}">${figure(ratio)}×</text>`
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
