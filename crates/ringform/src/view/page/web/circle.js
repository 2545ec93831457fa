// The ring as a circle, clockwise from the top.

import { counted, dress, find, grouped, signed, svg, ticks } from "./dom.js";
import { changedIn, colourAt, hasNumberedDiscs, isSummarised, numberAt, places, run, signsAt, strengthAt, surplusOf, wantedAt } from "./run.js";

/** @typedef {[x: number, y: number]} Point */

/** @type {import("./run.js").Geometry} */
let geometry;

/** @type {(place: number) => number} */
const angleOf = (place) => {
  const block = Math.floor(place / run.blockSize);
  return geometry.step * (place + 0.5) + geometry.gap * (block + 0.5);
};

/** @type {(angle: number, radius: number) => Point} */
const polar = (angle, radius) => [radius * Math.sin(angle), -radius * Math.cos(angle)];

/** @type {(point: Point) => string} */
const spell = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;

/** @type {(from: Point, to: Point, share: number) => Point} */
const between = (from, to, share) => [from[0] + (to[0] - from[0]) * share, from[1] + (to[1] - from[1]) * share];

/**
 * The start, the control point and the end of a move's arrow, as in `geometry.rs`.
 * @type {(from: number, to: number) => [Point, Point, Point]}
 */
const parabola = (from, to) => {
  const sweep = ((angleOf(to) - angleOf(from) + 3 * Math.PI) % (2 * Math.PI)) - Math.PI;
  const { least, perRadian, most, leftward, rightward } = geometry.dip;
  const depth = Math.min(most, least + Math.abs(sweep) * perRadian);
  const side = sweep < 0 ? leftward : rightward;
  const radius = geometry.radii.trails;
  const start = polar(angleOf(from), radius);
  const end = polar(angleOf(to), radius);
  const middle = polar(angleOf(from) + sweep / 2, radius - depth * side);
  return [start, between(between(start, end, 0.5), middle, 2), end];
};

/** @type {(from: number, to: number) => string} */
const trail = (from, to) => {
  const [start, control, end] = parabola(from, to);
  return `M${spell(start)}Q${spell(control)} ${spell(end)}`;
};

/**
 * Where an agent is when `share` of its move is made, and how large, as in `geometry.rs`.
 * @type {(from: number, to: number, share: number) => {at: Point, size: number}}
 */
const glideAt = (from, to, share) => {
  const onTheNode = polar(angleOf(share < 0.5 ? from : to), geometry.radii.agents);
  if (from === to) return { at: onTheNode, size: 1 };
  const { stepShare, glidingSize } = geometry;
  const along = Math.min(1, Math.max(0, (share - stepShare) / (1 - 2 * stepShare)));
  const steppedIn = Math.min(1, Math.min(share, 1 - share) / stepShare);
  const [start, control, end] = parabola(from, to);
  const onTheArrow = between(between(start, control, along), between(control, end, along), along);
  return { at: between(onTheNode, onTheArrow, steppedIn), size: 1 - (1 - glidingSize) * steppedIn };
};

/**
 * The trails of moves that were not applied. An agent can ask for a node that the ring does not have.
 * @type {(moves: [number, number][], kind: string) => SVGElement[]}
 */
const unapplied = (moves, kind) => {
  const onRing = moves.filter(([, to]) => to < places);
  return onRing.map(([from, to]) => svg("path", { class: kind, d: trail(from, to) }));
};

/** @type {(angle: number, radius: number, attributes: Record<string, string>, text: string) => SVGElement} */
const label = (angle, radius, attributes, text) => {
  const [x, y] = polar(angle, radius);
  return svg("text", { x, y, ...attributes }, text);
};

/** @type {(left: number) => SVGElement} */
const bracket = (left) => {
  const margin = geometry.step / 2;
  const first = angleOf(left * run.blockSize) - margin;
  const last = angleOf((left + 2) * run.blockSize - 1) + margin;
  const [ends, radius] = geometry.radii.brackets;
  const arc = `A${radius} ${radius} 0 ${last - first > Math.PI ? 1 : 0} 1 ${spell(polar(last, radius))}`;
  const d = `M${spell(polar(first, ends))}L${spell(polar(first, radius))}${arc}L${spell(polar(last, ends))}`;
  return svg("path", { class: "window", d });
};

/**
 * What a block has beyond its needs, or failing the room for that, how many agents it lacks.
 * @type {(frame: import("./run.js").Frame, block: number) => string}
 */
const blockLabel = (frame, block) => {
  if (isSummarised || run.blocks > 12) return grouped(block);
  const surplus = surplusOf(frame).map((row) => row[block]);
  const each = surplus.flatMap((over, row) => (over === 0 ? [] : [`${signed(over)} ${run.colours[run.leading[row]].name}`])).join(" ");
  const has = (/** @type {number} */ colour) => [...frame.colours.substr(block * run.blockSize, run.blockSize)].filter((letter) => numberAt(letter, 0) === colour).length;
  const lacks = run.needs.reduce((sum, needs, colour) => sum + Math.max(0, needs[block] - has(colour)), 0);
  const labels = each === "" ? [`block ${block}`] : [`block ${block}: ${each}`, `${block}: ${each}`];
  return labels.find((text) => text.length <= Math.min(23, 140 / run.blocks)) ?? `${block}: lacks ${lacks}`;
};

const nodeNumbers = () => {
  const radius = geometry.radii.nodeNumbers;
  const apart = (6 + 10 * String(places - 1).length) / (geometry.step * radius);
  const nodes = isSummarised ? [] : ticks(0, places - 1, places / apart).filter((node) => places - node >= apart);
  return nodes.map((node) => label(angleOf(node), radius, { class: "node" }, String(node)));
};

/** @type {(frame: import("./run.js").Frame) => SVGElement[]} */
const blockLabels = (frame) => {
  return ticks(0, run.blocks - 1, 12)
    .filter((block) => block === 0 || block < run.blocks * 0.97)
    .map((block) => {
      const angle = (2 * Math.PI * (block + 0.5)) / run.blocks;
      // In the lower half a label is turned over, so that it stays upright.
      const turn = Math.cos(angle) < 0 ? Math.PI : 0;
      const transform = `rotate(${((angle - turn) * 180) / Math.PI})`;
      return label(turn, geometry.radii.blockLabels, { transform }, blockLabel(frame, block));
    });
};

/** @type {(frame: import("./run.js").Frame, chosen: number | null) => SVGElement[]} */
const centre = (frame, chosen) => {
  const rejected = frame.rejected > 0 ? `, ${grouped(frame.rejected)} rejected` : "";
  const lines = [
    `shortfall ${grouped(frame.shortfall)}`,
    ...(frame.misplaced === null ? [] : [`${grouped(frame.misplaced)} misplaced`]),
    frame.round === 0 ? "" : counted(frame.moves, "move") + rejected,
    ...(frame.waiting > 0 ? [`${grouped(frame.waiting)} still waiting`] : []),
    ...(chosen === null || isSummarised ? [] : [`agent ${chosen} on node ${frame.agents.indexOf(chosen)}`]),
  ].filter((line) => line !== "");
  const heading = svg("text", { y: -28, class: "big" }, frame.round === 0 ? "start" : `round ${grouped(frame.round)}`);
  return [heading, ...lines.map((line, number) => svg("text", { y: 4 + 23 * number }, line))];
};

/** @type {(id: number) => SVGElement} */
const bead = (id) => {
  const colour = colourAt(run.frames[0], id);
  const body = geometry.hasLetters
    ? svg("circle", { r: geometry.bead, fill: colour.fill })
    : svg("rect", { x: -geometry.bead * 1.07, y: -geometry.reach, width: geometry.bead * 2.14, height: 2 * geometry.reach, fill: colour.fill });
  /** @type {(text: string, y: number, size: number) => SVGElement} */
  const writing = (text, y, size) => svg("text", { y: y * geometry.bead, style: `fill:${colour.ink};font-size:${size * geometry.bead}px` }, text);
  /** @type {SVGElement[]} */
  let letter = [];
  if (hasNumberedDiscs()) letter = [writing(colour.name, -0.32, 0.9), writing(String(id), 0.46, 0.66)];
  else if (geometry.hasLetters) letter = [writing(colour.name, 0, 1.05)];
  return svg("g", { class: "agent", "data-id": id }, body, ...letter, svg("title", {}, `agent ${id} (${colour.name})`));
};

/**
 * Around a misplaced agent, the colour that is wanted there.
 * @type {(node: number, stroke: string) => SVGElement}
 */
const rim = (node, stroke) => {
  const [cx, cy] = polar(angleOf(node), geometry.radii.agents);
  const [inner, outer] = geometry.radii.rims;
  const spoke = `M${spell(polar(angleOf(node), inner))}L${spell(polar(angleOf(node), outer))}`;
  return geometry.hasLetters
    ? svg("circle", { class: "rim", cx, cy, r: geometry.bead * 0.92, stroke, "stroke-width": geometry.bead * 0.16 })
    : svg("path", { class: "rim", d: spoke, stroke, "stroke-width": 2 * geometry.bead });
};

/** @type {(node: number) => SVGElement} */
const changeMark = (node) => {
  const [[x, y], side] = [polar(angleOf(node), geometry.radii.agents), Math.max(4, geometry.bead * 0.7)];
  return svg("path", { class: "changed", d: `M${x + geometry.bead} ${y - geometry.bead}v${side}l${-side} ${-side}z` });
};

export class Circle {
  #decor = svg("g", {});
  #changes = svg("g", {});
  #halo;
  /** One for each agent or column. */
  #pieces;
  #animation = 0;

  /** @param {(chosen: number) => void} onChoose */
  constructor(onChoose) {
    geometry = run.geometry;
    this.#halo = svg("circle", { class: "chosen", r: geometry.reach + 4 });
    this.#pieces = Array.from({ length: places }, (_, id) => (isSummarised ? svg("path", { class: "wedge", "data-id": id }) : bead(id)));
    const head = svg("path", { d: "M0 0L7 3L0 6z", fill: "context-stroke" });
    const side = Math.min(21, 1.2 * geometry.bead);
    const size = { markerUnits: "userSpaceOnUse", markerWidth: side, markerHeight: side };
    const marker = svg("marker", { id: "head", ...size, viewBox: "0 0 7 6", refX: 5, refY: 3, orient: "auto" }, head);
    const circle = find("circle", SVGSVGElement);
    circle.classList.toggle("spokes", !geometry.hasLetters);
    circle.replaceChildren(svg("defs", {}, marker), ...nodeNumbers(), this.#decor, ...this.#pieces, this.#halo, this.#changes);
    circle.onclick = ({ target }) => {
      const id = target instanceof Element ? target.closest("[data-id]")?.getAttribute("data-id") : null;
      if (id) onChoose(Number(id));
    };
  }

  /** Ends any glide. */
  halt() {
    cancelAnimationFrame(this.#animation);
  }

  /**
   * @param {import("./run.js").State} state
   * @param {number} duration of the moves, in milliseconds
   */
  show(state, duration) {
    const frame = run.frames[state.frame];
    this.halt();
    this.#changes.replaceChildren(...changedIn(frame).map(changeMark));
    this.#halo.style.display = state.chosen === null ? "none" : "";
    this.#decor.replaceChildren(...frame.windows.map(bracket), ...blockLabels(frame), ...centre(frame, state.chosen));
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
      const [none, most] = geometry.radii.columnInside;
      const inner = none + (most - none) * strength;
      const outer = geometry.radii.columnOutside;
      const edge = `A${outer} ${outer} 0 0 1 ${spell(polar(angle + half, outer))}`;
      const back = `A${inner} ${inner} 0 0 0 ${spell(polar(angle - half, inner))}`;
      const d = `M${spell(polar(angle - half, outer))}${edge}L${spell(polar(angle + half, inner))}${back}z`;
      dress(piece, { d, fill: strength === 0 ? "var(--rule)" : colourAt(frame, column).fill });
    });
    const spokes = frame.troubled.map((column) => `M${spell(polar(angleOf(column), geometry.radii.columnSigns - 8))}L${spell(polar(angleOf(column), geometry.radii.columnSigns))}`);
    this.#decor.append(svg("path", { class: "window", d: spokes.join("") }));
    if (chosen !== null) dress(this.#halo, { transform: `translate(${spell(polar(angleOf(chosen), geometry.radii.agents))})` });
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
      if (signs) this.#decor.append(label(angleOf(node), geometry.radii.signs, { class: "sign", style: `font-size:${geometry.hasLetters ? 21 : 11}px` }, signs));
      const wanted = wantedAt(frame, node);
      if (wanted) this.#decor.append(rim(node, wanted.fill));
      if (origin[id] !== node) {
        const style = `--hue:${colourAt(frame, node).fill}`;
        this.#decor.append(svg("path", { class: "move", d: trail(origin[id], node), style }));
      }
    });
    this.#decor.append(...unapplied(frame.refused, "refused"), ...unapplied(frame.stillWaiting, "waiting"));

    const began = performance.now();
    /** @type {() => void} */
    const glide = () => {
      const share = duration > 0 && before !== frame ? Math.min(1, (performance.now() - began) / duration) : 1;
      const eased = share * share * (3 - 2 * share);
      frame.agents.forEach((id, node) => {
        const { at, size } = glideAt(origin[id], node, eased);
        const transform = `translate(${spell(at)})`;
        const scale = Math.min(size, wantedAt(frame, node) ? 0.7 : 1);
        const degrees = (Math.atan2(at[0], -at[1]) * 180) / Math.PI;
        dress(this.#pieces[id], { transform: geometry.hasLetters ? `${transform} scale(${scale})` : `${transform} rotate(${degrees})` });
        if (id === chosen) dress(this.#halo, { transform });
      });
      if (share < 1) this.#animation = requestAnimationFrame(glide);
    };
    glide();
  }
}
