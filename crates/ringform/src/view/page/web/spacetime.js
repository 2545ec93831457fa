// The space-time diagram. The cells are painted once; a second canvas has the cursor and the path.

import { counted, find, grouped, ticks } from "./dom.js";
import { changedIn, colourAt, isSummarised, placeOf, places, run, signsAt, strengthAt, wantedAt } from "./run.js";
import { Timeline } from "./timeline.js";

const MARGIN = { left: 44, top: 22, right: 8, bottom: 8 };
/** The smallest cell that has room for a mark. */
const MARKED_CELL = 5;
/** The smallest mark that has room for its sign. */
const SIGNED_RADIUS = 4.5;
/** The smallest gap that has room for its words. */
const LABELLED_GAP = 10;

/** @type {(name: string) => string} */
const themed = (name) => getComputedStyle(document.body).getPropertyValue(name).trim();

/** @type {(hex: string) => number[]} */
const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

/**
 * Sizes a canvas to the screen's pixels, and clears it.
 * @type {(canvas: HTMLCanvasElement) => CanvasRenderingContext2D}
 */
const fresh = (canvas) => {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const pen = canvas.getContext("2d");
  if (!pen) throw new Error("this browser cannot draw on a canvas");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.textBaseline = "middle";
  pen.textAlign = "center";
  return pen;
};

/**
 * The whole run, a pixel to a cell.
 * @type {() => OffscreenCanvas}
 */
const bitmap = () => {
  const image = new ImageData(places, run.frames.length);
  const rest = channels(themed("--rest"));
  const fills = new Map(run.colours.map((colour) => [colour, channels(colour.fill)]));
  run.frames.forEach((frame, row) => {
    for (let place = 0, at = 4 * row * places; place < places; place++, at += 4) {
      const [fill, strength] = [fills.get(colourAt(frame, place)) ?? rest, strengthAt(frame, place)];
      for (let c = 0; c < 3; c++) image.data[at + c] = rest[c] + (fill[c] - rest[c]) * strength;
      image.data[at + 3] = 255;
    }
  });
  const canvas = new OffscreenCanvas(image.width, image.height);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
};

/** @type {(pen: CanvasRenderingContext2D, x: number, y: number, radius: number) => CanvasRenderingContext2D} */
const disc = (pen, x, y, radius) => {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  return pen;
};

export class SpaceTime {
  #cells = find("cells", HTMLCanvasElement);
  #overlay = find("overlay", HTMLCanvasElement);
  #width = Math.max(1, this.#cells.clientWidth - MARGIN.left - MARGIN.right);
  #cell = this.#width / places;
  #time = new Timeline(MARGIN.top, Math.max(1, this.#cells.clientHeight - MARGIN.top - MARGIN.bottom), 56);
  #room = Math.min(this.#cell, this.#time.slot);
  #radius = Math.min(11, this.#room * 0.42);
  /**
   * The middles of the cells that have a mark.
   * @type {number[][]}
   */
  #marked = [];

  /**
   * Paints the cells, for the present run, size and theme.
   * @param {(state: import("./run.js").State) => void} onPick
   */
  constructor(onPick) {
    this.#overlay.onclick = ({ offsetX, offsetY }) => {
      const frame = this.#time.frameAt(offsetY);
      const place = Math.min(places - 1, Math.max(0, Math.floor((offsetX - MARGIN.left) / this.#cell)));
      onPick({ frame, chosen: isSummarised ? place : run.frames[frame].agents[place] });
    };
    const pen = fresh(this.#cells);
    this.#paintCells(pen);
    this.#paintChanges(pen);
    if (isSummarised || this.#room < MARKED_CELL) this.#paintCrashes(pen);
    else this.#paintSigns(pen);
    const hasDots = this.#marked.some(([, , radius]) => radius < SIGNED_RADIUS);
    const hasBareGaps = this.#time.gap < LABELLED_GAP && run.frames.some((frame) => frame.folded > 0);
    const key = [];
    if (hasDots) key.push("A white dot is a fault or a rejection.");
    if (hasBareGaps) key.push("A gap is rounds with no move.");
    find("diagram-key", HTMLElement).textContent = key.join(" ");
  }

  /** @type {(place: number) => number} */
  #x = (place) => MARGIN.left + place * this.#cell;
  /** @type {(place: number, row: number) => number[]} */
  #middle = (place, row) => [this.#x(place + 0.5), this.#time.starts[row] + this.#time.slot / 2];

  /** @param {CanvasRenderingContext2D} pen */
  #paintCells(pen) {
    const [width, { starts, slot, gap, end }, image] = [this.#width, this.#time, bitmap()];
    pen.imageSmoothingEnabled = this.#room * devicePixelRatio < 1;
    const heads = [...run.frames.keys()].filter((row) => row === 0 || run.frames[row].folded > 0);
    heads.forEach((head, index) => {
      const rows = (heads[index + 1] ?? run.frames.length) - head;
      pen.drawImage(image, 0, head, places, rows, MARGIN.left, starts[head], width, rows * slot);
    });

    const blockWidth = isSummarised ? this.#cell / (run.blocksPerColumn ?? 1) : this.#cell * run.blockSize;
    pen.fillStyle = themed("--panel");
    for (let block = 1; blockWidth >= 14 && block < run.blocks; block++) {
      const thickness = this.#cell > 8 ? 3 : 1;
      pen.fillRect(MARGIN.left + block * blockWidth - thickness / 2, MARGIN.top, thickness, end - MARGIN.top);
    }
    if (slot >= 10) starts.slice(1).forEach((start) => pen.fillRect(MARGIN.left, start - 0.5, width, 1));

    pen.font = "11px system-ui, sans-serif";
    pen.fillStyle = themed("--muted");
    for (const head of heads.slice(1)) {
      const words = `⋮  ${counted(run.frames[head].folded, "more round")} with no move`;
      if (gap >= LABELLED_GAP) pen.fillText(words, MARGIN.left + width / 2, starts[head] - gap / 2, width);
    }
    for (const block of ticks(0, run.blocks - 1, width / 56)) {
      pen.fillText(blockWidth > 56 ? `block ${block}` : grouped(block), Math.min(MARGIN.left + (block + 0.5) * blockWidth, MARGIN.left + width - 10), 10);
    }
    pen.textAlign = "right";
    if (blockWidth <= 56) pen.fillText("block", MARGIN.left - 8, 10);
    for (const round of this.#time.ticks(20)) pen.fillText(grouped(round), MARGIN.left - 6, this.#time.middle(round), MARGIN.left - 6);
    pen.textAlign = "center";
  }

  /**
   * A corner of each cell that differs from the last run, and a foot for each misplaced agent.
   * @param {CanvasRenderingContext2D} pen
   */
  #paintChanges(pen) {
    const side = Math.min(10, Math.max(1.5, this.#room * 0.42));
    run.frames.forEach((frame, row) => {
      const top = this.#time.starts[row];
      for (let node = 0; this.#room >= 8 && node < places; node++) {
        const [wanted, height] = [wantedAt(frame, node), Math.min(5, this.#time.slot * 0.2)];
        if (!wanted) continue;
        Object.assign(pen, { fillStyle: "#ffffff" }).fillRect(this.#x(node), top + this.#time.slot - height - 1.5, this.#cell, 1);
        Object.assign(pen, { fillStyle: wanted.fill }).fillRect(this.#x(node + 0.1), top + this.#time.slot - height - 0.5, this.#cell * 0.8, height);
      }
      Object.assign(pen, { fillStyle: "#ffe14d", strokeStyle: "#000000", lineWidth: 0.75 });
      for (const node of changedIn(frame)) {
        const corner = new Path2D(`M${this.#x(node + 1) - side / 8} ${top + side / 12}v${side}l${-side} ${-side}z`);
        pen.fill(corner);
        if (side > 4) pen.stroke(corner);
      }
    });
  }

  /** @type {(pen: CanvasRenderingContext2D, at: number[], radius: number, sign: string) => void} */
  #badge = (pen, [x, y], radius, sign) => {
    Object.assign(disc(pen, x, y, radius), { fillStyle: "#ffffff" }).fill();
    if (radius >= SIGNED_RADIUS) Object.assign(pen, { fillStyle: "#000000", font: `bold ${Math.min(15, radius * 1.2 + 3)}px system-ui, sans-serif` }).fillText(sign, x, y + 1);
    this.#marked.push([x, y, radius]);
  };

  /** @param {CanvasRenderingContext2D} pen */
  #paintSigns(pen) {
    const font = `${Math.min(15, this.#room * 0.5 + 3)}px system-ui, sans-serif`;
    run.frames.forEach((frame, row) => {
      for (let node = 0; node < places; node++) {
        const [[x, y], sign, { ink, name }] = [this.#middle(node, row), signsAt(frame, node).charAt(0), colourAt(frame, node)];
        if (sign) this.#badge(pen, [x, y], this.#radius, sign);
        else if (this.#room >= 8) Object.assign(pen, { font, fillStyle: ink }).fillText(name, x, y);
      }
    });
  }

  /**
   * Where cells are too small for marks, a crash is a line down its column, under one mark.
   * @param {CanvasRenderingContext2D} pen
   */
  #paintCrashes(pen) {
    pen.fillStyle = "#000000";
    run.frames.forEach(({ crashed }, row) => crashed.forEach((place) => pen.fillRect(this.#x(place + 0.5) - 0.5, this.#time.starts[row], 1, this.#time.slot)));
    run.frames.forEach(({ crashed }, row) => {
      const before = new Set(run.frames[row - 1]?.crashed);
      for (const [x, y] of crashed.filter((place) => !before.has(place)).map((place) => this.#middle(place, row))) {
        const isFree = this.#marked.length < 24 && this.#marked.every((at) => Math.hypot(at[0] - x, at[1] - y) > 14);
        if (isFree) this.#badge(pen, [x, y], 7, run.troubles[run.troubles.length - 1][0]);
      }
    });
  }

  /** @param {number[]} path the place in each frame */
  #trace(path) {
    const line = new Path2D();
    path.forEach((place, row) => {
      if (Math.abs(place - path[row - 1]) > places / 2) {
        // The ring closes, so the path leaves by one edge and comes back by the other.
        const [out, back] = place > path[row - 1] ? [0, places] : [places, 0];
        line.lineTo(this.#x(out), this.#time.starts[row]);
        line.moveTo(this.#x(back), this.#time.starts[row]);
      }
      const [x, y] = this.#middle(place, row);
      line.lineTo(x, y);
    });
    return line;
  }

  /** @param {import("./run.js").State} state */
  show({ frame, chosen }) {
    const pen = fresh(this.#overlay);
    /** @type {(line: Path2D, casing: string, core: string, width: number) => void} */
    const stroke = (line, casing, core, width) => {
      Object.assign(pen, { strokeStyle: casing, lineWidth: 2 * width, lineJoin: "round", lineCap: "round" }).stroke(line);
      Object.assign(pen, { strokeStyle: core, lineWidth: width }).stroke(line);
    };
    const cursor = new Path2D();
    cursor.rect(MARGIN.left - 2, this.#time.starts[frame] - 1, this.#width + 4, this.#time.slot + 2);
    stroke(cursor, themed("--panel"), themed("--ink"), 1.5);
    if (chosen === null) return;

    // The path goes round the agent's own letters, and under every mark.
    const path = run.frames.map((shown) => placeOf(shown, chosen));
    const own = this.#room >= 10 ? path.map((place, row) => [...this.#middle(place, row), this.#radius]) : [];
    const line = this.#trace(path);
    own.forEach(([x, y, radius]) => {
      line.moveTo(x + radius, y);
      line.arc(x, y, radius, 0, 2 * Math.PI);
    });
    stroke(line, "#000000", "#ffffff", 2);
    pen.globalCompositeOperation = "destination-out";
    for (const [x, y, radius] of [...own, ...this.#marked]) disc(pen, x, y, radius - 0.5).fill();
  }
}
