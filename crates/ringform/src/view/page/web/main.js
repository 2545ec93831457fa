// Playback: one state, the controls that change it, and the address that keeps it.

import { ShortfallChart, SurplusChart } from "./charts.js";
import { Circle } from "./circle.js";
import { find, grouped, html } from "./dom.js";
import { showFixedText, showStory } from "./panels.js";
import { dataOf, frameOfRound, isSummarised, lastFrame, places, run, setRun } from "./run.js";
import { SpaceTime } from "./spacetime.js";

/** Browsers ration changes of address, so it is written at most once in this many milliseconds. */
const ADDRESS_INTERVAL = 150;

const chosenKey = () => (isSummarised ? "column" : "agent");

const playButton = find("play", HTMLButtonElement);
const scrubber = find("scrub", HTMLInputElement);
const speed = find("speed", HTMLSelectElement);
const chooser = find("agent", HTMLInputElement);
const presentButton = find("present", HTMLButtonElement);
const storyPanel = find("agent-panel", HTMLElement);
const counter = find("round", HTMLElement);

/** @type {import("./run.js").State} */
export let current = { frame: 0, chosen: null };
const usualSpeed = speed.value;
/** Until the user picks a speed, a long run gets a high one. */
let isSpeedChosen = false;
let playTimer = 0;
let addressTimer = 0;
/** Whether the round and the agent in the address are those of a run that is still to be loaded. */
let isRunExpected = false;
/** What the address is about to say. */
export let address = new URLSearchParams(location.hash.slice(1));
/** @type {{circle: Circle, diagram: SpaceTime, shortfall: ShortfallChart, surplus: SurplusChart} | null} */
let views = null;

/** In a notebook's frame the page has no address. */
const isEmbedded = location.protocol === "about:";

/** @param {Record<string, string | number | null>} change */
export function changeAddress(change) {
  for (const [key, value] of Object.entries(change)) {
    if (value === null) address.delete(key);
    else address.set(key, String(value));
  }
  if (isEmbedded || addressTimer !== 0) return;
  addressTimer = window.setTimeout(() => {
    addressTimer = 0;
    history.replaceState(null, "", `#${address}`);
  }, ADDRESS_INTERVAL);
}

/**
 * Changes the address so that Back returns to the present one.
 * @param {Record<string, string | number | null>} change
 */
export function pushAddress(change) {
  history.replaceState(null, "", `#${address}`);
  changeAddress(change);
  history.pushState(null, "", `#${address}`);
}

/** Takes up the browser's address, and gives up any change to the old one that was still to be written. */
export function readAddress() {
  clearTimeout(addressTimer);
  addressTimer = 0;
  address = new URLSearchParams(location.hash.slice(1));
}

/**
 * Acts after Back or Forward, and when a bookmark or a typed address leads to this same page.
 * @param {() => void} act
 */
export function onNewAddress(act) {
  // `hashchange` would come too late: by then, `addressTimer` may have overwritten the new address.
  window.addEventListener("popstate", () => {
    readAddress();
    act();
  });
}

/** Keeps the round and the agent in the address for the next run that is loaded. */
export function expectRun() {
  isRunExpected = true;
}

/**
 * Whether the run has been shown to its end. Until then, a presentation hides its outcome.
 * @param {boolean} isPlayed
 */
function setPlayed(isPlayed) {
  document.body.classList.toggle("unplayed", !isPlayed);
}

/** @param {boolean} isOn */
function setPresenting(isOn) {
  document.body.classList.toggle("presenting", isOn);
  presentButton.ariaPressed = String(isOn);
  changeAddress({ present: isOn ? 1 : null });
}

function togglePresenting() {
  setPresenting(!address.has("present"));
  setPlayed(current.frame === lastFrame);
}

/**
 * Shows a run, at the round and the agent that the address has.
 * @param {import("./run.js").Run} data
 * @param {import("./run.js").Run | null} replaced the run to compare it with
 */
export function load(data, replaced) {
  views?.circle.halt();
  setRun(data, replaced);
  isRunExpected = false;
  scrubber.max = String(lastFrame);
  chooser.max = String(places - 1);
  counter.style.minWidth = `${2 * grouped(run.frames[lastFrame].round).length + 2}ch`;
  find("chooser", HTMLElement).hidden = isSummarised;
  if (!isSpeedChosen) speed.value = lastFrame > 200 ? "30" : usualSpeed;
  showFixedText();
  views = {
    circle: new Circle((chosen) => show({ chosen })),
    diagram: new SpaceTime(jump),
    shortfall: new ShortfallChart((frame) => jump({ frame })),
    surplus: new SurplusChart(),
  };
  followAddress();
}

/** @param {Partial<import("./run.js").State>} change */
function show(change) {
  if (!views) return;
  const { frame, chosen } = { ...current, ...change };
  const isStep = frame === current.frame + 1 && frame <= lastFrame;
  const isValid = chosen !== null && Number.isInteger(chosen) && chosen >= 0 && chosen < places;
  current = { frame: Math.min(lastFrame, Math.max(0, frame)), chosen: isValid ? chosen : null };

  const shown = run.frames[current.frame];
  const isAnimated = isStep && !matchMedia("(prefers-reduced-motion: reduce)").matches;
  views.circle.show(current, isAnimated ? 0.7 * Number(speed.value) : 0);
  views.diagram.show(current);
  views.shortfall.show(shown);
  views.surplus.show(shown);
  const hadFocus = storyPanel.contains(document.activeElement);
  showStory(current, jump);
  // The button that had the focus may be gone.
  if (hadFocus && document.activeElement === document.body) storyPanel.focus();
  if (current.frame === lastFrame) setPlayed(true);
  scrubber.value = String(current.frame);
  counter.replaceChildren(grouped(shown.round), html("span", { class: "outcome" }, ` / ${grouped(run.frames[lastFrame].round)}`));
  scrubber.ariaValueText = `round ${shown.round}`;
  if (document.activeElement !== chooser) chooser.value = String(current.chosen ?? "");
  if (!isRunExpected) changeAddress({ round: shown.round, [isSummarised ? "agent" : "column"]: null, [chosenKey()]: current.chosen });
  document.dispatchEvent(new Event("shown"));
}

function pause() {
  clearTimeout(playTimer);
  playTimer = 0;
  playButton.textContent = "Play";
}

/** @param {Partial<import("./run.js").State>} change */
function jump(change) {
  pause();
  show(change);
}

function playOn() {
  show({ frame: current.frame === lastFrame ? 0 : current.frame + 1 });
  if (current.frame === lastFrame) return pause();
  playButton.textContent = "Pause";
  playTimer = window.setTimeout(playOn, Number(speed.value));
}

function togglePlay() {
  if (playTimer === 0) playOn();
  else pause();
}

/** Pauses at the view that the address describes. A round or an agent that the run lacks is corrected there. */
export function followAddress() {
  setPresenting(address.has("present"));
  if (!views) return;
  setPlayed(false);
  const chosen = address.get(chosenKey());
  current.frame = frameOfRound(Number(address.get("round")));
  jump({ chosen: chosen ? Number(chosen) : null });
  // `show` leaves this box alone while it has the focus.
  chooser.value = String(current.chosen ?? "");
}

function repaint() {
  if (views) (views.diagram = new SpaceTime(jump)).show(current);
}

/** @type {Record<string, (() => void) | undefined>} */
const KEYS = {
  " ": togglePlay,
  ArrowRight: () => jump({ frame: current.frame + 1 }),
  ArrowLeft: () => jump({ frame: current.frame - 1 }),
  Home: () => jump({ frame: 0 }),
  End: () => jump({ frame: lastFrame }),
  ArrowDown: () => show({ chosen: ((current.chosen ?? -1) + 1) % places }),
  ArrowUp: () => show({ chosen: ((current.chosen ?? 0) + places - 1) % places }),
  Escape: () => show({ chosen: null }),
  p: togglePresenting,
  P: togglePresenting,
  // A presenter's remote sends these.
  PageDown: () => jump({ frame: current.frame + 1 }),
  PageUp: () => jump({ frame: current.frame - 1 }),
};

/**
 * Whether a key is for the control that has the focus, or for scrolling, and so not for playback.
 * @param {KeyboardEvent} event
 */
function isTaken({ key, target }) {
  const isOn = (/** @type {string} */ selector) => target instanceof Element && target.matches(selector);
  if (isOn("textarea, [role=menu] *")) return true;
  if (key.startsWith("Page")) return !address.has("present");
  if (isOn("select, input:not(#scrub)")) return true;
  if (key === "ArrowUp" || key === "ArrowDown") return isOn("[aria-haspopup]");
  return key === " " && isOn("[aria-haspopup], summary, aside button, main button, header button");
}

document.addEventListener("keydown", (event) => {
  const action = KEYS[event.key];
  if (!action || isTaken(event) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  action();
});
speed.addEventListener("change", () => (isSpeedChosen = true));
presentButton.addEventListener("click", togglePresenting);
playButton.addEventListener("click", togglePlay);
find("back", HTMLElement).addEventListener("click", () => jump({ frame: current.frame - 1 }));
find("next", HTMLElement).addEventListener("click", () => jump({ frame: current.frame + 1 }));
scrubber.addEventListener("input", () => jump({ frame: scrubber.valueAsNumber }));
chooser.addEventListener("input", () => show({ chosen: chooser.valueAsNumber }));
new ResizeObserver(repaint).observe(find("diagram", HTMLElement));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint);

document.body.classList.toggle("embedded", isEmbedded);
// A report holds its own run. The workbench has none at first, and follows the address itself.
const ownRun = dataOf(document);
if (ownRun) {
  load(ownRun, null);
  onNewAddress(followAddress);
}
