// The workbench in front of a class: it loses nothing, answers the question, and fits the room.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { HALVES, at, choose, download, open, ready, says, shows, text } from "./bench.js";

const example = (name) => readFileSync(`examples/${name}.toml`, "utf8");
const LOSSY = example("lossy-link");

async function isOnScreen(page, selector) {
  const box = await page.locator(selector).first().boundingBox();
  const { width, height } = page.viewportSize();
  return box !== null && box.x >= 0 && box.y >= 0 && box.x + box.width <= width && box.y + box.height <= height;
}

async function ringWidth(page) {
  const { width, height } = await page.locator("#circle").boundingBox();
  return Math.min(width, height);
}

test("Verify keeps the scenario, and its schedule can be looked at, left or adopted", async (context) => {
  const page = await open(context, at(LOSSY));
  await page.press("#verify", "Enter");
  await says(page, "#verdict", /^almost-surely: .* 17\.25 rounds/);
  assert.equal(await page.evaluate(() => document.activeElement.id), "verify");
  assert.match(await page.textContent("#headline"), /^formed/);

  await page.click("#show-witness");
  await says(page, "#headline", "stuck");
  assert.equal(await text(page), LOSSY);
  assert.match(String(await download(page, "the shortfall (.svg)")), /<title>stuck/);
  await page.click("#verify");
  await says(page, "#verdict", "almost-surely");
  await page.click("#leave-witness");
  await says(page, "#headline", "formed");

  await page.click("#show-witness");
  await page.click("#adopt-witness");
  await shows(page, "# One schedule");
  assert.equal(await page.textContent("#verdict"), "");
  await page.click("#undo");
  await shows(page, LOSSY);
});

test("a schedule that is not fair says so beside the verdict", async (context) => {
  const scenario = `start = "RR BB"\nblock_size = 2\nalgorithm = "flow"\ntiming.late = "keep"\ngoal.exactly = { B = 1, R = 1 }\nfaults = [{ kind = "sleep", probability = 0.3 }]`;
  const page = await open(context, at(scenario));
  await page.click("#verify");
  await says(page, "#verdict > p", /this schedule is not fair.*the box "fair"/);
});

test("a value that is typed just before a click on Verify is the one that is verified", async (context) => {
  const page = await open(context, at(LOSSY));
  await page.fill("#faults input", "0.4");
  await page.click("#verify", { delay: 150 });
  await says(page, "#verdict", "almost-surely");
  assert.match(await text(page), /probability = 0\.4/);
  assert.doesNotMatch(await page.textContent("#verdict"), /17\.25/);
});

test("typing outlasts a reload and a change of example, and so does Undo", async (context) => {
  const page = await open(context);
  await page.fill("#text", `# one\n${HALVES}`);
  await page.reload();
  await shows(page, "# one");
  await page.fill("#text", `# two\n${HALVES}`);
  await choose(page, "example", "One crash");
  await shows(page, "crash");
  await page.reload();
  await shows(page, "crash");
  assert.equal(await page.textContent("#example"), "One crash");
  assert.match(await page.textContent("#question"), /^Can one crashed agent/);
  for (const earlier of [`# two\n${HALVES}`, `# one\n${HALVES}`, HALVES]) {
    await page.click("#undo");
    assert.equal(await text(page), earlier);
  }
});

test("resizing says what it changed, and going back gives what was there", async (context) => {
  const page = await open(context);
  await page.fill("#block-size", "3");
  await page.press("#block-size", "Enter");
  await says(page, "#note", /goal had to change: .*2 B, 1 R\. It was: .*2 B, 2 R/);
  await ready(page);
  await page.fill("#block-size", "4");
  await page.press("#block-size", "Enter");
  await shows(page, "block_size = 4");
  assert.equal(await text(page), HALVES);
});

test("an address that is too long to bookmark is pointed out", async (context) => {
  const page = await open(context);
  await page.fill("#text", `# ${"x".repeat(66_000)}\n${HALVES}`);
  await says(page, "#note", "too long for a bookmark");
});

test("tabs and downloads do not cancel each other", async (context) => {
  const slow = await open(context);
  const other = await open(context);
  const started = slow.waitForRequest("**/do/run");
  await slow.fill("#text", HALVES.replace("virtual", "real"));
  await started;
  await choose(other, "add-fault", "drop");
  await shows(other, "drop");
  await ready(slow);

  const saved = [];
  const both = new Promise((resolve) => other.on("download", (file) => saved.push(file.suggestedFilename()) === 2 && resolve()));
  await choose(other, "download", "a film of the ring (.gif)");
  await choose(other, "download", "the shortfall (.svg)");
  await both;
  assert.deepEqual(saved.sort(), ["ring.gif", "shortfall.svg"]);
});

test("on the real clock, a download shows the run that the page does", async (context) => {
  const page = await open(context, at(example("own-pace")));
  const headline = await page.textContent("#headline");
  for (const label of ["the shortfall (.svg)", "space and time (.svg)"]) {
    assert.ok(String(await download(page, label)).includes(`<title>${headline}</title>`));
  }
});

test("arrow keys move through a menu, and only Enter chooses", async (context) => {
  const page = await open(context);
  await page.press("#add-fault", "ArrowDown");
  await page.locator("#add-fault-menu :focus").waitFor();
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await shows(page, "delay");
  assert.equal(await page.locator("#faults li").count(), 1);
  assert.equal(await page.evaluate(() => document.activeElement.id), "add-fault");
});

test("a stuck run says why at once, and a click leads to the agent in the way", async (context) => {
  const page = await open(context, at(example("crash")), { viewport: { width: 1366, height: 650 } });
  assert.match(await page.textContent("#ending"), /stuck after 9 rounds.*block 1 has 1 B and needs 2.*agent 8 on node 8/s);
  assert.ok(await isOnScreen(page, "#ending button"));
  await page.click("#ending button");
  assert.match(await page.textContent("#story h3"), /^Agent 8 \(B\) in round 8/);
  assert.match(await page.textContent("#circle"), /agent 8 on node 8/);
  assert.deepEqual(await page.locator('.agent[data-id="9"] text').allTextContents(), ["B", "9"]);
});

test("the diagram explains its dots", async (context) => {
  const scenario = LOSSY.replace(/start = .*/, 'start.generate = "random"\nblocks = 14\nmax_rounds = 15');
  const page = await open(context, at(scenario));
  await says(page, "#diagram-key", "A white dot is");
});

test("on a large ring, the legends explain the gaps and the outer numbers", async (context) => {
  const scenario = LOSSY.replace(/start = .*/, 'start.generate = "segregated"\nblocks = 64').replace("0.2", "0.6");
  const page = await open(context, at(scenario), { viewport: { width: 1366, height: 650 } });
  await says(page, "#diagram-key", "A gap is rounds with no move");
  await says(page, "#numbers", "blocks outside");
});

for (const [width, height, least] of [[1024, 768, 330], [1366, 650, 420]]) {
  test(`the ring and the controls share a screen of ${width}×${height}`, async (context) => {
    const page = await open(context, "#round=2&agent=4", { viewport: { width, height } });
    for (const part of ["#circle", "#verify", "#add-fault", "#actions", "#play"]) assert.ok(await isOnScreen(page, part), part);
    assert.ok((await ringWidth(page)) >= least, String(await ringWidth(page)));
  });

  test(`a presentation at ${width}×${height} hides the outcome until it has been played`, async (context) => {
    const page = await open(context, "#round=2", { viewport: { width, height } });
    await page.click("#present");
    assert.ok((await ringWidth(page)) >= 0.65 * height, String(await ringWidth(page)));
    assert.doesNotMatch(await page.innerText("body"), /formed|\/ 8/);
    await page.keyboard.press("End");
    assert.match(await page.innerText("body"), /formed in 5 rounds/);

    await page.keyboard.press("Home");
    await page.click('.agent[data-id="8"]');
    assert.ok(await isOnScreen(page, "#actions"));
    await page.click("#actions >> text=Crash");
    await shows(page, "crash");
    assert.doesNotMatch(await page.innerText("body"), /stuck/);
    await page.keyboard.press("End");
    assert.match(await page.innerText("body"), /stuck/);
  });
}

test("in the dark, a blue arrow is lighter than a blue disc", async (context) => {
  const page = await open(context, "#round=2", { colorScheme: "dark" });
  const strokes = await page.locator("#circle .move").evaluateAll((arrows) => arrows.map((arrow) => getComputedStyle(arrow).stroke));
  const greens = strokes.map((stroke) => Number(stroke.match(/[\d.]+/g)[1]));
  assert.ok(greens.length > 0 && greens.every((green) => green > 0.55 && green <= 1), String(strokes));
});

test("the schedule that is adopted is the one that is shown, whatever Verify has said since", async (context) => {
  const page = await open(context, at(LOSSY));
  await page.click("#verify");
  await page.click("#show-witness");
  await says(page, "#headline", "stuck");
  const answer = { headline: "no schedule", details: "", warnings: [], notes: [], witness: null };
  await page.route("**/do/verify", (route) => route.fulfill({ json: answer }));
  await page.click("#verify");
  await says(page, "#verdict", "no schedule");
  await page.click("#adopt-witness");
  assert.match(await text(page), /# One schedule/);
});

test("a remote steps through a presentation wherever the focus is", async (context) => {
  const page = await open(context, "#present=1");
  for (const [round, control] of ["#example", "#speed", "#agent"].entries()) {
    await page.focus(control);
    await page.keyboard.press("PageDown");
    assert.equal(await page.inputValue("#scrub"), String(round + 1));
  }
});

test("only a long run gets a high speed", async (context) => {
  const page = await open(context, at(LOSSY));
  const usual = await page.inputValue("#speed");
  await page.fill("#blocks", "64");
  await page.press("#blocks", "Enter");
  await page.waitForFunction(() => document.querySelector("#speed").value === "30");
  await page.click("#undo");
  await page.waitForFunction((usual) => document.querySelector("#speed").value === usual, usual);
});

test("an answer does not overwrite the field in which the user is typing", async (context) => {
  const page = await open(context);
  await page.fill("#blocks", "6");
  await page.fill("#block-size", "8");
  await page.waitForFunction(() => document.querySelectorAll("#circle .agent").length === 24);
  assert.equal(await page.inputValue("#block-size"), "8");
});
