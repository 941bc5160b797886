// Draws a tile for each nest of a station that has several.
import {byId, setText, within} from './dom.js';
import {canAbort, drawHeadline} from './view.js';
import {translate} from './words.js';

/** @typedef {import('./api.js').Nest} Nest */

const MOST_IN_ONE_ROW = 3;

/** @param {number} count */
export function makeTiles(count) {
  const template = /** @type {HTMLTemplateElement} */ (byId('tile'));
  const columns = count <= MOST_IN_ONE_ROW ? count : Math.ceil(count / 2);
  const tiles = byId('tiles');
  tiles.style.setProperty('--columns', `${columns}`);
  tiles.style.setProperty('--scale', count <= MOST_IN_ONE_ROW ? '1.5' : '1');
  tiles.replaceChildren();
  for (let number = 1; count > 1 && number <= count; number++) {
    const tile = within(/** @type {DocumentFragment} */ (template.content.cloneNode(true)), '.tile');
    tile.dataset.nest = `${number}`;
    within(tile, '.number').textContent = `${number}`;
    within(tile, 'header').append(within(byId('verdict'), 'svg').cloneNode(true));
    tiles.append(tile);
  }
}

/**
 * @param {Nest} nest
 * @returns {string} what to do, after what the operator must know first
 */
function adviceOn({advice, notices, test}) {
  const first = test && test.remarks && test.remarks[0];
  const finding = first && first.look === 'finding' ? first.title : '';
  const problem = first && first.look === 'remark' ? first.text : '';
  return [...notices, finding, advice, problem].filter(Boolean).join('\n');
}

/**
 * @param {HTMLElement} tile
 * @param {Nest} nest
 */
function drawButtons(tile, nest) {
  const shown = {
    yes: nest.question > 0,
    no: nest.question > 0,
    abort: canAbort(nest),
    override: nest.overridable !== '',
    acknowledge: nest.acknowledgeable && nest.phase === 'idle',
  };
  for (const [action, isShown] of Object.entries(shown)) {
    within(tile, `[data-action=${action}]`).hidden = !isShown;
  }
  const details = within(tile, '[data-report]');
  details.hidden = !['fail', 'error'].includes(nest.look);
  details.dataset.serial = nest.recent.length ? nest.recent[0].serial : '';
}

/**
 * @param {Nest[]} nests
 * @param {number} chosen the nest that the next board's scan is for, or 0
 */
export function drawTiles(nests, chosen) {
  for (const nest of nests) {
    const tile = within(byId('tiles'), `[data-nest="${nest.number}"]`);
    const advice = adviceOn(nest);
    drawHeadline(tile, nest.number === chosen ?
      {look: 'chosen', word: translate('SCAN THE BOARD'), serial: '', advice: nest.notices.join('\n')} :
      {...nest, advice});
    const {passed, failed} = nest.shift;
    setText(within(tile, '.station'), `${nest.station}  ✓${passed} ✕${failed}`);
    drawButtons(tile, nest);
  }
}
