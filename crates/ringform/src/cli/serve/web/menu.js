// A button that opens a list of actions. Arrow keys only move through the list; they choose nothing.

import { find, html } from "../../../view/page/web/dom.js";

/** @typedef {{name: string, about?: string, act: () => void}} Choice */

/** @type {(id: string, choices: Choice[]) => void} */
export const menu = (id, choices) => {
  const opener = find(id, HTMLButtonElement);
  const list = html("div", { id: `${id}-menu`, role: "menu", popover: "" });
  const items = choices.map(({ name, about, act }) => {
    const item = html("button", { role: "menuitem" }, html("span", {}, name), ...(about ? [html("small", {}, about)] : []));
    item.onclick = () => {
      list.hidePopover();
      opener.focus();
      act();
    };
    return item;
  });
  list.append(...items);
  document.body.append(list);
  opener.popoverTargetElement = list;
  opener.ariaHasPopup = "menu";

  list.addEventListener("toggle", () => {
    const isOpen = list.matches(":popover-open");
    opener.ariaExpanded = String(isOpen);
    if (!isOpen) return;
    const { left, bottom } = opener.getBoundingClientRect();
    list.style.left = `${Math.max(4, Math.min(left, innerWidth - list.offsetWidth - 4))}px`;
    list.style.top = `${Math.max(4, Math.min(bottom + 2, innerHeight - list.offsetHeight - 4))}px`;
    const named = items.find((item) => item.firstChild?.textContent === opener.textContent);
    (named ?? items[0]).focus();
  });
  opener.addEventListener("keydown", (event) => {
    if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
    event.preventDefault();
    list.showPopover();
  });
  list.addEventListener("keydown", (event) => {
    const place = items.findIndex((item) => item === document.activeElement);
    const next = { ArrowDown: place + 1, ArrowUp: place - 1, Home: 0, End: -1 }[event.key];
    if (event.key === "Tab") list.hidePopover();
    if (next === undefined) return;
    event.preventDefault();
    items.at(next % items.length)?.focus();
  });
};
