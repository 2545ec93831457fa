// Where the rounds go along an axis: a slot for each frame, and a gap for each fold.

import { ticks } from "./dom.js";
import { frameOfRound, lastFrame, run } from "./run.js";

export class Timeline {
  /**
   * @param {number} start
   * @param {number} length
   * @param {number} widest slot
   * @param {number} beyond how many rounds past the last need room too
   */
  constructor(start, length, widest, beyond = 0) {
    const folds = run.frames.filter((frame) => frame.folded > 0).length;
    const steps = run.frames.flatMap((frame, place) => (place > 0 && !frame.folded ? [frame.round - run.frames[place - 1].round] : []));
    /** Rounds to a slot. */
    this.stride = steps.sort((a, b) => a - b)[steps.length >> 1] ?? 1;
    this.gap = Math.min(22, length / 3 / Math.max(1, folds));
    this.slot = Math.min(widest, (length - this.gap * folds) / (run.frames.length + beyond / this.stride));
    let at = start - this.slot;
    /** Where each frame's slot begins. */
    this.starts = run.frames.map((frame) => (at += this.slot + (frame.folded > 0 ? this.gap : 0)));
    this.end = at + this.slot;
  }

  /**
   * The middle of a round's slot. A round that has none lies between its neighbours.
   * @param {number} round
   */
  middle(round) {
    const place = frameOfRound(round);
    const [before, after] = [run.frames[place].round, run.frames[place + 1]?.round];
    const pace = after === undefined ? this.slot / this.stride : (this.starts[place + 1] - this.starts[place]) / (after - before);
    return this.starts[place] + this.slot / 2 + pace * (round - before);
  }

  /** @param {number} position */
  frameAt(position) {
    return Math.max(0, this.starts.findLastIndex((start) => start <= position));
  }

  /**
   * The rounds to label, up to `last` and at least `apart`. Each stretch between folds gets some.
   * @param {number} apart
   */
  ticks(apart, last = run.frames[lastFrame].round) {
    const heads = [...run.frames.keys()].filter((place) => place === 0 || run.frames[place].folded > 0);
    let free = -Infinity;
    return heads
      .flatMap((head, index) => {
        const [low, high] = [run.frames[head].round, index + 1 < heads.length ? run.frames[heads[index + 1] - 1].round : last];
        const round = ticks(low, high, ((high - low) / this.stride) * (this.slot / apart));
        return round.length > 0 ? round : [high];
      })
      .filter((round) => this.middle(round) >= free && (free = this.middle(round) + 0.8 * apart));
  }
}
