// Verify: the verdict on the scenario, and a look at the schedule that shows it.

import { find, html } from "../../../view/page/web/dom.js";
import { complain } from "./problem.js";
import { Newest, askText } from "./server.js";

/**
 * What the rest of the workbench does for the verdict.
 * @typedef {object} Bench
 * @property {() => Promise<string>} settledText the scenario, once all that was typed is in it
 * @property {(witness: string | null) => void} view shows a schedule, or with null the scenario again
 * @property {() => void} adopt makes the schedule that is shown the scenario
 */

const verdict = find("verdict", HTMLElement);
const verifying = new Newest();

/** Takes the verdict away, since it is not about the present text. */
export const forgetVerdict = () => {
  verifying.next();
  verdict.replaceChildren();
};

/** @type {(text: string) => HTMLElement} */
const aside = (text) => html("p", { class: "hint" }, text);

/** @type {(bench: Bench) => void} */
export const setUpVerify = (bench) => {
  let witness = "";
  const showButton = html("button", { id: "show-witness" });
  showButton.onclick = () => bench.view(witness);
  find("leave-witness", HTMLElement).onclick = () => bench.view(null);
  find("adopt-witness", HTMLElement).onclick = () => bench.adopt();

  const fair = find("fair", HTMLInputElement);
  fair.onchange = forgetVerdict;
  find("verify", HTMLElement).onclick = async () => {
    const scenario = await bench.settledText();
    const signal = verifying.next();
    verdict.replaceChildren(aside("Searching the schedules…"));
    try {
      /** @type {{headline: string, details: string, warnings: string[], notes: string[], witness: string | null, isSlowest: boolean}} */
      const answer = JSON.parse(await askText("verify", { scenario, fair: fair.checked }, signal));
      witness = answer.witness ?? "";
      verdict.replaceChildren(
        html("p", {}, html("b", {}, answer.headline)),
        ...answer.warnings.map((warning) => aside(`Warning: ${warning}.`)),
        ...(witness === "" ? [] : [html("p", {}, showButton)]),
        ...answer.notes.map((note) => aside(`Note: ${note}.`)),
        html("details", {}, html("summary", {}, "The search"), html("pre", {}, answer.details)),
      );
      showButton.textContent = answer.isSlowest ? "Show the slowest schedule" : "Show a schedule that never forms";
    } catch (error) {
      if (!signal.aborted) verdict.replaceChildren();
      complain(error);
    }
  };
};
