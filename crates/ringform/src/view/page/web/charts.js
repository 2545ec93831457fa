// The shortfall over the rounds, and the paper's cumulative surplus.

import { dress, find, grouped, legendEntry, signed, svg, ticks } from "./dom.js";
import { frameOfRound, lastFrame, run, surplusOf } from "./run.js";

const BOX = { left: 52, right: 316, top: 10, bottom: 134 };
/** One for each leading colour, so that no line is told by its colour alone. */
const DASHES = [["", "―"], ["6 3", "╌"], ["2 3", "┈"]];

/**
 * A colour's hue, shifted toward the text's so that a thin line of it shows in either theme.
 * @type {(colour: number) => string}
 */
const legible = (colour) => `color-mix(in srgb, ${run.colours[colour].fill} 72%, var(--ink))`;

/** @typedef {{x: (value: number) => number, y: (value: number) => number}} Scales */

/**
 * Draws the grid and its labels.
 * @type {(chart: SVGSVGElement, right: number, low: number, high: number, name: string) => Scales}
 */
const axes = (chart, right, low, high, name) => {
  /** @type {Scales} */
  const scales = {
    x: (value) => BOX.left + ((BOX.right - BOX.left) * value) / right,
    y: (value) => BOX.bottom - ((BOX.bottom - BOX.top) * (value - low)) / (high - low),
  };
  for (const value of ticks(low, high, 5)) {
    const y = scales.y(value);
    chart.append(svg("path", { class: "grid", d: `M${BOX.left} ${y}H${BOX.right}` }));
    chart.append(svg("text", { class: "end", x: BOX.left - 6, y }, low < 0 ? signed(value) : grouped(value)));
  }
  chart.append(...ticks(0, right, 5).map((value) => svg("text", { x: scales.x(value), y: BOX.bottom + 12 }, grouped(value))));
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
    const played = Math.max(1, run.frames[lastFrame].round, run.baseline.at(-1)?.[0] ?? 0);
    // A bound far to the right would squeeze the run into a corner.
    const bound = run.bound !== null && run.bound <= 4 * played ? run.bound : null;
    const right = Math.max(played, bound ?? 0);
    this.#scales = axes(chart, right, 0, Math.max(1, ...[...points, ...run.baseline].map((point) => point[1])), "round");

    const legend = find("shortfall-legend", HTMLElement);
    legend.append(legendEntry("―", "this run"));
    if (run.baseline.length > 0) {
      chart.append(svg("path", { class: "curve plain", d: through(this.#scales, run.baseline) }));
      legend.append(legendEntry("╌", "without faults"));
    }
    if (bound !== null) chart.append(svg("path", { class: "bound", d: `M${this.#scales.x(bound)} ${BOX.top}V${BOX.bottom}` }));
    if (run.bound !== null) {
      legend.append(legendEntry("┊", `proven bound in step: ${grouped(run.bound)}${bound === null ? ", off the chart" : ""}`));
    }
    if (run.lowerBound > 0) {
      const x = this.#scales.x(Math.min(run.lowerBound, right));
      if (run.lowerBound <= right) chart.append(svg("path", { class: "cursor", d: `M${x} ${BOX.bottom - 8}l4 8h-8z` }));
      legend.append(legendEntry("▴", `lower bound: ${grouped(run.lowerBound)}`));
    }
    chart.append(svg("path", { class: "curve", d: through(this.#scales, points) }), this.#cursor);
    chart.addEventListener("click", ({ clientX, clientY }) => {
      const { x } = new DOMPoint(clientX, clientY).matrixTransform(chart.getScreenCTM()?.inverse());
      onPick(frameOfRound(Math.round(((x - BOX.left) / (BOX.right - BOX.left)) * right)));
    });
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
  surplusOf(frame).map((row) => {
    let sum = 0;
    return [[0, 0], ...row.map((over, place) => [Math.min(run.blocks, (place + 1) * (run.blocksPerColumn ?? 1)), (sum += over)])];
  });

export class SurplusChart {
  #scales;
  #lines = run.leading.map((colour, row) =>
    svg("path", { class: "curve", style: `stroke:${legible(colour)}`, "stroke-dasharray": DASHES[row][0] }),
  );

  constructor() {
    let [low, high] = [-1, 1];
    for (const frame of run.frames) {
      for (const [, sum] of cumulative(frame).flat()) [low, high] = [Math.min(low, sum), Math.max(high, sum)];
    }
    const chart = find("surplus", SVGSVGElement);
    this.#scales = axes(chart, run.blocks, low, high, "blocks summed");
    chart.append(...this.#lines);
    const entries = run.leading.map((colour, row) => legendEntry(DASHES[row][1], run.colours[colour].name, `color:${legible(colour)}`));
    find("surplus-legend", HTMLElement).append(...entries);
  }

  /** @param {import("./run.js").Frame} frame */
  show(frame) {
    cumulative(frame).forEach((points, row) => dress(this.#lines[row], { d: through(this.#scales, points) }));
  }
}
