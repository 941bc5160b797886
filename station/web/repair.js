// The repair page: scan a board, see its map and findings, and record what was done.
import {call} from './api.js';
import {byId, control, dialog, html} from './dom.js';
import {drawMap, drawMarks} from './map.js';
import {Scanner} from './scanner.js';
import {drawHeadline} from './view.js';
import {errorInWords, loadWords, translate} from './words.js';

/**
 * @typedef {{kind: string, location: string, action: string, operator: ?string,
 *   occurred_at: string}} Repair
 * @typedef {import('./api.js').Layout & import('./api.js').Headline & {product: string,
 *   scrapped: boolean, location: string, marks: string[], remarks: import('./api.js').Remark[],
 *   repairs: Repair[]}} Board
 */

const KINDS = ['repair', 'no-fault', 'scrap'];

/** @type {?Board} */
let board = null;
let kindInDialog = '';
let latestRequest = 0;

/**
 * Actions are stored in English, and the list has their translations.
 * @param {string} action
 * @returns {string}
 */
function actionInWords(action) {
  const known = [...byId('action').querySelectorAll('option')]
    .find(({value}) => value && (action === value || action.startsWith(`${value}: `)));
  return known ? known.text + action.slice(known.value.length) : action;
}

/**
 * @param {Repair} repair
 * @returns {HTMLElement}
 */
function repairItem({kind, location, action, operator, occurred_at: time}) {
  const what = kind === 'repair' ? location : kind === 'scrap' ? translate('SCRAPPED') :
    translate('No fault found');
  const when = `${time.slice(0, 10)} ${time.slice(11, 16)} UTC`;
  return html('li', '', html('b', '', what), ' ', actionInWords(action),
    html('span', '', operator ? `${when} · ${operator}` : when));
}

/**
 * @param {?Board} next
 * @param {import('./api.js').Headline} headline
 */
function show(next, headline) {
  board = next;
  drawHeadline(byId('verdict'), headline);
  if (next) drawMap(next);
  else byId('map').replaceChildren();
  drawMarks(next ? next.marks : [], next ? next.remarks : []);
  byId('past').replaceChildren(...(next ? next.repairs : []).map(repairItem).reverse());
  for (const id of KINDS) control(id).disabled = !next || next.scrapped;
  byId('report-link').hidden = !next;
  if (next) {
    const query = new URLSearchParams({serial: next.serial, product: next.product});
    byId('report-link').setAttribute('href', `reports/unit?${query}`);
  }
}

function showNoBoard() {
  latestRequest++;
  show(null, {look: 'ready', word: translate('SCAN THE BOARD'), serial: '', advice: ''});
}

/** @param {unknown} error */
function showError(error) {
  show(null, {look: 'stop', word: translate('NOT FOUND'), serial: '', advice: errorInWords(error)});
}

/**
 * @param {import('./scanner.js').Scan} scanned
 * @returns {Promise<void>}
 */
async function lookUp({scan, pauses}) {
  const request = ++latestRequest;
  try {
    const found = await call('page/board', {scan, pauses});
    if (request === latestRequest) show(found, found);
  } catch (error) {
    if (request === latestRequest) showError(error);
  }
}

/**
 * @param {string} kind
 * @param {string} [location] by default, the first finding's
 */
function openDialog(kind, location) {
  if (!board || board.scrapped) return;
  kindInDialog = kind;
  byId('repair-title').textContent = `${byId(kind).textContent}: ${board.serial}`;
  control('location').value = location || board.location;
  control('note').value = '';
  for (const label of byId('repair-form').querySelectorAll('label')) {
    label.hidden = label.classList.contains('for-repair') && kind !== 'repair';
  }
  byId('scrap-warning').hidden = kind !== 'scrap';
  byId('repair-error').textContent = '';
  dialog('repair-dialog').showModal();
  control('note').focus();
}

/** @returns {Promise<void>} */
async function save() {
  if (!board) return;
  const isRepair = kindInDialog === 'repair';
  const action = [isRepair && control('action').value, control('note').value.trim()].filter(Boolean);
  control('save').disabled = true; // a second touch must not record it twice
  try {
    const saved = await call('page/repair', {
      serial: board.serial,
      kind: kindInDialog,
      location: isRepair ? control('location').value : '',
      action: action.join(': '),
      operator: control('name').value,
    });
    dialog('repair-dialog').close();
    show(saved, saved);
  } catch (error) {
    byId('repair-error').textContent = errorInWords(error);
  }
  control('save').disabled = false;
}

const scanner = new Scanner(control('scan'), {
  isBusy: () => false,
  isAsking: () => false,
  // Nothing may be recorded for one board while another's label is being scanned.
  onChange: (text) => text.trim() && showNoBoard(),
  onScan: lookUp,
  onShortcut: () => false,
});

/** @returns {Promise<void>} */
async function start() {
  try {
    const [limits, setup] = await Promise.all([loadWords(), call('setup')]);
    scanner.limits = limits;
    document.title = `${translate('Repair')} · ledstation`;
    byId('where').textContent = setup.product;
    byId('simulation').hidden = !setup.simulated;
    control('scan').placeholder = translate('Scan a board');
    showNoBoard();
  } catch (error) {
    showError(error);
  }
}

for (const kind of KINDS) byId(kind).addEventListener('click', () => openDialog(kind));
for (const id of ['location', 'note', 'name']) {
  scanner.guard(control(id), () => byId('repair-error').textContent =
    translate('Nothing is saved yet. Check the fields, then press Save.'));
}
byId('map').addEventListener('click', ({target}) => {
  const cell = target instanceof Element && target.closest('[data-location]');
  if (cell) openDialog('repair', cell.getAttribute('data-location') || '');
});
byId('cancel').addEventListener('click', () => dialog('repair-dialog').close());
for (const [id, submit] of Object.entries({'scan-form': () => scanner.submit(), 'repair-form': save})) {
  byId(id).addEventListener('submit', (event) => {
    event.preventDefault();
    submit();
  });
}
start();
