// The run's data, as `data.rs` writes it, and plain look-ups into it.

/**
 * The ring after one round. A small ring has `agents`; a large one has columns of blocks.
 * @typedef {object} Frame
 * @property {number} round
 * @property {number} folded how many rounds with no move are left out before it
 * @property {number} shortfall
 * @property {number | null} misplaced under a pattern, the agents on a node that wants another colour
 * @property {number[]} crashed the nodes or columns that have a crashed agent
 * @property {number} moves
 * @property {number} rejected moves that have just failed
 * @property {number} waiting moves that were kept, and have failed again
 * @property {string} colours a letter for each node or column
 * @property {number[]} agents the id on each node
 * @property {string} marks a letter for each node, or none if no agent has a mark
 * @property {[number, number][]} refused rejected intents, from node and to node
 * @property {[number, number][]} stillWaiting the same for the moves that are waiting
 * @property {number[]} windows their left blocks
 * @property {number[]} shortfalls for each column
 * @property {number[][]} surplus for each leading colour and column
 * @property {number[]} troubled the columns with a fault or a rejection
 */

/**
 * Where things lie on the circle. `geometry.rs` works it out, and says what each field means.
 * @typedef {object} Geometry
 * @property {number} step
 * @property {number} gap
 * @property {number} bead
 * @property {boolean} hasLetters
 * @property {number} reach
 * @property {Radii} radii
 * @property {number} stepShare
 * @property {number} glidingSize
 * @property {{least: number, perRadian: number, most: number, leftward: number, rightward: number}} dip
 */

/**
 * @typedef {object} Radii
 * @property {number} trails
 * @property {number} nodeNumbers
 * @property {number} agents
 * @property {number} signs
 * @property {[number, number]} brackets
 * @property {number} blockLabels
 * @property {[number, number]} rims
 * @property {[number, number]} columnInside
 * @property {number} columnOutside
 * @property {number} columnSigns
 */

/** @typedef {[label: string, text: string]} Row */

/**
 * @typedef {object} Run
 * @property {string} headline
 * @property {string} goal
 * @property {string} wanted under a pattern, a letter for each node of a small ring
 * @property {number} roundSeconds
 * @property {boolean} formed
 * @property {Row[]} summary
 * @property {{why: string, rows: Row[], inTheWay: {agent: number, node: number}[]}} ending
 * @property {string[]} warnings
 * @property {string | null} caveat
 * @property {number} blocks
 * @property {number} blockSize
 * @property {number | null} blocksPerColumn
 * @property {Geometry} geometry
 * @property {number} greatestShortfall
 * @property {{name: string, fill: string, ink: string}[]} colours
 * @property {number[]} leading the colours whose surplus is told
 * @property {number[][]} needs for each colour and block, on a small ring
 * @property {Row[]} troubles each mark's sign and meaning
 * @property {Row} rejected
 * @property {Row} waiting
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
export let run;
/**
 * The run that this one replaced, if any.
 * @type {Run | null}
 */
export let lastRun = null;
export let isSummarised = false;
/** Nodes, or columns. */
export let places = 0;
export let lastFrame = 0;

/** @type {(page: Document) => Run | null} */
export const dataOf = (page) => JSON.parse(page.getElementById("data")?.textContent ?? "null");

/** @type {(data: Run, replaced: Run | null) => void} */
export const setRun = (data, replaced) => {
  [run, lastRun] = [data, replaced];
  isSummarised = run.blocksPerColumn !== null;
  places = run.frames[0].colours.length;
  lastFrame = run.frames.length - 1;
};

/** @type {(letters: string, place: number) => number} */
export const numberAt = (letters, place) => (letters === "" ? 0 : letters.charCodeAt(place) - 63);

/** @type {(frame: Frame, place: number) => Run["colours"][number]} */
export const colourAt = (frame, place) => run.colours[numberAt(frame.colours, place)];

/** @type {(frame: Frame, node: number) => string} */
export const signsAt = (frame, node) => {
  const mark = numberAt(frame.marks, node);
  const moveSigns = ["", run.rejected[0], run.waiting[0]];
  return moveSigns[mark % 4] + run.troubles[mark >> 2][0];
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
  return run.leading.map((colour) => {
    const surplus = run.needs[colour].map((need) => -need);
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

/**
 * The colour that a pattern wants on a node, if the agent there has another.
 * @type {(frame: Frame, node: number) => Run["colours"][number] | null}
 */
export const wantedAt = (frame, node) =>
  run.wanted === "" || run.wanted[node] === frame.colours[node] ? null : run.colours[numberAt(run.wanted, node)];

/** Whether a disc has room for its agent's number. */
export const hasNumberedDiscs = () => !isSummarised && run.geometry.bead >= 17;

/** Whether this run and the last can be compared node by node. */
export const isComparable = () => !isSummarised && lastRun?.frames[0].agents.length === places;

/**
 * The nodes that have another colour than they had after this round of the last run. There are
 * none if that run did not show the round.
 * @type {(frame: Frame) => number[]}
 */
export const changedIn = (frame) => {
  if (!lastRun || !isComparable()) return [];
  const { frames, colours, formed } = lastRun;
  const place = frames.findLastIndex(({ round }) => round <= frame.round);
  const isKnown = frames[place].round === frame.round || (frames[place + 1] ? frames[place + 1].folded > 0 : formed);
  const isChanged = (/** @type {number} */ node) => colours[numberAt(frames[place].colours, node)].name !== colourAt(frame, node).name;
  return isKnown ? [...frame.agents.keys()].filter(isChanged) : [];
};
