// Makes the README's picture: `npm run picture`.

import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { BINARY, launch } from "../tests/browser/browser.js";

const page = resolve(BINARY, "../picture.html");
const ring = ["--start", "RRRR RRRR RRRR BBBB BBBB BBBB", "--fault", "{kind=drop,agents=[13],from_round=3,to_round=3}"];
execFileSync(BINARY, ["report", "examples/halves.toml", ...ring, "-o", page]);

const browser = await launch();
const tab = await browser.newPage({ viewport: { width: 1240, height: 950 }, reducedMotion: "reduce" });
await tab.goto(`${pathToFileURL(page)}#round=3&agent=5`);
const { y, height } = await tab.locator("main").boundingBox();
await tab.screenshot({ path: "docs/images/page.png", fullPage: true, clip: { x: 0, y: 0, width: 1240, height: y + height + 12 } });
await browser.close();
