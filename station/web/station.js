// Follows the station's state and sends it the operator's actions. The page keeps no state of the
// test itself, so a reload or a second tab shows the same.
import {call, Refusal} from './api.js';
import {play, wakeSound} from './sound.js';
import {byId, control, draw, drawLost, drawSetup, headlineOf, sentence} from './view.js';

const RETRY_MS = 1000;
const SCAN_GAP_MS = 300; // no scanner leaves this long between two characters
/** @type {Record<string, string>} The keys by which scanners send the separators within a 2D code. */
const SEPARATORS =
  {'^]': '\x1d', 'F8': '\x1d', '^^': '\x1e', '^6': '\x1e', '^\\': '\x1c', '^d': '\x04'};
const IGNORED = 'A scan was ignored, as the station was not ready. Scan that board again.';

/** @type {?import('./api.js').Setup} */
let setup = null;
/** @type {?import('./api.js').State} */
let state = null;
let remark = '';
/** Whether the scan field holds keys that came while the station was busy, and when the last came. */
let stale = false;
let lastKeyAt = 0;

const scan = control('scan');

/**
 * @param {string} id
 * @returns {HTMLDialogElement}
 */
function dialog(id) {
  return /** @type {HTMLDialogElement} */ (byId(id));
}

/** @param {string} text */
function setRemark(text) {
  remark = text;
  if (setup && state) draw(setup, state, remark);
}

/**
 * @param {import('./api.js').State} shown
 * @returns {string} what changes whenever a sound is due
 */
function moment(shown) {
  const {test, question, refusal} = shown;
  return JSON.stringify([headlineOf(shown).look, test && test.id, question, refusal && shown.version]);
}

/** @param {import('./api.js').Setup} next after a load, or a restart of the station */
function adoptSetup(next) {
  setup = next;
  state = null;
  drawSetup(setup);
  offerFaultKinds(setup.faults);
}

/** @param {import('./api.js').State} next */
function adoptState(next) {
  if (state && moment(state) !== moment(next)) play(headlineOf(next).look);
  if (state && next.test && next.test.id !== (state.test && state.test.id)) remark = '';
  if (setup && (!state || state.version !== next.version)) draw(setup, next, remark);
  state = next;
}

/** @param {unknown} error */
function loseConnection(error) {
  if (state) play('error');
  state = null;
  drawLost(setup, error instanceof Refusal ? sentence(error.message) :
    'The station does not answer. Do not pass any board until it is back.');
}

/** @returns {Promise<void>} */
async function follow() {
  for (;;) {
    try {
      const next = await call(state ? `state?after=${state.version}` : 'state');
      if (!setup || setup.instance !== next.instance) adoptSetup(await call('setup'));
      adoptState(next);
    } catch (error) {
      loseConnection(error);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

/**
 * @param {string} route
 * @param {object} body
 * @returns {Promise<void>}
 */
async function act(route, body = {}) {
  try {
    setRemark('');
    await call(route, body);
  } catch (error) {
    const refused = error instanceof Refusal;
    // A scan that the line rules refuse is part of the state, which every page shows.
    if (route !== 'scan') setRemark(refused ? sentence(error.message) : 'The station did not answer.');
    else if (!refused || error.status !== 422) setRemark(IGNORED);
  }
}

/** @param {{scan: string}|{made_up: true}} board */
function startTest(board) {
  const [fault, speed] = [control('fault').value, control('speed').value];
  const simulated = setup && setup.simulated;
  act('scan', {...board, ...(simulated && fault && {fault}), ...(simulated && speed && {speed: +speed})});
}

/** @param {boolean} yes */
function reply(yes) {
  if (state && state.question) act('answer', {question: state.question.id, yes});
}

/** @returns {boolean} */
function isBusy() {
  return !state || state.phase !== 'idle';
}

function submitScan() {
  const text = scan.value;
  const ignored = stale || isBusy();
  scan.value = '';
  stale = false;
  if (!text.trim()) return;
  if (state && state.question && /^(y|yes|n|no)$/i.test(text.trim())) reply(/y/i.test(text));
  else if (ignored) setRemark(IGNORED);
  else startTest({scan: text});
}

function focusScan() {
  scan.focus();
  // After a dialog, Chromium can give the field the focus but not the caret, and keys are then lost.
  scan.setSelectionRange(scan.selectionStart, scan.selectionEnd);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  wakeSound();
  if (document.querySelector('dialog[open]')) return;
  const separator = scan.value && SEPARATORS[(event.ctrlKey ? '^' : '') + event.key];
  const shortcut = [...document.querySelectorAll('button')].find((b) => b.dataset.key === event.key);
  if (separator) {
    event.preventDefault();
    scan.value += separator;
  } else if (shortcut) {
    event.preventDefault();
    if (shortcut.offsetParent) shortcut.click();
    return;
  }
  focusScan();
  // Stray keys from during a test must not become the start of the next serial.
  if (stale && !isBusy() && event.timeStamp - lastKeyAt > SCAN_GAP_MS) {
    scan.value = '';
    stale = false;
  }
  lastKeyAt = event.timeStamp;
  if (event.key === 'Tab' || event.key === 'Enter') {
    event.preventDefault();
    submitScan();
  }
}

function keepFocus() {
  setTimeout(() => document.querySelector('dialog[open]') || focusScan());
}

/** @param {string[]} faults */
function offerFaultKinds(faults) {
  const kinds = new Set(faults.map((spec) => spec.split('@')[0]));
  byId('fault-kind').replaceChildren(
    new Option('none', ''), ...[...kinds].map((kind) => new Option(kind)));
  offerFaultPlaces();
}

function offerFaultPlaces() {
  const prefix = `${control('fault-kind').value}@`;
  const faults = (setup ? setup.faults : []).filter((spec) => spec.startsWith(prefix));
  byId('fault').replaceChildren(...faults.map((spec) => new Option(spec.slice(prefix.length), spec)));
  control('fault').disabled = !faults.length;
  showFault();
}

function showFault() {
  byId('fault-chosen').textContent = control('fault').value || 'none';
}

function openShift() {
  control('operator-field').value = state ? state.operator : '';
  control('lot-field').value = state ? state.lot : '';
  byId('shift-error').textContent = '';
  dialog('shift-dialog').showModal();
  control('operator-field').select();
}

/** @returns {Promise<void>} */
async function saveShift() {
  const [operator, lot] = ['operator-field', 'lot-field'].map((id) => control(id).value.trim());
  try {
    await call('shift', {operator, lot});
    dialog('shift-dialog').close();
  } catch (error) {
    byId('shift-error').textContent =
      error instanceof Refusal ? sentence(error.message) : 'The station did not answer.';
  }
}

/**
 * @param {string} name
 * @param {string} [serial] for the unit report; by default, the last board's
 */
function openReport(name, serial) {
  const query = new URLSearchParams();
  if (name === 'unit') query.set('serial', serial || (state && state.recent[0] || {serial: ''}).serial);
  else if (state && state.lot && name !== 'yield') query.set('lot', state.lot);
  if (setup) query.set('product', setup.product);
  const address = `reports/${name}?${query}`;
  byId('report').setAttribute('src', address);
  byId('report-link').setAttribute('href', address);
  if (!dialog('reports-dialog').open) dialog('reports-dialog').showModal();
}

/** @type {Record<string, () => void>} */
const BUTTONS = {
  'abort': () => act('abort'),
  'acknowledge': () => act('acknowledge'),
  'yes': () => reply(true),
  'no': () => reply(false),
  'make-up': () => startTest({made_up: true}),
  'open-shift': openShift,
  'open-faults': () => dialog('faults-dialog').showModal(),
  'open-reports': () => openReport('yield'),
};

/** @param {MouseEvent} event */
function onClick(event) {
  const button = event.target instanceof Element && event.target.closest('button');
  wakeSound();
  if (!button) return;
  const holder = button.closest('dialog');
  if (holder && 'close' in button.dataset) holder.close();
  else if (button.dataset.report) openReport(button.dataset.report, button.dataset.serial);
  else if (BUTTONS[button.id]) BUTTONS[button.id]();
}

document.addEventListener('keydown', onKey);
document.addEventListener('click', onClick);
document.addEventListener('close', keepFocus, true);
scan.addEventListener('blur', keepFocus);
scan.addEventListener('input', () => stale = scan.value !== '' && (stale || isBusy()));
byId('fault-kind').addEventListener('change', offerFaultPlaces);
byId('fault').addEventListener('change', showFault);
for (const [id, submit] of Object.entries({'scan-form': submitScan, 'shift-form': saveShift})) {
  byId(id).addEventListener('submit', (event) => {
    event.preventDefault();
    submit();
  });
}
follow();
