// The workbench. Its one state is the scenario's text, which the address holds; all else follows.

import { find, html } from "../../../view/page/web/dom.js";
import { address, changeAddress, current, load } from "../../../view/page/web/main.js";
import { dataOf, run } from "../../../view/page/web/run.js";
import { menu, setUpActions, setUpControls, showSettings } from "./controls.js";
import { Refusal, ask, askText, takeBack } from "./server.js";

/** How long typing must rest, in milliseconds, before the text is run. */
const TYPING = 350;

const editor = find("text", HTMLTextAreaElement);
const marks = find("marks", HTMLElement);
const problem = find("problem", HTMLButtonElement);
const verdict = find("verdict", HTMLElement);
const undoButton = find("undo", HTMLButtonElement);
const redoButton = find("redo", HTMLButtonElement);

/**
 * The texts so far, for undo and redo.
 * @type {string[]}
 */
let texts = [];
let present = -1;
/** The page that is shown, as `report` would write it. */
let shownPage = "";
let typingTimer = 0;
/** Edits are made one after another, each on the text that the one before gave. */
let edits = Promise.resolve();

/** @type {(isStale: boolean) => void} */
const setStale = (isStale) => {
  document.body.classList.toggle("stale", isStale);
  document.body.classList.toggle("empty", shownPage === "");
  find("results", HTMLFieldSetElement).disabled = isStale;
};

/** @type {(error: unknown) => void} */
const complain = (error) => {
  if (error instanceof DOMException && error.name === "AbortError") return;
  const place = error instanceof Refusal ? error.place : null;
  // The text shows the place itself, so the message's own excerpt is left out.
  const message = error instanceof Error ? error.message.replace(/\n *--> .*(\n *\d* \|.*)*/, "") : "";
  problem.hidden = message === "";
  problem.textContent = place ? `Line ${place[0]}: ${message}` : message;
  marks.replaceChildren();
  problem.onclick = null;
  if (!place) return;
  const lines = editor.value.split("\n");
  const [above, line] = [lines.slice(0, place[0] - 1).map((text) => `${text}\n`).join(""), lines[place[0] - 1] ?? ""];
  const before = [...line].slice(0, place[1] - 1).join("");
  marks.append(above, html("mark", {}, before, html("u", {}, line.slice(before.length) || " ")), editor.value.slice((above + line).length), "\n");
  marks.scrollTo(editor.scrollLeft, editor.scrollTop);
  problem.onclick = () => {
    editor.focus();
    editor.setSelectionRange((above + before).length, (above + line).length);
    editor.scrollTop = (marks.querySelector("mark")?.offsetTop ?? 0) - editor.clientHeight / 2;
  };
};

/**
 * Runs the present text, and shows it at the same round.
 * @param {boolean} isVariant whether it is a change to the last run, and so is compared with it
 */
async function runText(isVariant) {
  const scenario = texts[present];
  clearTimeout(typingTimer);
  if (editor.value !== scenario) editor.value = scenario;
  undoButton.disabled = present === 0;
  redoButton.disabled = present === texts.length - 1;
  changeAddress({ scenario });
  verdict.replaceChildren();
  complain(null);
  setStale(true);
  try {
    showSettings(JSON.parse(await askText("controls", { scenario })));
    const page = await askText("run", { scenario });
    const data = dataOf(new DOMParser().parseFromString(page, "text/html"));
    shownPage = page;
    if (data) load(data, isVariant ? (run ?? null) : null);
    setStale(false);
  } catch (error) {
    complain(error);
  }
}

/** @type {(text: string, isVariant?: boolean) => Promise<void>} */
const setText = (text, isVariant = true) => {
  // The editor has its own line endings, and the text must be the one that it shows.
  const typed = text.replace(/\r\n?/g, "\n");
  if (typed !== texts[present]) texts = [...texts.slice(0, ++present), typed];
  return runText(isVariant);
};

/** @type {(steps: number) => void} */
const travel = (steps) => {
  if (editor.value !== texts[present]) texts = [...texts.slice(0, ++present), editor.value];
  present = Math.min(texts.length - 1, Math.max(0, present + steps));
  runText(true);
};

/** @type {import("./controls.js").OnEdit} */
const change = (edit) => {
  edits = edits.then(async () => {
    clearTimeout(typingTimer);
    try {
      const { scenario } = JSON.parse(await askText("edit", { scenario: editor.value, edit }));
      if (editor.value !== texts[present]) texts = [...texts.slice(0, ++present), editor.value];
      setText(scenario);
      if ("addFault" in edit) editor.scrollTop = editor.scrollHeight;
    } catch (error) {
      // The controls go back to what the text says.
      if (error instanceof Refusal) await setText(editor.value, false);
      complain(error);
    }
  });
};

async function verify() {
  verdict.replaceChildren(html("p", { class: "hint" }, "Searching the schedules…"));
  complain(null);
  try {
    const question = { scenario: texts[present], fair: find("fair", HTMLInputElement).checked };
    /** @type {{headline: string, details: string, warnings: string[], witness: string | null}} */
    const { headline, details, warnings, witness } = JSON.parse(await askText("verify", question));
    if (witness !== null) setText(witness);
    const what = witness === null ? [] : ["The text is now one schedule that shows this. Undo brings back the scenario that was verified."];
    const hints = [...what, ...warnings.map((warning) => `Warning: ${warning}.`)].map((text) => html("p", { class: "hint" }, text));
    verdict.replaceChildren(html("p", {}, html("b", {}, headline)), ...hints, html("details", {}, html("summary", {}, "The search"), html("pre", {}, details)));
  } catch (error) {
    verdict.replaceChildren();
    complain(error);
  }
}

/** @type {(name: string, contents: Blob) => void} */
const save = (name, contents) => {
  const href = URL.createObjectURL(contents);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
};

/** @type {(name: string, view: string, format: string) => [string, () => void]} */
const figureChoice = (name, view, format) => [
  `${name} (.${format})`,
  () => {
    const question = { scenario: texts[present], view, format, round: run.frames[current.frame].round };
    ask("figure", question).then((contents) => save(`${view}.${format}`, contents), complain);
  },
];

/** @type {{scenario: string, examples: [string, string][], algorithms: string[]}} */
const opening = await (await fetch("/opening")).json();
/** @type {(text: string) => void} */
const startOver = (text) => {
  changeAddress({ round: 0, agent: null, column: null });
  setText(text, false);
};
menu("example", opening.examples.map(([name, text]) => [name, () => startOver(text)]));
menu("download", [
  ["the scenario (.toml)", () => save("scenario.toml", new Blob([editor.value]))],
  ["this page (.html)", () => save("run.html", new Blob([shownPage]))],
  ...[["the ring in this round", "ring"], ["space and time", "space-time"], ["the shortfall", "shortfall"]].flatMap(([name, view]) =>
    ["pdf", "svg", "png"].map((format) => figureChoice(name, view, format)),
  ),
  figureChoice("a film of the ring", "ring", "gif"),
]);
setUpControls(opening.algorithms, change);
setUpActions(change);

editor.addEventListener("input", () => {
  takeBack();
  complain(null);
  setStale(true);
  clearTimeout(typingTimer);
  typingTimer = window.setTimeout(() => setText(editor.value), TYPING);
});
editor.addEventListener("scroll", () => marks.scrollTo(editor.scrollLeft, editor.scrollTop));
undoButton.addEventListener("click", () => travel(-1));
redoButton.addEventListener("click", () => travel(1));
find("verify", HTMLElement).addEventListener("click", verify);
document.addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z") return;
  event.preventDefault();
  travel(event.shiftKey ? 1 : -1);
});
window.addEventListener("hashchange", () => {
  const text = address.get("scenario") ?? texts[present];
  if (text === texts[present]) changeAddress({ scenario: text });
  else setText(text, false);
});
// On a narrow screen the editor comes right after the views.
const wide = matchMedia("(min-width: 1060px)");
const placeEditor = () => (wide.matches ? find("page", HTMLElement) : find("views", HTMLElement)).after(find("bench", HTMLElement));
wide.addEventListener("change", placeEditor);
placeEditor();
setText(address.get("scenario") ?? opening.scenario, false);
