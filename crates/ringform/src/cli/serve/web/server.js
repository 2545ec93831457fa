// Asking the server.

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

/** @type {(job: string, question: object, signal?: AbortSignal) => Promise<Blob>} */
export const ask = async (job, question, signal) => {
  const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(question), signal };
  const answer = await fetch(`/do/${job}`, request).catch(() => null);
  const body = await answer?.blob().catch(() => null);
  const refusal = body && !answer?.ok ? JSON.parse(await body.text()) : null;
  signal?.throwIfAborted();
  if (!body) throw new Refusal("the server does not answer\nhelp: start `ringform serve` again; this address holds the scenario");
  if (refusal) throw new Refusal(refusal.error, refusal.place);
  return body;
};

/** @type {(job: string, question: object, signal?: AbortSignal) => Promise<string>} */
export const askText = async (job, question, signal) => {
  const text = await (await ask(job, question, signal)).text();
  signal?.throwIfAborted();
  return text;
};

/** Questions of which only the newest matters. Whoever awaits an older one gets an `AbortError`. */
export class Newest {
  #controller = new AbortController();

  /** Takes back the question that is out, and gives the signal for the next. */
  next() {
    this.#controller.abort();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }
}
