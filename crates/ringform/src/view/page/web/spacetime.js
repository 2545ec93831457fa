// The space-time diagram. The cells are painted once; a second canvas has the cursor and the path.

import { find, grouped, ticks } from "./dom.js";
import { colourAt, frameOfRound, isSummarised, lastFrame, placeOf, places, run, signsAt, strengthAt } from "./run.js";

const MARGIN = { left: 44, top: 22, right: 8, bottom: 8 };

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

export class SpaceTime {
  #cells = find("cells", HTMLCanvasElement);
  #overlay = find("overlay", HTMLCanvasElement);
  #cell = { width: 1, height: 1 };
  /** @type {{chosen: number | null, line: Path2D}} */
  #path = { chosen: null, line: new Path2D() };

  /** @param {(state: import("./run.js").State) => void} onPick */
  constructor(onPick) {
    this.#overlay.addEventListener("click", ({ offsetX, offsetY }) => {
      const frame = Math.min(lastFrame, Math.max(0, Math.floor((offsetY - MARGIN.top) / this.#cell.height)));
      const place = Math.min(places - 1, Math.max(0, Math.floor((offsetX - MARGIN.left) / this.#cell.width)));
      onPick({ frame, chosen: isSummarised ? place : run.frames[frame].agents[place] });
    });
  }

  /** @type {(place: number) => number} */
  #x = (place) => MARGIN.left + place * this.#cell.width;
  /** @type {(row: number) => number} */
  #y = (row) => MARGIN.top + row * this.#cell.height;

  /** Paints the cells, for the present size and theme. */
  paint() {
    const pen = fresh(this.#cells);
    const width = this.#cells.clientWidth - MARGIN.left - MARGIN.right;
    const height = this.#cells.clientHeight - MARGIN.top - MARGIN.bottom;
    this.#cell = { width: width / places, height: Math.min(56, height / run.frames.length) };
    this.#path.chosen = null;
    const bottom = this.#y(run.frames.length);
    pen.imageSmoothingEnabled = Math.min(this.#cell.width, this.#cell.height) * devicePixelRatio < 1;
    pen.drawImage(bitmap(), MARGIN.left, MARGIN.top, width, bottom - MARGIN.top);

    const blockWidth = isSummarised ? this.#cell.width / (run.blocksPerColumn ?? 1) : this.#cell.width * run.blockSize;
    pen.fillStyle = themed("--panel");
    for (let block = 1; blockWidth >= 14 && block < run.blocks; block++) {
      const thickness = this.#cell.width > 8 ? 3 : 1;
      pen.fillRect(MARGIN.left + block * blockWidth - thickness / 2, MARGIN.top, thickness, bottom - MARGIN.top);
    }
    for (let row = 1; this.#cell.height >= 10 && row <= lastFrame; row++) pen.fillRect(MARGIN.left, this.#y(row) - 0.5, width, 1);
    this.#paintSigns(pen);

    pen.font = "11px system-ui, sans-serif";
    pen.fillStyle = themed("--muted");
    for (const block of ticks(0, run.blocks - 1, width / 56)) {
      pen.fillText(blockWidth > 60 ? `block ${block}` : grouped(block), Math.min(MARGIN.left + (block + 0.5) * blockWidth, MARGIN.left + width - 10), 10);
    }
    pen.textAlign = "right";
    for (const round of ticks(0, run.frames[lastFrame].round, (bottom - MARGIN.top) / 24)) {
      pen.fillText(grouped(round), MARGIN.left - 8, this.#y(frameOfRound(round) + 0.5), MARGIN.left - 8);
    }
  }

  /** @param {CanvasRenderingContext2D} pen */
  #paintSigns(pen) {
    const room = Math.min(this.#cell.width, this.#cell.height);
    if (isSummarised || room < 5) return;
    run.frames.forEach((frame, row) => {
      for (let node = 0; node < places; node++) {
        const [x, y, sign] = [this.#x(node + 0.5), this.#y(row + 0.5), signsAt(frame, node).charAt(0)];
        if (sign) {
          pen.fillStyle = "#ffffff";
          pen.beginPath();
          pen.arc(x, y, Math.min(11, room * 0.42), 0, 2 * Math.PI);
          pen.fill();
        }
        if (room < 8) continue;
        pen.font = `${sign ? "bold " : ""}${Math.min(15, room * 0.5 + 3)}px system-ui, sans-serif`;
        pen.fillStyle = sign ? "#000000" : colourAt(frame, node).ink;
        pen.fillText(sign || colourAt(frame, node).name, x, y + 1);
      }
    });
  }

  /** @param {number} chosen */
  #trace(chosen) {
    const line = new Path2D();
    let last = -1;
    run.frames.forEach((frame, row) => {
      const place = placeOf(frame, chosen);
      const [x, y] = [this.#x(place + 0.5), this.#y(row + 0.5)];
      if (row > 0 && Math.abs(place - last) > places / 2) {
        // The ring closes, so the path leaves by one edge and comes back by the other.
        const [out, back] = place > last ? [0, places] : [places, 0];
        line.lineTo(this.#x(out), this.#y(row));
        line.moveTo(this.#x(back), this.#y(row));
      }
      line.lineTo(x, y);
      last = place;
    });
    this.#path = { chosen, line };
  }

  /** @param {import("./run.js").State} state */
  show({ frame, chosen }) {
    const pen = fresh(this.#overlay);
    /** @type {(line: Path2D, casing: string, core: string) => void} */
    const stroke = (line, casing, core) => {
      Object.assign(pen, { strokeStyle: casing, lineWidth: 5, lineJoin: "round", lineCap: "round" }).stroke(line);
      Object.assign(pen, { strokeStyle: core, lineWidth: 2.5 }).stroke(line);
    };
    const cursor = new Path2D();
    cursor.rect(MARGIN.left - 2, this.#y(frame), places * this.#cell.width + 4, this.#cell.height);
    stroke(cursor, themed("--panel"), themed("--ink"));
    if (chosen === null) return;
    if (chosen !== this.#path.chosen) this.#trace(chosen);
    stroke(this.#path.line, "#000000", "#ffffff");
  }
}
