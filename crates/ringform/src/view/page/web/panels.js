// The parts of the page that are text: the explanation, the legend, the summary and the source.

import { find, grouped, html, legendEntry, signed } from "./dom.js";
import { changedIn, colourAt, hasNumberedDiscs, isComparable, isSummarised, lastFrame, lastRun, numberAt, places, run } from "./run.js";

/**
 * An agent's view: the blocks' names, their colours, and a pointer with some words.
 * @type {(text: string) => HTMLElement}
 */
const drawing = (text) => {
  const [names, colours, pointer] = text.split("\n");
  const letters = Math.max(names.length, colours.length, pointer.indexOf("^") + "^ itself,".length);
  return html("dd", { class: "drawing", style: `--letters:${letters}` }, `${names}\n${colours}\n`, html("span", {}, ...pointer.split(/(?<=, )/).map((words) => html("i", {}, words))));
};

/** @type {(rows: import("./run.js").Row[]) => HTMLElement[]} */
const definitions = (rows) =>
  rows.flatMap(([name, text]) => [html("dt", {}, name), name === "saw" ? drawing(text) : html("dd", { class: name === "rule" ? "" : "lines" }, text)]);

/** @type {(text: string) => HTMLElement} */
const hint = (text) => html("p", { class: "hint" }, text);

/** @type {(frame: import("./run.js").Frame, column: number) => HTMLElement[]} */
const columnStory = (frame, column) => {
  const each = run.blocksPerColumn ?? 1;
  const [first, last] = [column * each, Math.min(run.blocks, (column + 1) * each) - 1];
  const surplus = run.leading.map((colour, row) => `${signed(frame.surplus[row][column])} ${run.colours[colour].name}`);
  return [
    html("h3", {}, `${first === last ? "Block" : `Blocks ${grouped(first)} to`} ${grouped(last)} after round ${grouped(frame.round)}`),
    html("dl", {}, ...definitions([["shortfall", grouped(frame.shortfalls[column])], ["surplus", surplus.join(", ")]])),
    hint("The page holds no single agents of a ring this large. For the one that started at the head of these blocks:"),
    html("pre", {}, `${run.source.explain} --agent ${first * run.blockSize} --round ${Math.max(1, frame.round)}`),
  ];
};

/** @type {(frame: import("./run.js").Frame, id: number) => HTMLElement[]} */
const agentStory = (frame, id) => {
  const who = `Agent ${id} (${colourAt(run.frames[0], id).name})`;
  if (frame.round === 0) return [html("h3", {}, `${who} starts on node ${id}`), hint("Step to round 1 for its first decision.")];
  const rows = run.stories.rounds[frame.round]?.[id].map((place) => run.stories.rows[place]);
  if (!rows) {
    return [
      html("h3", {}, `${who} after round ${frame.round}, on node ${frame.agents.indexOf(id)}`),
      hint("The page has room for the explanations of the earlier rounds only. For this one:"),
      html("pre", {}, `${run.source.explain} --agent ${id} --round ${frame.round}`),
    ];
  }
  // What it thought, and what came of that.
  const cut = Math.max(2, rows.findIndex(([name]) => name === "decided"));
  const halves = [rows.slice(1, cut), rows.slice(cut)].map((half) => html("dl", {}, ...definitions(half)));
  return [html("h3", {}, `${who} in round ${frame.round}, ${rows[0][1]}`), html("div", { class: "halves" }, ...halves)];
};

/**
 * Where to look at an agent that is in the way: the last round in which a move of another failed on
 * its node, or else the last round.
 * @type {(obstacle: {agent: number, node: number}) => import("./run.js").State}
 */
const sceneOf = ({ agent, node }) => {
  if (isSummarised) return { frame: lastFrame, chosen: Math.floor(node / run.blockSize / (run.blocksPerColumn ?? 1)) };
  const isInTheWay = (/** @type {import("./run.js").Frame} */ frame) => [...frame.refused, ...frame.stillWaiting].some(([, to]) => frame.agents[to] === agent);
  const frame = run.frames.findLastIndex(isInTheWay);
  return { frame: frame < 0 ? lastFrame : frame, chosen: agent };
};

/** @type {(onPick: (state: import("./run.js").State) => void) => HTMLElement} */
const endingStory = (onPick) => {
  const buttons = run.ending.inTheWay.map((obstacle) => {
    const button = html("button", {}, `Show agent ${obstacle.agent}`);
    button.onclick = () => onPick(sceneOf(obstacle));
    return button;
  });
  const rows = html("dl", {}, ...definitions(run.ending.rows));
  return html("div", { id: "ending", class: "outcome" }, html("h3", {}, run.headline), rows, html("p", { class: "buttons" }, ...buttons), html("p", {}, run.ending.why));
};

/** @type {(state: import("./run.js").State, onPick: (state: import("./run.js").State) => void) => void} */
export const showStory = ({ frame, chosen }, onPick) => {
  const tell = isSummarised ? columnStory : agentStory;
  const invitation = isSummarised
    ? "Click a part of the ring or the diagram to see what its blocks lack."
    : "Click an agent to follow its path, and to see what it saw and decided.";
  const story = chosen === null ? [endingStory(onPick), hint(invitation)] : tell(run.frames[frame], chosen);
  find("story", HTMLElement).replaceChildren(...story);
};

/** @type {() => HTMLElement[]} */
const ringLegend = () => {
  const entries = run.colours.map(({ name, fill, ink }) => legendEntry(name, isSummarised ? "too many" : "", `background:${fill};color:${ink}`));
  if (isSummarised) {
    entries.push(legendEntry("\u00a0", "needs met; the longer a wedge, the more its blocks lack", "background:var(--rule)"));
    return run.frames.some((frame) => frame.troubled.length > 0) ? [...entries, legendEntry("|", "fault or rejection")] : entries;
  }
  const marks = new Set(run.frames.flatMap((frame) => (frame.marks ? Array.from({ length: places }, (_, node) => numberAt(frame.marks, node)) : [])));
  const troubles = run.troubles.filter((_, trouble) => trouble > 0 && [...marks].some((mark) => mark >> 2 === trouble));
  /** @type {import("./run.js").Row[]} */
  const windows = run.frames.some((frame) => frame.windows.length > 0) ? [["⌒", "window"]] : [];
  /** @type {import("./run.js").Row[]} */
  const rejected = run.frames.some((frame) => frame.rejected > 0) ? [run.rejected] : [];
  const waiting = run.frames.some((frame) => frame.waiting > 0) ? [run.waiting] : [];
  const signs = [...windows, ["→", "move"], ...(rejected.length + waiting.length > 0 ? [["⇢", "move that failed"]] : []), ...rejected, ...waiting, ...troubles];
  if (run.wanted !== "") signs.push(["○", "the colour wanted there"]);
  const changes = isComparable() ? [legendEntry("◥", "changed", "color:#e0b400")] : [];
  const numbers = hasNumberedDiscs()
    ? "A number on a disc is its agent's, and one inside the ring is the node's."
    : "Nodes are numbered inside the ring, and blocks outside. An agent has the number of its first node.";
  return [...entries, ...signs.map(([sign, meaning]) => legendEntry(sign, meaning)), ...changes, html("li", { id: "numbers" }, numbers)];
};

/** @type {() => string[]} */
const comparison = () => {
  if (!lastRun) return [];
  const first = run.frames.find((frame) => changedIn(frame).length > 0);
  const where = first ? ` The first change shown is in round ${grouped(first.round)}.` : " As far as both are shown, the rings are the same.";
  return [`Last run: ${lastRun.headline.split(/;|,? \(|, and/)[0]}.${isComparable() ? where : ""}`];
};

/** @type {() => HTMLElement[]} */
const sourcePanel = () => {
  const { command, note, resolved, written } = run.source;
  const parts = [html("pre", {}, command), hint(note)];
  if (resolved === null) return [...parts, hint("The scenario is too large for this page.")];
  URL.revokeObjectURL(document.querySelector("#source a")?.getAttribute("href") ?? "");
  const href = URL.createObjectURL(new Blob([resolved], { type: "application/toml" }));
  parts.push(html("pre", { id: "scenario" }, resolved), html("p", {}, html("a", { href, download: "scenario.toml" }, "Download scenario.toml")));
  return written ? [...parts, html("details", {}, html("summary", {}, "The file as it was written"), html("pre", {}, written))] : parts;
};

/** Fills in what does not change with the round. */
export function showFixedText() {
  const headline = find("headline", HTMLElement);
  headline.textContent = run.headline;
  headline.classList.toggle("formed", run.formed);
  find("goal", HTMLElement).textContent = `Goal: ${run.goal}.`;
  const notices = [...(run.caveat === null ? [] : [run.caveat]), ...run.warnings.map((warning) => `Warning: ${warning}.`)];
  find("notices", HTMLElement).replaceChildren(
    ...comparison().map((text) => html("p", { class: "notice outcome" }, text)),
    ...notices.map((text) => html("p", { class: "notice" }, text)),
  );
  find("legend", HTMLElement).replaceChildren(...ringLegend());
  find("summary", HTMLElement).replaceChildren(...definitions(run.summary));
  find("source", HTMLElement).replaceChildren(...sourcePanel());
}
