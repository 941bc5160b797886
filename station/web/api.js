// The station's JSON routes, which docs/http.md describes.

/**
 * @typedef {{location: string, row: number, column: number}} Cell
 * @typedef {{rows: string[], columns: string[], cells: Cell[]}} Layout
 * @typedef {Layout & {recipe: string, revision: string, product: string, stage: string,
 *   station: string, purpose: string, simulated: boolean, steps: string[], faults: string[],
 *   fields: {name: string, label: string, required: boolean, per: string}[],
 *   injected_faults: string[], defect_rate: number, nests: number}} Setup
 * @typedef {{look: string, title: string, text: string}} Remark
 * @typedef {{id: string, step: ?string, steps: {step: string, verdict: string}[], marks?: string[],
 *   remarks?: Remark[]}} Test
 * @typedef {{serial: string, verdict: string, word: string, cause: string}} Summary
 * @typedef {{look: string, word: string, serial: string, advice: string}} Headline
 * @typedef {Headline & {number: number, station: string, phase: string, operator: string,
 *   lot: string, shift: {passed: number, failed: number, first_pass_yield: ?number},
 *   fields: Record<string, string>, overridable: string,
 *   question: number, acknowledgeable: boolean, changed: string,
 *   warning: string, notices: string[], test: ?Test, recent: Summary[]}} Nest
 * @typedef {{instance: string, loads: number, version: number, nests: Nest[]}} State
 */

// The station answers within 2 s even when it has no news.
const PATIENCE_MS = 4000;

/** The station's own refusal, in the operator's language, as opposed to a failure to reach it. */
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
    const address = `api/${route}${route.includes('?') ? '&' : '?'}translate=1`;
    const response = await fetch(address, {signal: controller.signal, ...(body && post)});
    const reply = await response.json();
    if (!response.ok) throw new Refusal(reply.error, response.status);
    return reply;
  } finally {
    clearTimeout(timer);
  }
}
