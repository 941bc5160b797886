// The page's own words in the operator's language. What the station says arrives translated.
import {call, Refusal} from './api.js';

const TRANSLATED_ATTRIBUTES = ['aria-label', 'title'];

/** @type {Map<string, string>} */
let words = new Map();

/**
 * Puts the values in the places of %s; %2$s is the second, and %2$.0s leaves it out.
 * @param {string} english
 * @param {...(string|number)} values
 * @returns {string}
 */
export function translate(english, ...values) {
  let count = 0;
  const format = translateText(english);
  return format.replace(/%%|%(?:(\d)\$)?(\.0)?s/g, (directive, position, hidden) => {
    if (directive === '%%') return '%';
    const value = values[position ? position - 1 : count++];
    return hidden ? '' : `${value}`;
  });
}

/**
 * @param {string} text that a catalogue may have, such as the name of a step
 * @returns {string}
 */
export function translateText(text) {
  return words.get(text) || text;
}

/**
 * @param {unknown} error of a call
 * @returns {string}
 */
export function errorInWords(error) {
  return error instanceof Refusal ? error.message : translate('The station did not answer.');
}

/**
 * @param {Node} root
 * @returns {Node[]} the texts and attributes that a person reads
 */
function readableIn(root) {
  if (root instanceof Text) return root.data.trim() ? [root] : [];
  if (root instanceof HTMLElement && (!root.translate || root.tagName === 'KBD')) return [];
  const attributes = root instanceof Element ? [...root.attributes] : [];
  const children = (root instanceof HTMLTemplateElement ? root.content : root).childNodes;
  return [...attributes.filter(({name}) => TRANSLATED_ATTRIBUTES.includes(name)),
    ...[...children].flatMap(readableIn)];
}

// Taken before anything is drawn, and kept because the station may restart in another language.
const written = new Map(readableIn(document.body).map((node) => [node, node.nodeValue || '']));

/** @returns {Promise<import('./scanner.js').ScanLimits>} the limits for scans, which are in the same reply */
export async function loadWords() {
  const reply = await call('page/words');
  words = new Map(reply.words);
  document.documentElement.lang = reply.language;
  for (const [node, english] of written) {
    node.nodeValue = english.replace(english.trim(), () => translateText(english.trim()));
  }
  return reply;
}
