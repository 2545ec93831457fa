// The scenario's texts so far, for undo and redo. They outlast a reload of the tab.

/**
 * @typedef {object} Version
 * @property {string} text
 * @property {string | null} example the title of the example that it grew from
 */

const STORAGE_KEY = "ringform-texts";
/** The most letters of older and newer versions that are stored. Browsers allow a few million. */
const STORED_LETTERS = 1_000_000;

export class Texts {
  /** @type {Version[]} */
  #versions = [];
  #place = -1;

  /** Takes up the versions that this tab had before it was loaded again. */
  constructor() {
    try {
      const { versions, place } = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "");
      this.#versions = versions;
      this.#place = place;
    } catch {
      // It had none, or the browser stores nothing.
    }
  }

  /** @returns {Version} */
  get present() {
    return this.#versions[this.#place] ?? { text: "", example: null };
  }

  /** @param {number} steps */
  canTravel(steps) {
    return this.#versions[this.#place + steps] !== undefined;
  }

  /** @param {number} steps */
  travel(steps) {
    if (this.canTravel(steps)) this.#place += steps;
  }

  /**
   * Makes a version the present one, unless it is that already. Those that were undone are dropped.
   * @param {Version} version
   */
  add(version) {
    if (this.#place >= 0 && version.text === this.present.text) return;
    this.#place += 1;
    this.#versions = [...this.#versions.slice(0, this.#place), version];
  }

  /**
   * Goes to the nearest version that has this text, as Back and Forward do, or else adds one.
   * @param {Version} version
   */
  goTo(version) {
    const places = [...this.#versions.keys()].filter((place) => this.#versions[place].text === version.text);
    places.sort((one, other) => Math.abs(one - this.#place) - Math.abs(other - this.#place));
    if (places.length > 0) this.#place = places[0];
    else this.add(version);
  }

  /** Stores the versions for after a reload. If they are many, the oldest are left out. */
  store() {
    let first = this.#versions.length;
    let letters = 0;
    while (first > 0 && (first > this.#place || letters < STORED_LETTERS)) {
      first -= 1;
      letters += this.#versions[first].text.length;
    }
    try {
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ versions: this.#versions.slice(first), place: this.#place - first }));
    } catch {
      // The address still holds the present text.
    }
  }
}
