// The release binary or the one in RINGFORM, and headless Chromium from PATH or from the variable CHROMIUM.

import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { chromium } from "playwright-core";

export const BINARY = process.env.RINGFORM ?? resolve(process.env.CARGO_TARGET_DIR ?? "target", "release/ringform");

export function launch(args = []) {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const onPath = process.env.PATH.split(delimiter).flatMap((place) => names.map((name) => join(place, name)));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error("install Chromium, or set CHROMIUM to its path");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic", ...args] });
}
