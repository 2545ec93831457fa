// `ringform serve` in headless Chromium.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { after, before, test } from "node:test";
import { BINARY, launch } from "./browser.js";

const HALVES = readFileSync("examples/halves.toml", "utf8");
let browser, server, home;

before(async () => {
  browser = await launch(["--host-resolver-rules=MAP elsewhere.test 127.0.0.1"]);
  server = spawn(BINARY, ["serve", "--no-open", "--port", "0"]);
  home = String((await once(server.stdout, "data"))[0]).trim();
});

after(async () => {
  await browser?.close();
  server.kill("SIGINT");
  assert.deepEqual(await once(server, "exit"), [null, "SIGINT"]);
});

/** Opens the workbench, and fails the test on any script error or request to another place. */
async function open(context, address = "", options = {}) {
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, reducedMotion: "reduce", ...options });
  const complaints = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("dialog", (dialog) => complaints.push(dialog.message()));
  page.on("request", (request) => request.url().startsWith(home) || complaints.push(request.url()));
  context.after(async () => {
    await page.close();
    assert.deepEqual(complaints, []);
  });
  await page.goto(home + address);
  await shows(page, "");
  return page;
}

const text = (page) => page.inputValue("#text");
const ready = (page) => page.waitForSelector("body:not(.stale) #circle .big");

/** Waits until the text has `part`, and its run is shown. */
async function shows(page, part) {
  await page.waitForFunction((part) => document.querySelector("#text").value.includes(part), part);
  await ready(page);
}

/** The page's outcome is that of the command line on the same text. */
async function agrees(page) {
  const { stdout } = spawnSync(BINARY, ["run", "-", "-q"], { input: await text(page), encoding: "utf8" });
  assert.equal(await page.textContent("#headline"), stdout.split("\n")[0]);
}

async function refuses(page, scenario, why) {
  await page.fill("#text", scenario);
  await page.locator("#problem", { hasText: why }).waitFor();
  assert.equal(await page.locator("body.stale").count(), 1);
  assert.ok(await page.isDisabled("#verify"));
}

async function download(page, label) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.selectOption("#download", { label })]);
  return readFileSync(await file.path());
}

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
  await page.selectOption("#add-fault", "drop");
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
  const names = (await page.locator("#example option").allTextContents()).slice(1).reverse();
  assert.equal(names.length, 18);
  for (const name of names.filter((name) => name !== "large")) {
    await page.selectOption("#example", name);
    await shows(page, readFileSync(`examples/${name}.toml`, "utf8"));
    if (name !== "real-clock") await agrees(page);
  }
  await page.selectOption("#example", "large");
  await shows(page, "max_rounds = 100");
  await agrees(page);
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

test("Verify gives the verdict and loads the witness", async (context) => {
  const lossy = readFileSync("examples/lossy-link.toml", "utf8");
  const page = await open(context, `#${new URLSearchParams({ scenario: lossy })}`);
  await page.click("#verify");
  await shows(page, "# One schedule");
  assert.match(await page.textContent("#verdict"), /^almost-surely: .* 17\.25 rounds/);
  assert.match(await page.textContent("#headline"), /^stuck/);
  await page.click("#undo");
  await shows(page, lossy);
  assert.equal(await page.textContent("#verdict"), "");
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
