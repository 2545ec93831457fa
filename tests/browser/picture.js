// Makes the manual's pictures, and the README's film: `npm --prefix tests/browser run picture`.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { BINARY, launch } from "./browser.js";

const lost = "{kind=drop,agents=[8],from_round=2,to_round=2}";
const film = ["--size", "420", "--title", "Every block is to have 2 B and 2 R", "-o", "docs/images/ring.gif"];
execFileSync(BINARY, ["report", "examples/halves.toml", "--fault", lost, ...film]);

const roundOfPicture = { start: "0", swap: "2" };
for (const [name, round] of Object.entries(roundOfPicture)) {
  const ring = ["--view", "ring", "--rounds", round, "--size", "460", "--title="];
  execFileSync(BINARY, ["report", "examples/halves.toml", ...ring, "-o", `docs/images/${name}.svg`]);
}

const server = spawn(BINARY, ["serve", "--no-open", "--port", "0"]);
const browser = await launch();
const tab = await browser.newPage({ viewport: { width: 1366, height: 745 }, reducedMotion: "reduce" });
await tab.goto(`${String((await once(server.stdout, "data"))[0]).trim()}#round=2&agent=8`);
await tab.click("#actions >> text=Crash");
await tab.locator("#headline", { hasText: "stuck" }).waitFor();
await tab.click('.agent[data-id="4"]');
await tab.screenshot({ path: "docs/images/workbench.png" });
await browser.close();
server.kill();
