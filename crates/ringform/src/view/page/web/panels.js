// The parts of the page that are text: the explanation, the legend, the summary and the source.

import { find, grouped, html, legendEntry, signed } from "./dom.js";
import { colourAt, isSummarised, numberAt, places, run } from "./run.js";

/** @type {(rows: import("./run.js").Row[]) => HTMLElement[]} */
const definitions = (rows) =>
  rows.flatMap(([name, text]) => [html("dt", {}, name), html("dd", { class: name === "saw" ? "drawing" : "" }, text)]);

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
  return [html("h3", {}, `${who} in round ${frame.round}, ${rows[0][1]}`), html("dl", {}, ...definitions(rows.slice(1)))];
};

/** @type {(state: import("./run.js").State) => void} */
export const showStory = ({ frame, chosen }) => {
  const tell = isSummarised ? columnStory : agentStory;
  const invitation = isSummarised
    ? "Click a part of the ring or the diagram to see what its blocks lack."
    : "Click an agent, in the ring or the diagram, to follow its path and see what it saw and decided.";
  find("story", HTMLElement).replaceChildren(...(chosen === null ? [hint(invitation)] : tell(run.frames[frame], chosen)));
};

/** @type {() => HTMLElement[]} */
const ringLegend = () => {
  const entries = run.colours.map(({ name, fill, ink }) => legendEntry(name, isSummarised ? "too many" : "", `background:${fill};color:${ink}`));
  if (isSummarised) {
    entries.push(legendEntry("\u00a0", "needs met; longer and stronger is further off", "background:var(--rule)"));
    return run.frames.some((frame) => frame.troubled.length > 0) ? [...entries, legendEntry("|", "fault or rejection")] : entries;
  }
  const marks = new Set(run.frames.flatMap((frame) => (frame.marks ? Array.from({ length: places }, (_, node) => numberAt(frame.marks, node)) : [])));
  const troubles = run.troubles.filter((_, trouble) => trouble > 0 && (marks.has(2 * trouble) || marks.has(2 * trouble + 1)));
  /** @type {import("./run.js").Row[]} */
  const windows = run.frames.some((frame) => frame.windows.length > 0) ? [["⌒", "window"]] : [];
  /** @type {import("./run.js").Row[]} */
  const signs = [...windows, ["→", "move"], ...(run.frames.some((frame) => frame.rejected > 0) ? [run.rejected] : []), ...troubles];
  return [...entries, ...signs.map(([sign, meaning]) => legendEntry(sign, meaning))];
};

/** @type {() => HTMLElement[]} */
const sourcePanel = () => {
  const { command, note, resolved, written } = run.source;
  const parts = [html("pre", {}, command), hint(note)];
  if (resolved === null) return [...parts, hint("The scenario is too large for this page.")];
  const href = URL.createObjectURL(new Blob([resolved], { type: "application/toml" }));
  parts.push(html("pre", { id: "scenario" }, resolved), html("p", {}, html("a", { href, download: "scenario.toml" }, "Download scenario.toml")));
  return written ? [...parts, html("details", {}, html("summary", {}, "The file as it was written"), html("pre", {}, written))] : parts;
};

/** Fills in what does not change with the round. */
export function showFixedText() {
  const headline = find("headline", HTMLElement);
  headline.textContent = run.headline;
  headline.classList.toggle("formed", run.formed);
  const notices = [...(run.caveat === null ? [] : [run.caveat]), ...run.warnings.map((warning) => `Warning: ${warning}.`)];
  find("notices", HTMLElement).append(...notices.map((text) => html("p", { class: "notice" }, text)));
  find("legend", HTMLElement).append(...ringLegend());
  find("summary", HTMLElement).append(...definitions(run.summary));
  find("source", HTMLElement).append(...sourcePanel());
}
