// Small helpers for building the page. Text always goes in as text, never as markup.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * @template {Element} T
 * @param {T} element
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 * @returns {T}
 */
export function dress(element, attributes, children = []) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @type {(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]) => HTMLElement} */
export const html = (tag, attributes, ...children) => dress(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]) => SVGElement} */
export const svg = (tag, attributes, ...children) =>
  dress(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(sign: string, meaning: string, style?: string) => HTMLElement} */
export const legendEntry = (sign, meaning, style = "") => html("li", {}, html("b", { style }, sign), meaning);

/** @type {(value: number) => string} */
export const grouped = (value) => value.toLocaleString("en");

/** @type {(value: number) => string} */
export const signed = (value) => (value > 0 ? `+${grouped(value)}` : grouped(value).replace("-", "−"));

/** @type {(value: number, noun: string) => string} */
export const counted = (value, noun) => `${grouped(value)} ${noun}${value === 1 ? "" : "s"}`;

/**
 * Round whole numbers from `low` to `high`, about `most` of them at most.
 * @type {(low: number, high: number, most: number) => number[]}
 */
export const ticks = (low, high, most) => {
  const least = Math.max(1, (high - low) / Math.max(1, most));
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((times) => times * power >= least) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step + 0);
};
