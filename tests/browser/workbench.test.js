// `ringform serve` in headless Chromium.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { test } from "node:test";
import { HALVES, agrees, browser, choose, download, home, open, ready, refuses, shows, text } from "./bench.js";
import { BINARY } from "./browser.js";

test("a click crashes an agent, keeps the round, marks the change, and can be undone", async (context) => {
  const page = await open(context, "#round=2");
  await page.click('.agent[data-id="8"]');
  await page.click("#actions >> text=Crash");
  await shows(page, "crash");
  assert.equal(await text(page), `${HALVES}\n[[faults]]\nkind = "crash"\nagents = [8]\nfrom_round = 2\n`);
  await agrees(page);
  assert.match(await page.textContent("#summary"), /actors engine/);
  assert.equal(await page.textContent("#round"), "2 / 9");
  assert.equal(await page.locator("#circle .changed").count(), 2);
  assert.match(await page.textContent("#notices"), /Last run: formed in 5 rounds\. The first change shown is in round 2/);

  await page.click('.agent[data-id="4"]');
  const cause = await page.locator("#story dd").last().boundingBox();
  assert.ok(cause.y + cause.height <= 768, "the reason is below the fold");
  await page.click("#undo");
  await page.locator("#headline", { hasText: "formed" }).waitFor();
  assert.equal(await text(page), HALVES);
  await page.keyboard.press("Control+Shift+Z");
  await shows(page, "crash");
});

for (const [button, sign] of [["Drop", "ø"], ["Delay", "~"], ["Sleep", "z"]]) {
  test(`${button} strikes in the round that is shown`, async (context) => {
    const page = await open(context, "#round=2&agent=8");
    await page.click(`#actions >> text=${button}`);
    await shows(page, "to_round = 2");
    await agrees(page);
    assert.deepEqual((await page.locator("#circle .sign").allTextContents()).sort(), [sign, "×"].sort());
  });
}

test("the controls and a swap change the text, and the address holds it all", async (context) => {
  const page = await open(context, "#agent=0");
  await page.click("#actions >> text=Swap");
  await page.click('.agent[data-id="15"]');
  await shows(page, "BRRR RRRR BBBB BBBR");
  await page.selectOption("#algorithm", "resilient");
  await shows(page, 'algorithm = "resilient"');
  await choose(page, "add-fault", "drop");
  await shows(page, "probability = 0.1");
  for (const [field, value, part] of [
    ["#faults input", "0.25", "probability = 0.25"],
    ["#seed", "18446744073709551615", "18446744073709551615"],
    ["#block-size", "6", "B = 3"],
    ["#blocks", "2", '"BRRRRR BBBBBR"'],
  ]) {
    await page.fill(field, value);
    await page.press(field, "Enter");
    await shows(page, part);
    await agrees(page);
  }
  await page.click("#next");
  await page.waitForURL(/(?=.*round=1)(?=.*BRRRRR\+BBBBBR)/);
  const again = await open(context, new URL(page.url()).hash);
  assert.deepEqual([await text(again), await again.textContent("#round")], [await text(page), await page.textContent("#round")]);
  await page.click("#faults button");
  await page.locator("#faults li").waitFor({ state: "detached" });
});

test("every example runs", async (context) => {
  const page = await open(context);
  const listing = spawnSync(BINARY, ["examples"], { encoding: "utf8" }).stdout.split("\n\n")[0];
  const names = listing.split("\n").map((line) => line.split(" ")[0]);
  const titles = await page.locator("#example-menu span").allTextContents();
  assert.deepEqual([names.length, titles.length], [20, 20]);
  for (const [place, name] of [...names.entries()].reverse()) {
    await choose(page, "example", titles[place]);
    await shows(page, name === "large" ? "max_rounds = 100" : readFileSync(`examples/${name}.toml`, "utf8"));
    if (!["real-clock", "own-pace"].includes(name)) await agrees(page);
  }
});

test("an error is shown at its place, and markup stays text", async (context) => {
  const page = await open(context);
  await refuses(page, HALVES.replace("seed = 0", 'seed = "<img src=x onerror=alert(1)>"'), /^Line 5: .*<img/);
  assert.equal(await page.textContent("#marks u"), '"<img src=x onerror=alert(1)>"');
  assert.equal(await page.locator("img").count(), 0);
  await page.fill("#text", `# </script><img src=x onerror=alert(2)>\n${HALVES}`);
  await ready(page);
  assert.ok(await page.isHidden("#problem"));
});

test("Verify can ask about fair schedules only", async (context) => {
  const scenario = `start = "RRBB"\nalgorithm = "flow"\ngoal.pattern = "BR"\ntiming.late = "keep"\nfaults = [{ kind = "sleep", probability = 0.5 }]`;
  const page = await open(context, `#${new URLSearchParams({ scenario })}`);
  await page.check("#fair");
  await page.click("#verify");
  await page.locator("#verdict", { hasText: "always: every fair schedule forms" }).waitFor();
  assert.equal(await text(page), scenario);
});

test("the scenario, the page and the figures can be downloaded", async (context) => {
  const page = await open(context, "#round=3");
  assert.equal(String(await download(page, "the scenario (.toml)")), HALVES);
  assert.match(String(await download(page, "the ring in this round (.svg)")), />round 3</);
  for (const [label, start] of [["space and time (.pdf)", "%PDF"], ["the shortfall (.png)", "PNG"], ["a film of the ring (.gif)", "GIF8"]]) {
    assert.ok((await download(page, label)).subarray(0, 4).includes(start));
  }
  const saved = await browser.newPage();
  await saved.setContent(String(await download(page, "this page (.html)")));
  assert.match(await saved.textContent("#headline"), /^formed in 5 rounds/);
  assert.equal(await saved.locator("textarea").count(), 0);
  await saved.close();
});

test("it refuses programs, files and what is past its limits", async (context) => {
  const page = await open(context);
  const generated = (blocks) => `blocks = ${blocks}\nstart.generate = "random"\ngoal.pattern = "BR"`;
  await refuses(page, HALVES.replace('"auto"', '{ command = ["true"] }'), "runs no program");
  await refuses(page, 'start.file = "README.md"\ngoal.pattern = "BR"', "reads no file");
  await refuses(page, generated(65_537), "at most 131,072 agents");
  await refuses(page, `# ${"x".repeat(256 * 1024)}`, "limit of 256 KiB");
  await refuses(page, HALVES.replace("virtual", "real").replace("100ms", "1h"), "limit of 15 s");
});

test("on a large ring, Verify looks for one bad schedule and says so", async (context) => {
  const scenario = `blocks = 64\nstart.generate = "random"\ngoal.pattern = "BR"\nfaults = [{ kind = "drop", probability = 0.1 }]`;
  const page = await open(context, `#${new URLSearchParams({ scenario })}`);
  await page.click("#verify");
  await page.locator("#verdict", { hasText: "refuted: a schedule can hold it off for ever" }).waitFor();
  assert.match(await page.textContent("#verdict"), /cannot try every schedule/);
});

test("a newer edit cancels the older run", async (context) => {
  const page = await open(context);
  const started = page.waitForRequest("**/do/run");
  await page.fill("#text", HALVES.replace("virtual", "real").replace("100ms", "1h"));
  const older = await started;
  await page.fill("#text", HALVES.replace("RRRR BBBB", "BBBB RRRR"));
  await ready(page);
  await agrees(page);
  assert.equal(await older.response(), null);
});

test("it refuses another name for this machine, and another site may link to it but not frame it", async () => {
  const markup = `<a href="${home}">go</a><iframe src="${home}"></iframe>`;
  const site = createServer((_, response) => response.setHeader("content-type", "text/html").end(markup));
  await once(site.listen(0, "127.0.0.1"), "listening");
  const page = await browser.newPage();
  try {
    assert.equal((await page.goto(home.replace("127.0.0.1", "elsewhere.test"))).status(), 403);
    await page.goto(`http://127.0.0.1:${site.address().port}/`);
    assert.equal(await page.frames()[1].locator("#text").count(), 0);
    await page.click("a");
    await shows(page, "RRRR");
  } finally {
    await page.close();
    site.close();
  }
});

test("it fits a phone", async (context) => {
  const page = await open(context, "#round=2&agent=4", { viewport: { width: 390, height: 800 } });
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);
  await page.click("#actions >> text=Sleep");
  await shows(page, "sleep");
});
