// Draws the screen of a station with one nest, and the bars that a station with several has too.
import {byId, control, html, setText, within} from './dom.js';
import {drawMap, drawMarks} from './map.js';
import {translate, translateText} from './words.js';

/**
 * @typedef {import('./api.js').Setup} Setup
 * @typedef {import('./api.js').Nest} Nest
 * @typedef {import('./api.js').Test} Test
 */

const LONGEST_LARGE_WORD = 10; // in characters

/**
 * @param {Setup} setup
 * @returns {string}
 */
function whereInWords({revision, stage, station, purpose, nests}) {
  return [translate('Revision %s', revision), translate('stage %s', stage),
    nests === 1 && translate('station %s', station),
    purpose !== 'production' && translate('%s runs, outside yield', purpose)].filter(Boolean).join(' · ');
}

/**
 * @param {Setup} setup
 * @returns {string}
 */
function simulationInWords({defect_rate: rate}) {
  return [translate('No real board is tested.'),
    rate && translate('Some boards get a random fault.')].filter(Boolean).join(' ');
}

/** @param {Setup} setup */
export function drawSetup(setup) {
  document.title = `${setup.simulated ? `${translate('SIMULATION')}: ` : ''}${setup.recipe} · ledstation`;
  byId('recipe').textContent = setup.recipe;
  byId('where').textContent = whereInWords(setup);
  byId('simulation').hidden = !setup.simulated;
  byId('injected').textContent = simulationInWords(setup);
  byId('steps').replaceChildren(...setup.steps.map((name) =>
    html('li', '', html('span', '', name.replace(/_/g, ' ').replace(/^[^@]+/, translateText)))));
  byId('fields').hidden = !setup.fields.length;
  byId('abort').hidden = setup.nests > 1;
  drawMap(setup);
}

/**
 * @param {HTMLElement} panel the large one, or a tile
 * @param {import('./api.js').Headline} headline
 */
export function drawHeadline(panel, {look, word, serial, advice}) {
  panel.dataset.look = look;
  panel.classList.toggle('long', word.length > LONGEST_LARGE_WORD);
  for (const [name, text] of Object.entries({word, serial, advice})) {
    setText(within(panel, `#${name}, .${name}`), text);
  }
}

/**
 * @param {Setup} setup
 * @param {?Test} test
 */
function drawTest(setup, test) {
  const verdicts = new Map((test ? test.steps : []).map(({step, verdict}) => [step, verdict]));
  if (test && test.step) verdicts.set(test.step, 'running');
  const steps = byId('steps');
  setup.steps.forEach((name, i) => steps.children[i].className = verdicts.get(name) || '');
  const notable = steps.querySelector('.running') || steps.querySelector('.FAIL, .ERROR, .ABORTED');
  if (notable) notable.scrollIntoView({block: 'nearest'});
  drawMarks((test && test.marks) || [], (test && test.remarks) || []);
}

/** @param {Nest} nest */
function drawHistory({shift, recent}) {
  byId('passed').textContent = `${shift.passed}`;
  byId('failed').textContent = `${shift.failed}`;
  byId('yield').textContent =
    shift.first_pass_yield === null ? '–' : `${(100 * shift.first_pass_yield).toFixed(1)}%`;
  byId('recent').replaceChildren(...recent.map((board) => {
    const button = html('button', '', html('span', '', board.serial),
      html('b', board.verdict, board.word), html('span', 'cause', board.cause));
    Object.assign(button.dataset, {report: 'unit', serial: board.serial});
    return html('li', '', button);
  }));
}

/**
 * @param {Nest} nest
 * @returns {boolean}
 */
export function canAbort(nest) {
  return ['waiting', 'testing'].includes(nest.phase);
}

/**
 * @param {Setup} setup
 * @param {Nest} nest
 */
export function drawOnlyNest(setup, nest) {
  drawHeadline(byId('verdict'), nest);
  drawTest(setup, nest.test);
  drawHistory(nest);
  control('abort').disabled = !canAbort(nest);
  byId('answers').hidden = !nest.question;
  byId('override').hidden = !nest.overridable;
}

/**
 * @param {Nest[]} nests
 * @param {number} chosen the nest that the next board's scan is for, or 0
 * @returns {string}
 */
function promptFor(nests, chosen) {
  if (nests.length > 1) {
    return chosen ? translate('Scan the board in nest %s', chosen) : translate('Scan a nest, or touch it');
  }
  if (nests[0].phase === 'idle') return translate('Scan a board');
  return nests[0].question ? translate('Type Y or N, then Enter') : translate('Wait: scans are ignored');
}

/**
 * @param {string[]} texts
 * @returns {string[]}
 */
function distinct(texts) {
  return [...new Set(texts.filter(Boolean))];
}

/**
 * @param {Nest[]} nests
 * @param {number} chosen
 * @param {string} remark what this page alone has to say
 */
export function drawBars(nests, chosen, remark) {
  const alone = nests.length === 1;
  const idle = nests.filter(({phase}) => phase === 'idle').length;
  const changes = nests.map(({changed}) => changed);
  const warnings = nests.map(({warning}) => warning);
  const notices = distinct([remark, ...(alone ? nests[0].notices : []), ...warnings, ...changes]);
  within(document, 'main').hidden = !alone;
  byId('tiles').hidden = alone;
  byId('notice').hidden = !notices.length;
  setText(byId('notice-text'), notices.join(' '));
  byId('acknowledge').hidden = !(alone && nests[0].acknowledgeable);
  byId('reload').hidden = !changes.some(Boolean);
  byId('operator').textContent = distinct(nests.map(({operator}) => operator)).join(', ') || '–';
  byId('lot').textContent = distinct(nests.map(({lot}) => lot)).join(', ') || '–';
  for (const id of ['test', 'make-up']) control(id).disabled = !idle;
  for (const id of ['open-shift', 'reload']) control(id).disabled = idle < nests.length;
  control('scan').placeholder = promptFor(nests, chosen);
}

/**
 * The factory's own fields. With several nests, those for one board are the chosen nest's.
 * @param {Setup} setup
 * @param {Nest[]} nests
 * @param {number} chosen
 */
export function drawFields({fields}, nests, chosen) {
  const next = nests.filter(({number}) => number === chosen || nests.length === 1);
  byId('fields').replaceChildren(...fields.map(({name, label, required, per}) => {
    const value = distinct((per === 'board' ? next : nests).map((nest) => nest.fields[name])).join(', ');
    return html('li', required && !value ? 'missing' : '', html('small', '', translateText(label)),
      html('b', '', value || '–'));
  }));
}

/**
 * Takes down all that might be read as a present board's result.
 * @param {?Setup} setup
 * @param {string} advice
 */
export function drawLost(setup, advice) {
  drawHeadline(byId('verdict'), {look: 'lost', word: translate('NO CONNECTION'), serial: '', advice});
  if (setup) drawTest(setup, null);
  byId('recent').replaceChildren();
  within(document, 'main').hidden = false;
  for (const id of ['tiles', 'notice', 'answers', 'override']) byId(id).hidden = true;
  for (const id of ['test', 'make-up', 'open-shift', 'abort']) control(id).disabled = true;
  control('scan').placeholder = translate('Wait: scans are ignored');
}
