// The workbench's address: Back, Forward and bookmarks lose nothing, whenever they come.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { HALVES, at, choose, download, home, open, ready, says, shows, text } from "./bench.js";

const LOSSY = readFileSync("examples/lossy-link.toml", "utf8");
const SMALL = `start = "RR BB"\nblock_size = 2\ngoal.exactly = { B = 1, R = 1 }\n`;

/** Holds back the page's requests to `path`. Gives a promise of the first one, and a way to let them go. */
async function holdBack(page, path) {
  let arrive, release;
  const asked = new Promise((resolve) => (arrive = resolve));
  const released = new Promise((resolve) => (release = resolve));
  await page.route(`**${path}`, async (route) => {
    arrive();
    await released;
    await route.continue();
  });
  return { asked, release };
}

test("Back and Forward go through the texts", async (context) => {
  const page = await open(context);
  await choose(page, "add-fault", "drop");
  await shows(page, "drop");
  await page.goBack();
  await page.locator("#faults li").waitFor({ state: "detached" });
  assert.equal(await text(page), HALVES);
  await page.goForward();
  await shows(page, "drop");
});

test("a change of address that is still to be written does not overwrite the one that Back reaches", async (context) => {
  const page = await open(context);
  await choose(page, "add-fault", "drop");
  await shows(page, "drop");
  // From here on, timers fire at the worst moment: just after the browser has changed the address.
  await page.evaluate(async () => {
    // Timers fire in order, so the page's last write comes before this one ends.
    await new Promise((resolve) => setTimeout(resolve, 500));
    const timers = [];
    window.setTimeout = (action) => timers.push(action);
    window.clearTimeout = (timer) => delete timers[timer - 1];
    window.addEventListener("popstate", () => timers.forEach((action) => action()));
  });
  await page.click("#next");
  await page.goBack();
  await page.locator("#faults li").waitFor({ state: "detached" });
  assert.equal(await text(page), HALVES);
});

test("the address keeps up with playback at the highest speed", async (context) => {
  const page = await open(context, at(`start.generate = "segregated"\nblocks = 160\ngoal.pattern = "RB"\n`));
  await page.selectOption("#speed", "32×");
  await page.click("#play");
  await page.waitForURL(/round=[1-9]/);
  assert.equal(await page.textContent("#play"), "Pause");
});

test("a bookmark keeps its round and its agent in a tab that shows a smaller run", async (context) => {
  const page = await open(context, at(SMALL));
  await page.goto(`${home}${at(HALVES)}&round=5&agent=9`);
  await shows(page, HALVES);
  assert.equal(await page.textContent("#round"), "5 / 8");
  assert.equal(await page.inputValue("#agent"), "9");
  await page.goto(`${home}#round=2`);
  await says(page, "#round", "2 / 8");
  assert.equal(await text(page), HALVES);
});

test("while a bookmark's run is on its way, the old run does not change the bookmark's place", async (context) => {
  const page = await open(context, at(SMALL));
  const run = await holdBack(page, "/do/run");
  await page.goto(`${home}${at(HALVES)}&round=6&agent=8`);
  await page.goto(`${home}${at(HALVES)}&round=5&agent=9`);
  await page.keyboard.press("ArrowLeft");
  run.release();
  await shows(page, HALVES);
  assert.equal(await page.textContent("#round"), "5 / 8");
  assert.equal(await page.inputValue("#agent"), "9");
});

test("Back during a reload shows the earlier text", async (context) => {
  const page = await open(context, at(SMALL));
  await page.goto(home + at(HALVES));
  await shows(page, HALVES);
  const opening = await holdBack(page, "/opening");
  await page.reload({ waitUntil: "commit" });
  await opening.asked;
  await page.evaluate(() => new Promise((resolve) => {
    window.addEventListener("popstate", () => resolve());
    history.back();
  }));
  opening.release();
  await ready(page);
  assert.equal(await text(page), SMALL);
});

test("an address without a presentation ends one, even if its text does not run", async (context) => {
  const page = await open(context, "#present=1");
  await page.goto(home + at("start = oops"));
  await page.locator("#text").waitFor();
  assert.equal(await text(page), "start = oops");
});

test("Back gives up an edit that is under way", async (context) => {
  const page = await open(context, at(SMALL));
  await page.goto(home + at(HALVES));
  await shows(page, HALVES);
  const edit = await holdBack(page, "/do/edit");
  await choose(page, "add-fault", "drop");
  await edit.asked;
  await page.goBack();
  await shows(page, SMALL);
  edit.release();
  // The download of a figure waits for every edit.
  await download(page, "the shortfall (.svg)");
  assert.equal(await text(page), SMALL);
});

test("a bookmark of a presentation hides the outcome again, and fills in its agent", async (context) => {
  const page = await open(context, "#round=8");
  await page.fill("#agent", "7");
  await page.goto(`${home}#round=0&agent=9&present=1`);
  await page.locator("#headline").waitFor({ state: "hidden" });
  assert.equal(await page.inputValue("#agent"), "9");
});

test("Back returns from a witness to the same place in the scenario, and Forward to the witness", async (context) => {
  const page = await open(context, `${at(LOSSY)}&round=5&agent=9`);
  await page.click("#verify");
  await page.click("#show-witness");
  await says(page, "#headline", "stuck");
  await page.goBack();
  await says(page, "#headline", "formed");
  assert.equal(await text(page), LOSSY);
  assert.match(await page.textContent("#round"), /^5 \//);
  assert.equal(await page.inputValue("#agent"), "9");
  await page.goForward();
  await says(page, "#headline", "stuck");
});
