// Asking the server. A newer question takes back the one before it.

/** The server's refusal, with the line and column of the text that it is about, if any. */
export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {[number, number] | null} place
   */
  constructor(message, place = null) {
    super(message);
    this.place = place;
  }
}

let asking = new AbortController();

/** Takes back the question that is out. Those who await its answer get an `AbortError`. */
export const takeBack = () => {
  asking.abort();
  asking = new AbortController();
};

/** @type {(job: string, question: object) => Promise<Blob>} */
export const ask = async (job, question) => {
  takeBack();
  const { signal } = asking;
  const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(question), signal };
  const answer = await fetch(`/do/${job}`, request).catch(() => null);
  const body = await answer?.blob().catch(() => null);
  const refusal = body && !answer?.ok ? JSON.parse(await body.text()) : null;
  signal.throwIfAborted();
  if (!body) throw new Refusal("the server does not answer\nhelp: start `ringform serve` again; this address holds the scenario");
  if (refusal) throw new Refusal(refusal.error, refusal.place);
  return body;
};

/** @type {(job: string, question: object) => Promise<string>} */
export const askText = async (job, question) => {
  const answer = ask(job, question);
  const { signal } = asking;
  const text = await (await answer).text();
  signal.throwIfAborted();
  return text;
};
