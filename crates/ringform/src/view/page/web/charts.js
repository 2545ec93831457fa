// The shortfall over the rounds, and the paper's cumulative surplus.

import { dress, find, grouped, legendEntry, signed, svg, ticks } from "./dom.js";
import { lastFrame, lastRun, run, surplusOf } from "./run.js";
import { Timeline } from "./timeline.js";

const BOX = { left: 52, right: 396, top: 10, bottom: 134 };
/** One for each leading colour, so that no line is told by its colour alone. */
const DASHES = [["", "―"], ["6 3", "╌"], ["2 3", "┈"]];

/**
 * A colour's hue, shifted toward the text's so that a thin line of it shows in either theme.
 * @type {(colour: number) => string}
 */
const legible = (colour) => `color-mix(in srgb, ${run.colours[colour].fill} 72%, var(--ink))`;

/** @typedef {{x: (value: number) => number, y: (value: number) => number}} Scales */

/**
 * Clears the chart, and draws the grid and its labels.
 * @type {(chart: SVGSVGElement, x: Scales["x"], across: number[], low: number, high: number, name: string) => Scales}
 */
const axes = (chart, x, across, low, high, name) => {
  /** @type {Scales} */
  const scales = { x, y: (value) => BOX.bottom - ((BOX.bottom - BOX.top) * (value - low)) / (high - low) };
  chart.replaceChildren();
  for (const value of ticks(low, high, 5)) {
    const y = scales.y(value);
    chart.append(svg("path", { class: "grid", d: `M${BOX.left} ${y}H${BOX.right}` }));
    chart.append(svg("text", { class: "end", x: BOX.left - 6, y }, low < 0 ? signed(value) : grouped(value)));
  }
  chart.append(...across.map((value) => svg("text", { x: scales.x(value), y: BOX.bottom + 12 }, grouped(value))));
  chart.append(svg("text", { x: (BOX.left + BOX.right) / 2, y: BOX.bottom + 29 }, name));
  return scales;
};

/** @type {(scales: Scales, points: number[][]) => string} */
const through = ({ x, y }, points) => `M${points.map(([a, b]) => `${x(a).toFixed(1)} ${y(b).toFixed(1)}`).join("L")}`;

export class ShortfallChart {
  #cursor = svg("circle", { class: "cursor", r: 4 });
  #scales;

  /** @param {(frame: number) => void} onPick */
  constructor(onPick) {
    const chart = find("shortfall", SVGSVGElement);
    const points = run.frames.map((frame) => [frame.round, frame.shortfall]);
    const misplaced = run.frames.flatMap((frame) => (frame.misplaced === null ? [] : [[frame.round, frame.misplaced]]));
    const last = run.frames[lastFrame].round;
    const played = Math.max(1, last, run.baseline.at(-1)?.[0] ?? 0);
    // A bound far to the right would squeeze the run into a corner.
    const bound = run.bound !== null && run.bound - last <= 3 * Math.min(played, run.frames.length) ? run.bound : null;
    const right = Math.max(played, bound ?? 0);
    const before = (lastRun?.frames ?? []).filter((frame) => frame.round <= right).map((frame) => [frame.round, frame.shortfall]);
    const time = new Timeline(BOX.left, BOX.right - BOX.left, Infinity, right - last);
    const high = Math.max(1, ...[...points, ...misplaced, ...run.baseline, ...before].map((point) => point[1]));
    this.#scales = axes(chart, (round) => time.middle(round), time.ticks(16 + 7 * grouped(right).length, right), 0, high, "round");

    const legend = find("shortfall-legend", HTMLElement);
    legend.replaceChildren(legendEntry("―", "this run"));
    const folds = time.starts.filter((_, place) => run.frames[place].folded > 0);
    chart.prepend(...folds.map((start) => svg("rect", { class: "fold", x: start - time.gap, y: BOX.top, width: time.gap, height: BOX.bottom - BOX.top })));
    if (folds.length > 0) legend.append(legendEntry("\u00a0", "folded rounds", "background:var(--rest)"));
    if (misplaced.length > 0) {
      chart.append(svg("path", { class: "curve misplaced", d: through(this.#scales, misplaced) }));
      legend.append(legendEntry("―", "misplaced agents", "color:var(--aside)"));
    }
    if (before.length > 0) {
      chart.append(svg("path", { class: "curve last", d: through(this.#scales, before) }));
      legend.append(legendEntry("┈", "the last run", "color:var(--bad)"));
    }
    if (run.baseline.length > 0) {
      chart.append(svg("path", { class: "curve plain", d: through(this.#scales, run.baseline) }));
      legend.append(legendEntry("╌", "without faults"));
    }
    if (bound !== null) chart.append(svg("path", { class: "bound", d: `M${this.#scales.x(bound)} ${BOX.top}V${BOX.bottom}` }));
    if (run.bound !== null) {
      legend.append(legendEntry("┊", `without faults, due to form by round ${grouped(run.bound)}${bound === null ? ", off the chart" : ""}`));
    }
    if (run.lowerBound > 1) {
      const x = this.#scales.x(Math.min(run.lowerBound, right));
      if (run.lowerBound <= right) chart.append(svg("path", { class: "cursor", d: `M${x} ${BOX.bottom - 8}l4 8h-8z` }));
      legend.append(legendEntry("▴", `no algorithm forms it before round ${grouped(run.lowerBound)}`));
    }
    chart.append(svg("path", { class: "curve", d: through(this.#scales, points) }), this.#cursor);
    chart.onclick = ({ clientX, clientY }) => onPick(time.frameAt(new DOMPoint(clientX, clientY).matrixTransform(chart.getScreenCTM()?.inverse()).x));
  }

  /** @param {import("./run.js").Frame} frame */
  show(frame) {
    dress(this.#cursor, { cx: this.#scales.x(frame.round), cy: this.#scales.y(frame.shortfall) });
  }
}

/**
 * For each leading colour, its surplus in the first so many blocks.
 * @type {(frame: import("./run.js").Frame) => number[][][]}
 */
const cumulative = (frame) =>
  surplusOf(frame).slice(0, DASHES.length).map((row) => {
    let sum = 0;
    return [[0, 0], ...row.map((over, place) => [Math.min(run.blocks, (place + 1) * (run.blocksPerColumn ?? 1)), (sum += over)])];
  });

export class SurplusChart {
  #scales;
  #colours = run.leading.slice(0, DASHES.length);
  #lines = this.#colours.map((colour, row) =>
    svg("path", { class: "curve", style: `stroke:${legible(colour)}`, "stroke-dasharray": DASHES[row][0] }),
  );

  constructor() {
    let [low, high] = [-1, 1];
    for (const frame of run.frames) {
      for (const [, sum] of cumulative(frame).flat()) [low, high] = [Math.min(low, sum), Math.max(high, sum)];
    }
    const chart = find("surplus", SVGSVGElement);
    this.#scales = axes(chart, (blocks) => BOX.left + ((BOX.right - BOX.left) * blocks) / run.blocks, ticks(0, run.blocks, 5), low, high, "blocks summed");
    chart.append(...this.#lines);
    const entries = this.#colours.map((colour, row) => legendEntry(DASHES[row][1], run.colours[colour].name, `color:${legible(colour)}`));
    find("surplus-legend", HTMLElement).replaceChildren(...entries);
  }

  /** @param {import("./run.js").Frame} frame */
  show(frame) {
    cumulative(frame).forEach((points, row) => dress(this.#lines[row], { d: through(this.#scales, points) }));
  }
}
