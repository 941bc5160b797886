// The station's JSON routes, which docs/http.md describes.

/**
 * @typedef {{location: string, row: number, column: number}} Cell
 * @typedef {{instance: string, recipe: string, revision: string, product: string, stage: string,
 *   station: string, purpose: string, simulated: boolean, steps: string[], rows: string[],
 *   columns: string[], cells: Cell[], faults: string[]}} Setup
 * @typedef {{kind: string, location: string}} Cause
 * @typedef {Cause & {message: string, candidates?: Cause[]}} Finding
 * @typedef {{verdict: string, reason: ?string, findings: Finding[], attempt: number,
 *   after_run?: {outcome: string, message: string}}} Run
 * @typedef {{id: string, done: boolean, serial: string, warning: ?string, step: ?string,
 *   steps: {step: string, verdict: string}[], advice?: string, marks?: string[], run?: Run}} Test
 * @typedef {{id: string, serial: string, verdict: string, kind: ?string,
 *   location: ?string}} Summary
 * @typedef {{instance: string, version: number, phase: string, operator: string, lot: string,
 *   hold: ?{kind: string, message: string}, warning: ?string, refusal: ?string,
 *   shift: {passed: number, failed: number, first_pass_yield: ?number},
 *   question: ?{id: number, text: string}, test: ?Test, recent: Summary[]}} State
 */

// The station answers within 2 s even when it has no news.
const PATIENCE_MS = 4000;

/** The station's own refusal, as opposed to a failure to reach it. */
export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {number} status
   */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {string} route
 * @param {object} [body] makes it a POST
 * @returns {Promise<any>}
 */
export async function call(route, body) {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), PATIENCE_MS);
  const post = {
    method: 'POST',
    headers: {'Content-Type': 'application/json'},
    body: JSON.stringify(body),
  };
  try {
    const response = await fetch(`api/${route}`, {signal: controller.signal, ...(body && post)});
    const reply = await response.json();
    if (!response.ok) throw new Refusal(reply.error, response.status);
    return reply;
  } finally {
    clearTimeout(timer);
  }
}
