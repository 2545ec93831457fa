// The run's data, as `data.rs` writes it, and plain look-ups into it.

/**
 * The ring after one round. A small ring has `agents`; a large one has columns of blocks.
 * @typedef {object} Frame
 * @property {number} round
 * @property {number} shortfall
 * @property {number} moves
 * @property {number} rejected
 * @property {number} hits
 * @property {string} colours a letter for each node or column
 * @property {number[]} agents the id on each node
 * @property {string} marks a letter for each node, or none if no agent has a mark
 * @property {[number, number][]} refused rejected intents, from node and to node
 * @property {number[]} windows their left blocks
 * @property {number[]} shortfalls for each column
 * @property {number[][]} surplus for each leading colour and column
 * @property {number[]} troubled the columns with a fault or a rejection
 */

/** @typedef {[label: string, text: string]} Row */

/**
 * @typedef {object} Run
 * @property {string} headline
 * @property {boolean} formed
 * @property {Row[]} summary
 * @property {string[]} warnings
 * @property {string | null} caveat
 * @property {number} blocks
 * @property {number} blockSize
 * @property {number | null} blocksPerColumn
 * @property {number} greatestShortfall
 * @property {{name: string, fill: string, ink: string}[]} colours
 * @property {number[]} leading the colours whose surplus is plotted
 * @property {number[][]} needs for each leading colour and block, on a small ring
 * @property {Row[]} troubles each mark's sign and meaning
 * @property {Row} rejected
 * @property {number | null} bound
 * @property {number} lowerBound
 * @property {[number, number][]} baseline round and shortfall without faults
 * @property {Frame[]} frames
 * @property {{rows: Row[], rounds: Record<number, number[][] | undefined>}} stories
 * @property {{command: string, explain: string, note: string, resolved: string | null, written: string | null}} source
 */

/**
 * What the reader is looking at.
 * @typedef {object} State
 * @property {number} frame a place in `run.frames`
 * @property {number | null} chosen an agent's id or, on a large ring, a column
 */

/** @type {Run} */
export const run = JSON.parse(document.getElementById("data")?.textContent ?? "");
export const isSummarised = run.blocksPerColumn !== null;
/** Nodes, or columns. */
export const places = run.frames[0].colours.length;
export const lastFrame = run.frames.length - 1;

/** @type {(letters: string, place: number) => number} */
export const numberAt = (letters, place) => (letters === "" ? 0 : letters.charCodeAt(place) - 63);

/** @type {(frame: Frame, place: number) => Run["colours"][number]} */
export const colourAt = (frame, place) => run.colours[numberAt(frame.colours, place)];

/** @type {(frame: Frame, node: number) => string} */
export const signsAt = (frame, node) => {
  const mark = numberAt(frame.marks, node);
  return (mark % 2 === 1 ? run.rejected[0] : "") + run.troubles[mark >> 1][0];
};

/**
 * How strongly a place is painted, from 0 to 1.
 * @type {(frame: Frame, place: number) => number}
 */
export const strengthAt = (frame, place) => {
  if (!isSummarised) return 1;
  const lack = frame.shortfalls[place];
  return lack === 0 ? 0 : 0.2 + 0.8 * Math.sqrt(lack / run.greatestShortfall);
};

/**
 * For each leading colour, its surplus in each block or column.
 * @type {(frame: Frame) => number[][]}
 */
export const surplusOf = (frame) => {
  if (isSummarised) return frame.surplus;
  return run.leading.map((colour, row) => {
    const surplus = run.needs[row].map((need) => -need);
    for (let node = 0; node < places; node++) {
      if (numberAt(frame.colours, node) === colour) surplus[Math.floor(node / run.blockSize)]++;
    }
    return surplus;
  });
};

/**
 * The last frame at or before `round`.
 * @type {(round: number) => number}
 */
export const frameOfRound = (round) => Math.max(0, run.frames.findLastIndex((frame) => frame.round <= round));

/**
 * Where the chosen agent or column is in `frame`.
 * @type {(frame: Frame, chosen: number) => number}
 */
export const placeOf = (frame, chosen) => (isSummarised ? chosen : frame.agents.indexOf(chosen));
