// Follows the station's state and sends it the operator's actions. The page keeps no state of a test
// itself, so a reload or a second tab shows the same. Only the choice of a nest is the page's own,
// since each screen has its own scanner.
import {call, Refusal} from './api.js';
import * as dialogs from './dialogs.js';
import {byId, control, dialog} from './dom.js';
import {Scanner} from './scanner.js';
import {play, wakeSound} from './sound.js';
import {drawTiles, makeTiles} from './tiles.js';
import {drawBars, drawFields, drawLost, drawOnlyNest, drawSetup} from './view.js';
import {errorInWords, loadWords, translate} from './words.js';

/**
 * @typedef {import('./api.js').Nest} Nest
 * @typedef {import('./api.js').State} State
 */

const RETRY_MS = 1000;
const CHOICE_MS = 20000; // a choice lapses, so that it cannot catch a scan meant for another nest
const UNFINISHED_SCAN_MS = 500;

/** @type {?import('./api.js').Setup} */
let setup = null;
/** @type {?State} null while there is no connection */
let state = null;
let loaded = '';
let remark = '';
let chosen = 0;
let choiceTimer = 0;
let veilTimer = 0;
let withdrawnTest = '';
let owesWithdrawal = false; // for keys that came while the station could not be told
/** @type {Promise<unknown>} Scans go one at a time, so that a board's follows its nest's. */
let scans = Promise.resolve();

function draw() {
  if (!setup || !state) return;
  // A nest's own refusal is part of its state, which every page shows.
  if (state.nests.some(({advice}) => advice === remark)) remark = '';
  drawBars(state.nests, chosen, remark);
  drawFields(setup, state.nests, chosen);
  if (state.nests.length > 1) drawTiles(state.nests, chosen);
  else drawOnlyNest(setup, state.nests[0]);
}

/** @param {string} text */
function setRemark(text) {
  remark = text;
  draw();
}

/** @param {number} number of a nest, or 0 for none */
function choose(number) {
  chosen = number;
  clearTimeout(choiceTimer);
  if (number) choiceTimer = setTimeout(() => choose(0), CHOICE_MS);
  draw();
}

/** @returns {?Nest} */
function onlyNest() {
  return state && state.nests.length === 1 ? state.nests[0] : null;
}

/**
 * @param {Nest} before
 * @param {Nest} after
 */
function announce(before, after) {
  const [was, is] = [before, after].map(({look, test, question}) => `${look} ${test && test.id} ${question}`);
  // The page that sent a refused scan has sounded already.
  if (was !== is && !(after.look === 'stop' && before.phase === 'idle')) play(after.look);
  if (after.number === chosen && after.phase !== 'idle') choose(0); // another screen has taken it
  if (onlyNest() && after.phase !== before.phase) remark = '';
}

/**
 * After a load of the page, a restart of the station or a new recipe.
 * @param {string} load differs after each of those
 * @returns {Promise<void>}
 */
async function adoptSetup(load) {
  const [limits, next] = await Promise.all([loadWords(), call('setup')]);
  scanner.limits = limits;
  loaded = load;
  setup = next;
  state = null;
  choose(0);
  drawSetup(next);
  makeTiles(next.nests);
  dialogs.offerFaults(next);
}

/** @param {State} next */
function adoptState(next) {
  const before = state;
  state = next;
  if (before) next.nests.forEach((nest, i) => announce(before.nests[i], nest));
  if (!before || before.version !== next.version) draw();
  if (owesWithdrawal) withdrawVerdict();
  updateVeil();
}

/** @param {unknown} error */
function loseConnection(error) {
  if (state) play('error');
  state = null;
  choose(0);
  drawLost(setup, error instanceof Refusal ? error.message :
    translate('The station does not answer. Do not pass any board until it is back.'));
}

/** @returns {Promise<void>} */
async function follow() {
  for (;;) {
    try {
      const next = await call(state ? `page/state?after=${state.version}` : 'page/state');
      const load = `${next.instance} ${next.loads}`;
      if (load !== loaded) await adoptSetup(load);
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
    setRemark(errorInWords(error));
  }
}

/** Another board may be in the nest, so the station takes the verdict off every screen and the lamps. */
function withdrawVerdict() {
  owesWithdrawal = !state;
  if (!state) return;
  const nest = onlyNest();
  const test = nest && nest.test && nest.test.marks ? nest.test.id : '';
  if (nest && (!test || test === withdrawnTest)) return;
  withdrawnTest = test;
  call('page/withdraw', test ? {test} : {}).catch(() => {
    withdrawnTest = '';
    owesWithdrawal = true;
  });
}

/** Hides a PASS at once, without waiting for the station, while a label is in the scan field. */
function updateVeil() {
  const nest = onlyNest();
  const veil = (/** @type {boolean} */ on) => document.body.classList.toggle('veiled', on);
  if (nest) {
    veil(scanner.text.trim() !== '' || (nest.test !== null && nest.test.id === withdrawnTest));
  } else if (!scanner.text || chosen) {
    clearTimeout(veilTimer);
    veilTimer = 0;
    veil(false);
  } else if (!veilTimer) {
    // Wait first: the keys may be a nest's label, which should not hide the other nests' verdicts.
    veilTimer = setTimeout(() => veil(true), UNFINISHED_SCAN_MS);
  }
}

/**
 * @param {{scan: string}|{made_up: true}} board
 * @returns {Promise<void>}
 */
async function sendScan(board) {
  const free = 'made_up' in board && state && state.nests.find(({phase}) => phase === 'idle');
  const nest = chosen || (free ? free.number : 0);
  choose(0);
  setRemark('');
  try {
    const simulation = setup && setup.simulated && dialogs.chosenSimulation();
    const reply = await call('scan', {...(nest && {nest}), ...simulation, ...board});
    if (reply.nest && !reply.id) choose(reply.nest);
  } catch (error) {
    play('stop');
    setRemark(error instanceof Refusal ? error.message :
      translate('A scan was ignored, as the station did not answer. Scan that board again.'));
  }
}

/** @param {{scan: string}|{made_up: true}} board */
function queueScan(board) {
  scans = scans.then(() => sendScan(board));
}

/** @returns {Nest[]} */
function askingNests() {
  return state ? state.nests.filter(({question}) => question) : [];
}

/** @type {Record<string, (nest: Nest) => void>} What a button does to the nest that it is shown for. */
const NEST_ACTIONS = {
  abort: ({test}) => test && act('abort', {test: test.id}),
  acknowledge: ({number}) => act('acknowledge', {nest: number}),
  override: dialogs.openOverride,
  yes: ({question}) => act('answer', {question, yes: true}),
  no: ({question}) => act('answer', {question, yes: false}),
};

/** @type {Record<string, (nest: Nest) => void>} */
const BUTTONS = {
  'make-up': () => queueScan({made_up: true}),
  'reload': () => act('reload'),
  'open-shift': (nest) => setup && dialogs.openShift(setup, nest),
  'open-faults': () => dialog('faults-dialog').showModal(),
  'open-reports': (nest) => setup && dialogs.openReport('yield', setup.product, nest),
};

const scanner = new Scanner(control('scan'), {
  isBusy() {
    const nest = onlyNest();
    return !state || (nest !== null && nest.phase !== 'idle');
  },
  isAsking: () => askingNests().length > 0,
  onChange(text) {
    // F8 alone is a shortcut, and Y or N may be an answer.
    const isLabel = /[!-\uffff]/.test(text) && !askingNests().length;
    if (isLabel && (!state || onlyNest())) withdrawVerdict();
    updateVeil();
  },
  onScan(scan) {
    const answer = /^(?:(y|yes)|n|no)$/i.exec(scan.scan.trim().normalize('NFKC'));
    const asking = askingNests();
    if (!answer || !asking.length) queueScan(scan);
    else if (asking.length === 1) NEST_ACTIONS[answer[1] ? 'yes' : 'no'](asking[0]);
    else setRemark(translate('Several nests are asking. Touch Yes or No on the one that you mean.'));
  },
  onShortcut(key) {
    const button = [...document.querySelectorAll('button')].find(({dataset}) => dataset.key === key);
    if (key === 'Escape') choose(0);
    if (button && button.offsetParent) button.click();
    return button !== undefined;
  },
});

/** @param {MouseEvent} event */
function onClick(event) {
  wakeSound();
  if (!(event.target instanceof Element)) return;
  const button = event.target.closest('button');
  const holder = event.target.closest('dialog');
  if (button && holder && 'close' in button.dataset) holder.close();
  if (!state || !setup) return;
  const tile = /** @type {?HTMLElement} */ (event.target.closest('.tile'));
  const nest = state.nests[tile ? Number(tile.dataset.nest) - 1 : 0];
  if (!button) {
    if (tile) queueScan({scan: `NEST-${nest.number}`});
  } else if (button.dataset.report) {
    dialogs.openReport(button.dataset.report, setup.product, nest, button.dataset.serial);
  } else if (button.dataset.action) {
    NEST_ACTIONS[button.dataset.action](nest);
  } else if (BUTTONS[button.id]) {
    BUTTONS[button.id](nest);
  }
}

/** @returns {Promise<void>} */
async function saveShift() {
  if (await dialogs.saveShift()) setRemark(translate('Operator and lot are saved. No board was tested.'));
}

const FORMS = {
  'scan-form': () => scanner.submit(),
  'shift-form': saveShift,
  'override-form': () => queueScan(dialogs.takeOverride()),
};

/** A report has its own keys, and a scan must not be lost among them. */
function listenInReport() {
  const report = /** @type {HTMLIFrameElement} */ (byId('report')).contentDocument;
  if (report) report.addEventListener('keydown', (event) => scanner.onKey(event));
}

// Starting the sound takes a while, which must not fall between two keys of a scan.
document.addEventListener('keyup', () => scanner.text || wakeSound());
document.addEventListener('click', onClick);
// While another window has the focus it gets the scans, and no PASS may stand meanwhile.
window.addEventListener('blur', () => setTimeout(() => document.hasFocus() || withdrawVerdict()));
byId('report').addEventListener('load', listenInReport);
byId('shift-form').addEventListener('input', withdrawVerdict);
// These fields get the focus when their box opens, so a board's scan could land in them.
for (const [field, error] of [['operator-field', 'shift-error'], ['override-name', 'override-error']]) {
  scanner.guard(control(field), (name) => byId(error).textContent =
    translate('No board was tested. If %s is your name, press Save. To test a board, press Cancel.', name));
}
for (const [id, submit] of Object.entries(FORMS)) {
  byId(id).addEventListener('submit', (event) => {
    event.preventDefault();
    submit();
  });
}
follow();
