// Showing what is wrong, and marking its place in the text.

import { find, html } from "../../../view/page/web/dom.js";
import { Refusal } from "./server.js";

export const editor = find("text", HTMLTextAreaElement);
const marks = find("marks", HTMLElement);
const problem = find("problem", HTMLButtonElement);

editor.addEventListener("scroll", () => marks.scrollTo(editor.scrollLeft, editor.scrollTop));

/** @type {(place: [number, number]) => void} */
const markPlace = ([lineNumber, column]) => {
  const lines = editor.value.split("\n");
  const above = lines.slice(0, lineNumber - 1).map((text) => `${text}\n`).join("");
  const line = lines[lineNumber - 1] ?? "";
  const before = [...line].slice(0, column - 1).join("");
  const below = editor.value.slice((above + line).length);
  marks.append(above, html("mark", {}, before, html("u", {}, line.slice(before.length) || " ")), below, "\n");
  marks.scrollTo(editor.scrollLeft, editor.scrollTop);
  problem.onclick = () => {
    editor.focus();
    editor.setSelectionRange((above + before).length, (above + line).length);
    editor.scrollTop = (marks.querySelector("mark")?.offsetTop ?? 0) - editor.clientHeight / 2;
  };
};

/**
 * Shows an error, or with null takes the last one away.
 * @type {(error: unknown) => void}
 */
export const complain = (error) => {
  if (error instanceof DOMException && error.name === "AbortError") return;
  const place = error instanceof Refusal ? error.place : null;
  // The text shows the place itself, so the message's own excerpt is left out.
  const message = error instanceof Error ? error.message.replace(/\n *--> .*(\n *\d* \|.*)*/, "") : "";
  problem.hidden = message === "";
  problem.textContent = place ? `Line ${place[0]}: ${message}` : message;
  problem.onclick = null;
  marks.replaceChildren();
  if (place) markPlace(place);
};
