// Saving the scenario, the page, and figures of the run that is shown.

import { find, html } from "../../../view/page/web/dom.js";
import { current } from "../../../view/page/web/main.js";
import { run } from "../../../view/page/web/run.js";
import { menu } from "./menu.js";
import { complain, editor } from "./problem.js";
import { ask } from "./server.js";

/**
 * A run that the server has made.
 * @typedef {object} Shown
 * @property {string} scenario
 * @property {string} name by which the server knows it
 * @property {string} page as `report` would write it
 */

/** @type {(name: string, contents: Blob) => void} */
const save = (name, contents) => {
  const href = URL.createObjectURL(contents);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
};

/**
 * `shownRun` waits for the run of the present text. It gives null if that has none.
 * @type {(shownRun: () => Promise<Shown | null>) => void}
 */
export const setUpDownloads = (shownRun) => {
  const savePage = async () => {
    const shown = await shownRun();
    if (shown) save("run.html", new Blob([shown.page]));
  };

  /** @type {(view: string, format: string) => Promise<void>} */
  const saveFigure = async (view, format) => {
    const shown = await shownRun();
    if (!shown) return;
    // A film has the page's speed, which its menu gives in milliseconds for a round.
    const speed = format === "gif" ? Math.min(20, 1000 / Number(find("speed", HTMLSelectElement).value)) : null;
    const question = { scenario: shown.scenario, name: shown.name, view, format, round: run.frames[current.frame].round, speed };
    await ask("figure", question).then((contents) => save(`${view}.${format}`, contents), complain);
  };

  const choices = [
    { name: "the scenario (.toml)", act: () => save("scenario.toml", new Blob([editor.value])) },
    { name: "this page (.html)", act: savePage },
  ];
  for (const [name, view] of [["the ring in this round", "ring"], ["space and time", "space-time"], ["the shortfall", "shortfall"]]) {
    for (const format of ["pdf", "svg", "png"]) choices.push({ name: `${name} (.${format})`, act: () => saveFigure(view, format) });
  }
  choices.push({ name: "a film of the ring (.gif)", act: () => saveFigure("ring", "gif") });
  menu("download", choices);
};
