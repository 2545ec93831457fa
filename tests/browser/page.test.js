// The report page in headless Chromium.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { BINARY, launch } from "./browser.js";

const LOSSY = resolve("examples/lossy-link.toml");
const folder = mkdtempSync(join(tmpdir(), "ringform-"));
let browser;

before(async () => {
  browser = await launch();
});

after(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

function ringform(...words) {
  const { status, stdout, stderr } = spawnSync(BINARY, words, { cwd: folder, encoding: "utf8" });
  assert.ok(status === 0 || status === 1, stderr);
  return stdout;
}

/** Makes and opens a page, and fails the test on any console error or request. */
async function open(context, words, { address = "", ...options } = {}) {
  ringform("report", ...words, "-o", "page.html");
  const page = await browser.newPage({ viewport: { width: 1300, height: 1000 }, reducedMotion: "reduce", ...options });
  const url = pathToFileURL(join(folder, "page.html")).href;
  const complaints = [];
  page.on("console", (message) => complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("dialog", (dialog) => complaints.push(dialog.message()));
  page.on("request", (request) => request.url().startsWith(url) || complaints.push(request.url()));
  context.after(async () => {
    await page.close();
    assert.deepEqual(complaints, []);
  });
  await page.goto(url + address);
  return page;
}

function rings(...words) {
  ringform("run", ...words, "--rings", "rings.txt");
  return readFileSync(join(folder, "rings.txt"), "utf8").trim().split("\n");
}

/** The letters of the circle's agents, clockwise from the top, by where they are on the screen. */
const circle = (page) =>
  page.evaluate(() => {
    const middle = (box) => [box.x + box.width / 2, box.y + box.height / 2];
    const [cx, cy] = middle(document.querySelector("#circle").getBoundingClientRect());
    const agents = [...document.querySelectorAll(".agent")].map((agent) => {
      const [x, y] = middle(agent.querySelector("circle").getBoundingClientRect());
      return [(Math.atan2(x - cx, cy - y) + 2 * Math.PI) % (2 * Math.PI), agent.querySelector("text").textContent];
    });
    return agents.sort((a, b) => a[0] - b[0]).map((agent) => agent[1]).join("");
  });

const round = async (page) => Number((await page.textContent("#round")).split(" /")[0].replaceAll(",", ""));

test("scrubbing draws the run's real rings, on the circle and in the diagram", async (context) => {
  const expected = rings(LOSSY);
  const page = await open(context, [LOSSY]);
  for (const [number, ring] of [...expected.entries()].reverse()) {
    await page.fill("#scrub", String(number));
    assert.equal(await circle(page), ring);
  }
  const painted = await page.evaluate((rows) => {
    const canvas = document.querySelector("#cells");
    const [width, height] = [(canvas.width - 52) / 16, (canvas.height - 30) / rows];
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d", { willReadFrequently: true });
    copy.drawImage(canvas, 0, 0);
    const colour = (row, node) => {
      const [red, , blue] = copy.getImageData(48 + node * width, 26 + row * height, 1, 1).data;
      return blue > red ? "B" : "R";
    };
    return Array.from({ length: rows }, (_, row) => Array.from({ length: 16 }, (_, node) => colour(row, node)).join(""));
  }, expected.length);
  assert.deepEqual(painted, expected);
});

test("it plays with moving agents, pauses, and obeys the keyboard", async (context) => {
  const expected = rings(LOSSY);
  const page = await open(context, [LOSSY], { reducedMotion: "no-preference", address: "#round=1" });
  const places = await page.evaluate(async () => {
    const seen = new Set();
    document.querySelector("#next").click();
    for (const began = performance.now(); performance.now() - began < 900; await new Promise(requestAnimationFrame)) {
      seen.add([...document.querySelectorAll(".agent")].map((agent) => agent.getAttribute("transform")).join());
    }
    return seen.size;
  });
  assert.ok(places > 2, "the agents jump instead of moving");

  for (const [key, number] of [["End", expected.length - 1], ["Home", 0], ["ArrowRight", 1], ["ArrowLeft", 0], ["ArrowLeft", 0]]) {
    await page.keyboard.press(key);
    assert.equal(await round(page), number);
  }
  await page.keyboard.press("Space");
  assert.equal(await page.textContent("#play"), "Pause");
  await page.keyboard.press("Space");
  assert.equal(await page.textContent("#play"), "Play");
  await page.selectOption("#speed", "30");
  await page.click("#play");
  await page.waitForURL(`**#round=${expected.length - 1}`);
  assert.equal(await circle(page), expected.at(-1));
});

test("a click on an agent gives what explain says, and the address keeps it", async (context) => {
  const words = [resolve("examples/halves.toml"), "--fault", "{kind=drop,agents=[8],from_round=2,to_round=2}"];
  const page = await open(context, words, { address: "#round=2" });
  const told = async () => (await page.locator("#story h3, #story dt, #story dd").allTextContents()).join(" ").split(/\s+/);
  const explained = (agent, number) => ringform("explain", ...words, "--agent", agent, "--round", number).trim().split(/\s+/);
  assert.deepEqual((await page.locator("#circle .sign").allTextContents()).sort(), ["×", "ø"]);
  assert.equal(await page.locator("#circle .window").count(), 2);

  await page.click('.agent[data-id="4"]');
  assert.deepEqual(await told(), explained("4", "2"));
  await page.waitForURL("**#round=2&agent=4");
  await page.reload();
  assert.deepEqual(await told(), explained("4", "2"));

  const { height } = await page.locator("#overlay").boundingBox();
  await page.click("#overlay", { position: { x: 50, y: 22 + (5.5 * (height - 30)) / 11 } });
  await page.waitForURL("**#round=5&agent=9");
  assert.deepEqual(await told(), explained("9", "5"));
});

test("a nonsense address opens the start", async (context) => {
  const page = await open(context, [LOSSY], { address: "#round=x&agent=99" });
  assert.equal(await round(page), 0);
  assert.match(await page.textContent("#story"), /Click an agent/);
});

test("names, comments and colours stay text", async (context) => {
  const name = "<img src=x onerror=alert(1)> $(x) &amp;.toml";
  const comment = "# </script><script>alert(2)</script><!-- {data} ${x}";
  writeFileSync(join(folder, name), `${comment}\nstart = "<<&& &&<<"\ngoal.pattern = "<&<&"\n`);
  const page = await open(context, [name], { address: "#round=1&agent=1" });
  assert.equal(await page.textContent("h1"), name);
  assert.ok((await page.textContent("details pre")).startsWith(comment));
  assert.equal(await circle(page), rings(name)[1]);
  assert.equal(await page.locator("img, script").count(), 2);
});

test("it fits a phone, in the dark", async (context) => {
  const page = await open(context, [LOSSY], { viewport: { width: 360, height: 700 }, colorScheme: "dark", address: "#round=2&agent=4" });
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  assert.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), "rgb(19, 21, 25)");
});

test("the reason is on the first screen of a laptop, and whole on a phone", async (context) => {
  const words = [resolve("examples/pattern.toml"), "--fault", "drop:0.3"];
  const page = await open(context, words, { viewport: { width: 1366, height: 640 }, address: "#round=3&agent=0" });
  const result = await page.locator("#story dd").last().boundingBox();
  assert.ok(result.y + result.height <= 640);
  await page.setViewportSize({ width: 390, height: 800 });
  assert.ok(await page.locator(".drawing").evaluate((view) => view.scrollWidth <= view.clientWidth));
});

test("a pattern's page shows the goal, the nodes, every colour's surplus and the misplaced", async (context) => {
  const page = await open(context, [resolve("examples/pattern.toml")], { address: "#round=3" });
  assert.equal(await page.textContent("#goal"), "Goal: every block shows BBGGRR.");
  assert.equal(await page.locator("#circle .node").count(), 30);
  assert.match(await page.textContent("#circle"), /block 3: −1 G \+1 R/);
  await page.fill("#scrub", "5");
  const misplaced = [...rings(resolve("examples/pattern.toml"))[5]].filter((colour, node) => colour !== "BBGGRR"[node % 6]).length;
  assert.ok((await page.textContent("#circle")).includes(`shortfall 0${misplaced} misplaced`));
  assert.equal(await page.locator("#circle .rim").count(), misplaced);
});

test("a followed agent's path leaves its marks in sight", async (context) => {
  const page = await open(context, [resolve("examples/crash.toml")], { address: "#agent=8" });
  const cover = await page.locator("#overlay").evaluate((canvas) => {
    const [x, row] = [44 + (8.5 * (canvas.width - 52)) / 16, (canvas.height - 30) / 10];
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d", { willReadFrequently: true });
    copy.drawImage(canvas, 0, 0);
    return [4.5, 5].map((rows) => copy.getImageData(x, 22 + rows * row, 1, 1).data[3]);
  });
  assert.deepEqual(cover, [0, 255]);
});

test("100,000 agents over 2,000 rounds make a small page that says it is summarised", async (context) => {
  const words = [resolve("examples/large.toml"), "--set", "blocks=6250", "--max-rounds", "2000", "--engine", "lockstep"];
  const page = await open(context, words);
  assert.ok(statSync(join(folder, "page.html")).size < 20e6);
  assert.match(await page.textContent("#notices"), /Summarised by block .* and by round/);
  await page.keyboard.press("ArrowRight");
  const elements = () => page.locator("*").count();
  const atTheStart = await elements();
  await page.keyboard.press("End");
  assert.equal(await round(page), 2000);
  assert.equal(await elements(), atTheStart);
  const { shortfall } = JSON.parse(ringform("run", ...words, "--json"));
  assert.ok((await page.textContent("#circle")).includes(`shortfall ${shortfall.toLocaleString("en")}`));
  await page.click("#overlay");
  assert.match(await page.textContent("#story"), /Blocks [\d,]+ to .*ringform explain/s);
});

test("in a notebook's frame, the charts are in sight", async (context) => {
  ringform("report", LOSSY, "-o", "page.html");
  const page = await browser.newPage({ viewport: { width: 1300, height: 1000 } });
  context.after(() => page.close());
  const markup = readFileSync(join(folder, "page.html"), "utf8");
  for (const width of [900, 1250]) {
    await page.setContent(`<iframe sandbox="allow-scripts" style="width:${width}px;height:840px;border:0"></iframe>`);
    await page.locator("iframe").evaluate((frame, markup) => (frame.srcdoc = markup), markup);
    const chart = page.frameLocator("iframe").locator("#shortfall:has(.curve)");
    assert.ok(await chart.evaluate((chart) => chart.getBoundingClientRect().bottom <= 840), String(width));
  }
});
