// The ring as a circle, clockwise from the top.

import { counted, dress, find, grouped, signed, svg, ticks } from "./dom.js";
import { colourAt, isSummarised, places, run, signsAt, strengthAt, surplusOf } from "./run.js";

/** @typedef {[x: number, y: number]} Point */

const RADIUS = 212;
/** The gap between two blocks, in nodes. */
const GAP = isSummarised ? 0 : Math.max(0.45, run.blockSize / 12);
const TURN = places + GAP * run.blocks;
const BEAD = Math.min(23, ((Math.PI * RADIUS) / TURN) * 0.94);
const HAS_LETTERS = BEAD >= 6;
/** How far an agent reaches in and out. Where beads would be specks, they are spokes. */
const REACH = Math.max(BEAD, 13);

/** @type {(place: number) => number} */
const angleOf = (place) =>
  (2 * Math.PI * (place + 0.5 + GAP * (Math.floor(place / run.blockSize) + 0.5))) / TURN;

/** @type {(angle: number, radius: number) => Point} */
const polar = (angle, radius) => [radius * Math.sin(angle), -radius * Math.cos(angle)];

/** @type {(point: Point) => string} */
const spell = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;

/**
 * A point on the way between two nodes. Moves to the left dip deeper, so a swap's two halves pass.
 * @type {(from: number, to: number, share: number, radius: number) => [angle: number, radius: number]}
 */
const onTheWay = (from, to, share, radius) => {
  const sweep = ((angleOf(to) - angleOf(from) + 3 * Math.PI) % (2 * Math.PI)) - Math.PI;
  const dip = Math.min(70, 14 + Math.abs(sweep) * 34) * (sweep < 0 ? 1.25 : 0.6);
  return [angleOf(from) + sweep * share, radius - dip * Math.sin(Math.PI * share)];
};

/** @type {(from: number, to: number) => string} */
const trail = (from, to) => {
  const points = Array.from({ length: 17 }, (_, step) => polar(...onTheWay(from, to, step / 16, RADIUS - REACH - 5)));
  return `M${points.map(spell).join("L")}`;
};

/** @type {(angle: number, radius: number, attributes: Record<string, string>, text: string) => SVGElement} */
const label = (angle, radius, attributes, text) => {
  const [x, y] = polar(angle, radius);
  return svg("text", { x, y, ...attributes }, text);
};

/** @type {(left: number) => SVGElement} */
const bracket = (left) => {
  const margin = Math.PI / TURN;
  const first = angleOf(left * run.blockSize) - margin;
  const last = angleOf((left + 2) * run.blockSize - 1) + margin;
  const radius = RADIUS + REACH + 30;
  const arc = `A${radius} ${radius} 0 ${last - first > Math.PI ? 1 : 0} 1 ${spell(polar(last, radius))}`;
  const d = `M${spell(polar(first, radius - 7))}L${spell(polar(first, radius))}${arc}L${spell(polar(last, radius - 7))}`;
  return svg("path", { class: "window", d });
};

/** @type {(frame: import("./run.js").Frame) => SVGElement[]} */
const blockLabels = (frame) => {
  const surplus = run.blocks <= 12 ? surplusOf(frame)[0] : undefined;
  return ticks(0, run.blocks - 1, 12)
    .filter((block) => block === 0 || block < run.blocks * 0.97)
    .map((block) => {
      const angle = (2 * Math.PI * (block + 0.5)) / run.blocks;
      const over = surplus?.[block] ? `: ${signed(surplus[block])} ${run.colours[run.leading[0]].name}` : "";
      // In the lower half a label is turned over, so that it stays upright.
      const turn = Math.cos(angle) < 0 ? Math.PI : 0;
      const transform = `rotate(${((angle - turn) * 180) / Math.PI})`;
      return label(turn, RADIUS + REACH + 46, { transform }, `${surplus ? "block " : ""}${grouped(block)}${over}`);
    });
};

/** @type {(frame: import("./run.js").Frame) => SVGElement[]} */
const centre = (frame) => {
  const rejected = frame.rejected > 0 ? `, ${grouped(frame.rejected)} rejected` : "";
  return [
    svg("text", { y: -16, class: "big" }, frame.round === 0 ? "start" : `round ${grouped(frame.round)}`),
    svg("text", { y: 18 }, `shortfall ${grouped(frame.shortfall)}`),
    svg("text", { y: 40 }, frame.round === 0 ? "" : counted(frame.moves, "move") + rejected),
  ];
};

/** @type {(id: number) => SVGElement} */
const bead = (id) => {
  const colour = colourAt(run.frames[0], id);
  const body = HAS_LETTERS
    ? svg("circle", { r: BEAD, fill: colour.fill })
    : svg("rect", { x: -BEAD * 1.07, y: -REACH, width: BEAD * 2.14, height: 2 * REACH, fill: colour.fill });
  const letter = HAS_LETTERS ? [svg("text", { style: `fill:${colour.ink};font-size:${BEAD * 1.05}px` }, colour.name)] : [];
  return svg("g", { class: "agent", "data-id": id }, body, ...letter, svg("title", {}, `agent ${id} (${colour.name})`));
};

export class Circle {
  #decor = svg("g", {});
  #halo = svg("circle", { class: "chosen", r: REACH + 4 });
  /** One for each agent or column. */
  #pieces = Array.from({ length: places }, (_, id) =>
    isSummarised ? svg("path", { class: "wedge", "data-id": id }) : bead(id),
  );
  #animation = 0;

  /** @param {(chosen: number) => void} onChoose */
  constructor(onChoose) {
    const head = svg("path", { d: "M0 0L6 3L0 6z", fill: "context-stroke" });
    const marker = svg("marker", { id: "head", markerWidth: 4, markerHeight: 4, viewBox: "0 0 6 6", refX: 4, refY: 3, orient: "auto" }, head);
    const circle = find("circle", SVGSVGElement);
    circle.append(svg("defs", {}, marker), this.#decor, ...this.#pieces, this.#halo);
    circle.addEventListener("click", ({ target }) => {
      const id = target instanceof Element ? target.closest("[data-id]")?.getAttribute("data-id") : null;
      if (id) onChoose(Number(id));
    });
  }

  /**
   * @param {import("./run.js").State} state
   * @param {number} duration of the moves, in milliseconds
   */
  show(state, duration) {
    const frame = run.frames[state.frame];
    cancelAnimationFrame(this.#animation);
    this.#halo.style.display = state.chosen === null ? "none" : "";
    this.#decor.replaceChildren(...frame.windows.map(bracket), ...blockLabels(frame), ...centre(frame));
    if (isSummarised) this.#showColumns(frame, state.chosen);
    else this.#showAgents(state, duration);
  }

  /**
   * @param {import("./run.js").Frame} frame
   * @param {number | null} chosen
   */
  #showColumns(frame, chosen) {
    this.#pieces.forEach((piece, column) => {
      const [angle, strength] = [angleOf(column), strengthAt(frame, column)];
      const half = Math.PI / places + 0.002;
      const [inner, outer] = [RADIUS - 6 - 44 * strength, RADIUS + 14];
      const edge = `A${outer} ${outer} 0 0 1 ${spell(polar(angle + half, outer))}`;
      const back = `A${inner} ${inner} 0 0 0 ${spell(polar(angle - half, inner))}`;
      const d = `M${spell(polar(angle - half, outer))}${edge}L${spell(polar(angle + half, inner))}${back}z`;
      dress(piece, { d, fill: strength === 0 ? "var(--rule)" : colourAt(frame, column).fill });
    });
    const spokes = frame.troubled.map((column) => `M${spell(polar(angleOf(column), RADIUS + 20))}L${spell(polar(angleOf(column), RADIUS + 28))}`);
    this.#decor.append(svg("path", { class: "window", d: spokes.join("") }));
    if (chosen !== null) dress(this.#halo, { transform: `translate(${spell(polar(angleOf(chosen), RADIUS))})` });
  }

  /**
   * @param {import("./run.js").State} state
   * @param {number} duration
   */
  #showAgents({ frame: index, chosen }, duration) {
    const frame = run.frames[index];
    const before = run.frames[index - 1]?.round === frame.round - 1 ? run.frames[index - 1] : frame;
    /** @type {number[]} */
    const origin = [];
    before.agents.forEach((id, node) => (origin[id] = node));

    frame.agents.forEach((id, node) => {
      const signs = signsAt(frame, node);
      this.#pieces[id].classList.toggle("crashed", signs.endsWith(run.troubles[run.troubles.length - 1][0]));
      if (signs) this.#decor.append(label(angleOf(node), RADIUS + REACH + 14, { class: "sign", style: `font-size:${HAS_LETTERS ? 21 : 11}px` }, signs));
      if (origin[id] !== node) {
        const arrow = { class: "move", d: trail(origin[id], node), stroke: colourAt(frame, node).fill };
        this.#decor.append(svg("path", HAS_LETTERS ? { ...arrow, "marker-end": "url(#head)" } : { ...arrow, style: "stroke-width:1" }));
      }
    });
    const refused = frame.refused.filter(([, to]) => to < places);
    this.#decor.append(...refused.map(([from, to]) => svg("path", { class: "refused", d: trail(from, to) })));

    const began = performance.now();
    /** @type {() => void} */
    const glide = () => {
      const share = duration > 0 && before !== frame ? Math.min(1, (performance.now() - began) / duration) : 1;
      const eased = share * share * (3 - 2 * share);
      frame.agents.forEach((id, node) => {
        const [angle, radius] = origin[id] === node ? [angleOf(node), RADIUS] : onTheWay(origin[id], node, eased, RADIUS);
        const transform = `translate(${spell(polar(angle, radius))})`;
        dress(this.#pieces[id], { transform: HAS_LETTERS ? transform : `${transform} rotate(${(angle * 180) / Math.PI})` });
        if (id === chosen) dress(this.#halo, { transform });
      });
      if (share < 1) this.#animation = requestAnimationFrame(glide);
    };
    glide();
  }
}
