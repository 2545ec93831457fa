// The workbench. Its one state is the scenario's text, which the address holds; all else follows.

import { find } from "../../../view/page/web/dom.js";
import { address, changeAddress, expectRun, followAddress, load, onNewAddress, pushAddress, readAddress } from "../../../view/page/web/main.js";
import { dataOf, run } from "../../../view/page/web/run.js";
import { setUpActions, setUpControls, showSettings } from "./controls.js";
import { setUpDownloads } from "./downloads.js";
import { menu } from "./menu.js";
import { complain, editor } from "./problem.js";
import { Newest, Refusal, askText } from "./server.js";
import { Texts } from "./texts.js";
import { forgetVerdict, setUpVerify } from "./verdict.js";

/** How long typing must rest, in milliseconds, before the text is run. */
const TYPING = 350;
/** The longest address that Firefox will bookmark. */
const LONGEST_BOOKMARK = 65_536;

const undoButton = find("undo", HTMLButtonElement);
const redoButton = find("redo", HTMLButtonElement);
const note = find("note", HTMLElement);

const firstHash = location.hash;
/** @type {{scenario: string, examples: {title: string, question: string, text: string}[], algorithms: string[]}} */
const opening = await (await fetch("/opening")).json();
const texts = new Texts();
const running = new Newest();
/**
 * The run of the latest text, or null if that has none.
 * @type {Promise<import("./downloads.js").Shown | null>}
 */
let latestRun = Promise.resolve(null);
let typingTimer = 0;
/**
 * The schedule from Verify that was last shown for the present text.
 * @type {string | null}
 */
let lastWitness = null;
/** Edits are made one after another, each on the text that the one before gave. */
let edits = Promise.resolve();
const visits = new Newest();
/** Going to another address aborts this signal, and so gives up the edits that are under way. */
let visit = visits.next();
/**
 * Resizing rounds the goal. So as long as nothing else changes, each new size is made from the text
 * before the first, and going back gives that text again.
 * @type {{original: string, size: string, latest: string} | null}
 */
let resizing = null;

/** @type {(text: string) => import("./texts.js").Version} */
const versionOf = (text) => {
  const example = opening.examples.find((example) => example.text === text);
  return { text, example: example?.title ?? null };
};

/**
 * Runs a scenario, and shows it at the same round.
 * @param {string} scenario
 * @param {boolean} isVariant whether it is a change to the last run, and so is compared with it
 */
async function showRun(scenario, isVariant) {
  const signal = running.next();
  const name = crypto.randomUUID();
  complain(null);
  document.body.classList.add("stale");
  try {
    showSettings(JSON.parse(await askText("controls", { scenario: texts.present.text }, signal)));
    const page = await askText("run", { scenario, name }, signal);
    const data = dataOf(new DOMParser().parseFromString(page, "text/html"));
    document.body.classList.remove("stale", "empty");
    if (data) load(data, isVariant ? (run ?? null) : null);
    return { scenario, name, page };
  } catch (error) {
    complain(error);
    return null;
  }
}

/** Names the example that the present text grew from, with its question as long as that still applies. */
function showExample() {
  const { text, example: title } = texts.present;
  const example = opening.examples.find((example) => example.title === title);
  const isUnchanged = example?.text === text;
  find("example", HTMLElement).textContent = example?.title ?? "Pick an example…";
  find("title", HTMLElement).textContent = example ? example.title + (isUnchanged ? "" : ", changed") : "Workbench";
  find("question", HTMLElement).textContent = isUnchanged ? example.question : "";
}

/**
 * Brings everything up to date with the present text.
 * @param {boolean} isVariant as for `showRun`
 */
function showText(isVariant) {
  const scenario = texts.present.text;
  clearTimeout(typingTimer);
  texts.store();
  if (editor.value !== scenario) editor.value = scenario;
  undoButton.disabled = !texts.canTravel(-1);
  redoButton.disabled = !texts.canTravel(1);
  if (address.get("scenario") !== scenario) pushAddress({ scenario });
  const isTooLong = `${location.origin}/#${address}`.length > LONGEST_BOOKMARK;
  note.textContent = isTooLong ? "This address is too long for a bookmark in Firefox. To keep the scenario, download it." : "";
  showExample();
  forgetVerdict();
  lastWitness = null;
  document.body.classList.remove("witness");
  changeAddress({ witness: null });
  latestRun = showRun(scenario, isVariant);
}

/** Has the next run open at its start, with nobody chosen. */
function rewind() {
  expectRun();
  changeAddress({ round: 0, agent: null, column: null });
}

/** Makes whatever has been typed a version of its own, so that nothing can lose it. */
function keepTyping() {
  texts.add({ text: editor.value, example: texts.present.example });
}

/** @type {(text: string) => void} */
const setText = (text) => {
  keepTyping();
  // The editor has its own line endings, and the text must be the one that it shows.
  texts.add({ text: text.replace(/\r\n?/g, "\n"), example: texts.present.example });
  showText(true);
};

/** @type {(steps: number) => void} */
const travel = (steps) => {
  keepTyping();
  texts.travel(steps);
  showText(true);
};

/** @type {(edit: object, oldSize: string, signal: AbortSignal) => Promise<{scenario: string, note: string | null}>} */
const edited = async (edit, oldSize, signal) => {
  if (!("resize" in edit)) return JSON.parse(await askText("edit", { scenario: editor.value, edit }, signal));
  if (resizing?.latest !== editor.value) resizing = { original: editor.value, size: oldSize, latest: editor.value };
  let answer = { scenario: resizing.original, note: null };
  if (String(edit.resize) !== resizing.size) answer = JSON.parse(await askText("edit", { scenario: resizing.original, edit }, signal));
  resizing.latest = answer.scenario;
  return answer;
};

/** @type {import("./controls.js").OnEdit} */
const change = (edit, oldSize = "") => {
  const signal = visit;
  edits = edits.then(async () => {
    if (signal.aborted) return;
    clearTimeout(typingTimer);
    try {
      const answer = await edited(edit, oldSize, signal);
      setText(answer.scenario);
      if (answer.note) note.prepend(`${answer.note} `);
      if ("addFault" in edit) editor.scrollTop = editor.scrollHeight;
    } catch (error) {
      // The controls go back to what the text says.
      if (error instanceof Refusal) {
        keepTyping();
        showText(false);
        await latestRun;
      }
      complain(error);
    }
  });
};

/** The present text, once every control and every key that was pressed has had its effect on it. */
async function settledText() {
  await edits;
  if (editor.value !== texts.present.text) setText(editor.value);
  return texts.present.text;
}

/**
 * Shows a schedule from Verify, or with null the user's scenario, at the place that the address has.
 * @param {string | null} witness
 */
function showSchedule(witness) {
  document.body.classList.toggle("witness", witness !== null);
  showExample();
  if (witness !== null) find("title", HTMLElement).textContent = "One schedule";
  expectRun();
  latestRun = showRun(witness ?? texts.present.text, false);
}

/** @type {(witness: string | null) => void} */
const viewSchedule = (witness) => {
  if (witness === null) {
    changeAddress({ witness: null });
  } else {
    lastWitness = witness;
    // A witness gets a place in the history, so that Back returns to the user's scenario.
    if (!address.has("witness")) pushAddress({ witness: 1 });
  }
  rewind();
  showSchedule(witness);
};

function adoptSchedule() {
  if (lastWitness !== null) setText(lastWitness);
}

/** @type {(text: string) => Promise<void>} */
const startOver = async (text) => {
  await edits;
  keepTyping();
  texts.add(versionOf(text));
  showText(false);
  rewind();
};

menu("example", opening.examples.map(({ title, question, text }) => ({ name: title, about: question, act: () => startOver(text) })));
setUpControls(opening.algorithms, change);
setUpActions(change);
setUpVerify({ settledText, view: viewSchedule, adopt: adoptSchedule });
setUpDownloads(async () => {
  await settledText();
  return latestRun;
});
find("notices", HTMLElement).before(find("witness-bar", HTMLElement));

editor.addEventListener("input", () => {
  running.next();
  forgetVerdict();
  complain(null);
  document.body.classList.add("stale");
  clearTimeout(typingTimer);
  typingTimer = window.setTimeout(() => setText(editor.value), TYPING);
});
undoButton.addEventListener("click", () => travel(-1));
redoButton.addEventListener("click", () => travel(1));
document.addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z") return;
  event.preventDefault();
  travel(event.shiftKey ? 1 : -1);
});
onNewAddress(() => {
  visit = visits.next();
  const text = address.get("scenario") ?? texts.present.text;
  const witness = address.has("witness") ? lastWitness : null;
  const isWitnessShown = document.body.classList.contains("witness");
  changeAddress({ scenario: text, witness: witness === null ? null : 1 });
  if (text !== texts.present.text) {
    expectRun();
    keepTyping();
    texts.goTo(versionOf(text));
    showText(false);
  } else if (isWitnessShown !== (witness !== null)) {
    showSchedule(witness);
  }
  followAddress();
});
window.addEventListener("pagehide", () => {
  keepTyping();
  texts.store();
});

// On a narrow screen the editor comes right after the views.
const wide = matchMedia("(min-width: 1000px)");
const placeEditor = () => (wide.matches ? find("page", HTMLElement) : find("views", HTMLElement)).after(find("bench", HTMLElement));
wide.addEventListener("change", placeEditor);
placeEditor();

// After a reload, the stored text may be newer than the address, unless the user has gone on to another.
readAddress();
const [navigation] = performance.getEntriesByType("navigation");
const isReloaded = navigation instanceof PerformanceNavigationTiming && navigation.type === "reload" && location.hash === firstHash;
if (!isReloaded || !texts.canTravel(0)) texts.goTo(versionOf((address.get("scenario") ?? opening.scenario).replace(/\r\n?/g, "\n")));
changeAddress({ scenario: texts.present.text });
document.body.classList.add("empty");
showText(false);
