// Starts `ringform serve` and a browser for the tests of one file, and helps to drive the workbench.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { after, before } from "node:test";
import { BINARY, launch } from "./browser.js";

export const HALVES = readFileSync("examples/halves.toml", "utf8");
export let browser, home;
let server;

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
export async function open(context, address = "", options = {}) {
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

export const text = (page) => page.inputValue("#text");
export const says = (page, selector, hasText) => page.locator(selector, { hasText }).waitFor();
export const ready = (page) => page.waitForSelector("body:not(.stale) #circle .big");

/** Waits until the text has `part`, and its run is shown. */
export async function shows(page, part) {
  await page.waitForFunction((part) => document.querySelector("#text").value.includes(part), part);
  await ready(page);
}

/** The page's outcome is that of the command line on the same text. */
export async function agrees(page) {
  const { stdout } = spawnSync(BINARY, ["run", "-", "-q"], { input: await text(page), encoding: "utf8" });
  assert.equal(await page.textContent("#headline"), stdout.split("\n")[0]);
}

export async function refuses(page, scenario, why) {
  await page.fill("#text", scenario);
  await page.locator("#problem", { hasText: why }).waitFor();
  assert.equal(await page.locator("body.stale").count(), 1);
}

export async function choose(page, menu, name) {
  await page.click(`#${menu}`);
  await page.click(`#${menu}-menu span >> text="${name}"`);
}

export const at = (scenario) => `#${new URLSearchParams({ scenario })}`;

export async function download(page, label) {
  const [file] = await Promise.all([page.waitForEvent("download"), choose(page, "download", label)]);
  return readFileSync(await file.path());
}
