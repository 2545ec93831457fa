// The controls. They hold no state: each shows a part of the text, and asks for a change to it.

import { find, html } from "../../../view/page/web/dom.js";
import { current } from "../../../view/page/web/main.js";
import { colourAt, isSummarised, run } from "../../../view/page/web/run.js";
import { menu } from "./menu.js";

/** @typedef {(edit: object, oldSize?: string) => void} OnEdit */
/**
 * @typedef {object} Settings
 * @property {string} algorithm
 * @property {string} seed
 * @property {number | null} blocks
 * @property {number | null} blockSize
 * @property {{kind: string | null, probability: string | null, rest: string}[]} faults
 */

/** A mild fault of each kind, to start from. */
const MILD_FAULTS = {
  drop: "probability=0.1",
  sleep: "probability=0.1",
  delay: "probability=0.1,by=150ms",
  crash: "probability=0.01,recover_after=5",
  "stale-view": "probability=0.1,rounds=1",
  misread: "probability=0.1",
  "clock-skew": "probability=0.1,offset=1",
  byzantine: "probability=0.02",
};

const algorithmField = find("algorithm", HTMLSelectElement);
const seedField = find("seed", HTMLInputElement);
const blocksField = find("blocks", HTMLInputElement);
const sizeField = find("block-size", HTMLInputElement);
const faultList = find("faults", HTMLElement);

/** The blocks and their size, as the text last had them. */
let shownSize = "";
/**
 * The field in which the user has typed a value, but not yet entered it.
 * @type {EventTarget | null}
 */
let beingTyped = null;

/** @type {(field: HTMLInputElement, value: string) => void} */
const fill = (field, value) => {
  if (field !== beingTyped) field.value = value;
};

/** @type {(algorithms: string[], onEdit: OnEdit) => void} */
export const setUpControls = (algorithms, onEdit) => {
  algorithmField.append(...algorithms.map((name) => html("option", {}, name)));
  for (const control of [seedField, blocksField, sizeField, faultList]) {
    control.addEventListener("input", ({ target }) => (beingTyped = target));
    control.addEventListener("change", () => (beingTyped = null));
    control.addEventListener("focusout", () => (beingTyped = null));
  }
  algorithmField.onchange = () => onEdit({ set: ["algorithm", algorithmField.value] });
  seedField.onchange = () => onEdit({ set: ["seed", seedField.value || "0"] });
  const whole = (/** @type {HTMLInputElement} */ field) => Math.min(1e9, Math.max(0, Math.round(field.valueAsNumber) || 0));
  blocksField.onchange = sizeField.onchange = () => onEdit({ resize: [whole(blocksField), whole(sizeField)] }, shownSize);
  menu("add-fault", Object.entries(MILD_FAULTS).map(([kind, keys]) => ({ name: kind, act: () => onEdit({ addFault: `{kind=${kind},${keys}}` }) })));
  faultList.onchange = ({ target }) => {
    if (target instanceof HTMLInputElement) onEdit({ set: [`faults.${target.dataset.place}.probability`, target.value || "0"] });
  };
  faultList.onclick = ({ target }) => {
    if (target instanceof HTMLButtonElement) onEdit({ removeFault: Number(target.dataset.place) });
  };
};

/** @type {(settings: Settings) => void} */
export const showSettings = ({ algorithm, seed, blocks, blockSize, faults }) => {
  algorithmField.value = algorithm;
  fill(seedField, seed);
  fill(blocksField, String(blocks ?? ""));
  fill(sizeField, String(blockSize ?? ""));
  shownSize = String([blocks, blockSize]);
  blocksField.disabled = sizeField.disabled = blocks === null;
  if (beingTyped instanceof Node && faultList.contains(beingTyped)) return;
  const focused = faultList.querySelector("input:focus")?.getAttribute("data-place");
  const rows = faults.map(({ kind, probability, rest }, place) => {
    const value = probability?.endsWith("%") ? parseFloat(probability) / 100 : (probability ?? "");
    const chance = { type: "number", min: 0, max: 1, step: 0.01, value, placeholder: "1", title: "The probability that it hits an agent in a round" };
    return html(
      "li",
      {},
      html("span", { title: rest }, html("b", {}, kind ?? "?"), ` ${rest}`),
      html("label", {}, "chance", html("input", { ...chance, "data-place": place, "aria-label": `Chance of fault ${place}` })),
      html("button", { "data-place": place, "aria-label": `Remove fault ${place}`, title: "Remove" }, "×"),
    );
  });
  faultList.replaceChildren(...rows);
  if (focused) rows[Number(focused)]?.querySelector("input")?.focus();
};

/**
 * The buttons that act on the chosen agent, in the round that is shown.
 * @type {(onEdit: OnEdit) => void}
 */
export const setUpActions = (onEdit) => {
  const round = () => Math.max(1, run.frames[current.frame].round);
  /** @type {[string, string, () => string][]} */
  const faults = [
    ["Crash", "It crashes in this round, for good", () => "crash"],
    ["Drop", "Its intent of this round is lost", () => `drop,to_round=${round()}`],
    ["Delay", "Its intent of this round is 2½ rounds late", () => `delay,to_round=${round()},by="${+(run.roundSeconds * 2500).toPrecision(9)}ms"`],
    ["Sleep", "It sleeps through this round", () => `sleep,to_round=${round()}`],
  ];
  const buttons = faults.map(([name, title, keys]) => {
    const button = html("button", { title }, name);
    button.onclick = () => {
      const [kind, ...rest] = keys().split(",");
      onEdit({ addFault: `{${[`kind=${kind}`, `agents=[${current.chosen}]`, `from_round=${round()}`, ...rest].join(",")}}` });
    };
    return button;
  });
  const caption = html("small", {});
  const swap = html("button", { title: "Then click the agent that it is to change places with" }, "Swap…");
  const actions = html("span", { id: "actions" }, caption, ...buttons, swap);
  find("chooser", HTMLElement).after(actions);

  /**
   * The agent that waits for another to swap with.
   * @type {number | null}
   */
  let first = null;
  const refresh = () => {
    const { chosen, frame } = current;
    if (first !== null && chosen !== null && frame === 0 && colourAt(run.frames[0], first) !== colourAt(run.frames[0], chosen)) {
      onEdit({ swap: [first, chosen] });
      first = null;
    }
    if (chosen === null || frame > 0) first = null;
    actions.hidden = isSummarised;
    for (const button of [...buttons, swap]) button.toggleAttribute("disabled", chosen === null);
    swap.hidden = frame > 0;
    swap.ariaPressed = String(first !== null);
    buttons.forEach((button) => (button.hidden = first !== null));
    if (first !== null) caption.textContent = `click an agent of another colour to swap with agent ${first}`;
    else if (chosen === null) caption.textContent = "click an agent, then:";
    else caption.textContent = `what if, in round ${round()}:`;
  };
  swap.onclick = () => {
    first = first === null ? current.chosen : null;
    refresh();
  };
  document.addEventListener("shown", refresh);
};
