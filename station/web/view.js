// Draws the station's state. Text from the station only ever becomes text nodes.

/**
 * @typedef {import('./api.js').Setup} Setup
 * @typedef {import('./api.js').State} State
 * @typedef {import('./api.js').Test} Test
 * @typedef {{look: string, word: string, serial?: string, advice?: string}} Headline
 */

/** @type {Record<string, string>} */
const KINDS = {
  open: 'Open circuit',
  short: 'Shorted LED',
  ground: 'Short to ground',
  bridge: 'Solder bridge',
  current: 'Wrong current',
  'stuck-on': 'Stuck on',
  leak: 'Leakage',
  dac: 'Brightness fault',
  iset: 'Current-setting resistor',
  thermal: 'Overheating',
  link: 'Chip does not answer',
  'fail-pin': 'FAIL pin fault',
  supply: 'Supply fault',
  visual: 'Visual check',
};
const PITCH = 12; // of the map's cells

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} id of an input, a select or a button
 * @returns {HTMLInputElement}
 */
export function control(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(Node|string)} children
 * @returns {HTMLElement}
 */
function html(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), {className});
  element.append(...children);
  return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string|number>} attributes
 * @param {...(Node|string)} children
 * @returns {SVGElement}
 */
function svg(tag, attributes, ...children) {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/**
 * @param {string} message as the station words it
 * @returns {string}
 */
export function sentence(message) {
  return `${message.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1))}.`;
}

/**
 * @param {{kind: ?string, location: ?string}} cause
 * @returns {string}
 */
function causeInWords({kind, location}) {
  return kind ? (KINDS[kind] || kind) + (location ? ` at ${location}` : '') : '';
}

/** @param {Setup} setup */
function drawMap({rows, columns, cells}) {
  // "LED1" to "LED16" have room as "LED", then 1 to 16.
  const letters = (columns[0] || '').replace(/\d+$/, '');
  const shared = columns.every((label) => label.startsWith(letters) && label !== letters) ? letters : '';
  const left = 3 + 4.2 * Math.max(shared.length, ...rows.map((label) => label.length));
  const x = (/** @type {number} */ column) => (column + 0.5) * PITCH;
  const y = (/** @type {number} */ row) => (row + 0.5) * PITCH;
  const box = [-left, -8, left + Math.max(columns.length, 1) * PITCH, 8 + rows.length * PITCH];
  byId('board').classList.toggle('square', rows.length > 0.6 * columns.length);
  byId('map').replaceChildren(svg('svg', {viewBox: box.join(' ')},
    svg('text', {class: 'row', x: -2, y: -4}, shared),
    ...columns.map((label, i) => svg('text', {x: x(i), y: -4}, label.slice(shared.length))),
    ...rows.map((label, i) => svg('text', {class: 'row', x: -2, y: y(i)}, label)),
    ...cells.map(({location, row, column}) =>
      svg('g', {'data-location': location, transform: `translate(${x(column)} ${y(row)})`},
        svg('title', {}, location),
        svg('circle', {r: 4.6}),
        svg('path', {d: 'M-2-2l4 4M2-2l-4 4'})))));
}

/** @param {Setup} setup */
export function drawSetup(setup) {
  const purpose = setup.purpose === 'production' ? '' : ` · ${setup.purpose} runs, outside yield`;
  document.title = `${setup.simulated ? 'SIMULATION: ' : ''}${setup.recipe} · ledstation`;
  byId('recipe').textContent = setup.recipe;
  byId('where').textContent =
    `Revision ${setup.revision} · stage ${setup.stage} · station ${setup.station}${purpose}`;
  byId('simulation').hidden = !setup.simulated;
  byId('steps').replaceChildren(
    ...setup.steps.map((name) => html('li', '', html('span', '', name.replace(/_/g, ' ')))));
  drawMap(setup);
}

/**
 * @param {State} state
 * @returns {Headline}
 */
export function headlineOf({test, question, refusal, hold, phase}) {
  if (test && test.run) {
    const {verdict, attempt} = test.run;
    const serial = test.serial + (attempt > 1 ? ` (attempt ${attempt})` : '');
    const advice = test.done ? test.advice : 'Wait: the step after the test is running.';
    return {look: verdict.toLowerCase(), word: verdict, serial, advice};
  }
  if (test && question) return {look: 'question', word: question.text, serial: test.serial};
  if (test && phase === 'waiting') {
    const advice = 'Close the lid and press the start button.';
    return {look: 'question', word: advice, serial: test.serial};
  }
  if (test) {
    return {look: 'testing', word: 'TESTING', serial: test.serial, advice: 'Keep the lid closed.'};
  }
  if (refusal) return {look: 'stop', word: 'NOT TESTED', advice: sentence(refusal)};
  if (hold) return {look: 'stop', word: 'LINE STOPPED', advice: 'No production board can start.'};
  return {look: 'ready', word: 'READY', advice: 'Load a board, close the lid and scan its label.'};
}

/** @param {Headline} headline */
function drawHeadline({look, word, serial = '', advice = ''}) {
  byId('verdict').dataset.look = look;
  for (const [id, text] of Object.entries({word, serial, advice})) {
    if (byId(id).textContent !== text) byId(id).textContent = text;
  }
}

/**
 * @param {?Test} test
 * @returns {HTMLElement[]}
 */
function remarksOn(test) {
  const run = test && test.run;
  const items = (run ? run.findings : []).map((finding) => {
    const candidates = (finding.candidates || []).map(causeInWords).join('; ');
    return html('li', '', html('b', '', causeInWords(finding)), ' ', sentence(finding.message),
      candidates && ` It is one of: ${candidates}.`);
  });
  if (run && run.reason) items.push(html('li', 'remark', sentence(run.reason)));
  if (run && run.after_run) {
    const {outcome, message} = run.after_run;
    items.push(html('li', outcome === 'ok' ? 'fine' : 'remark', `After the test: ${message}`));
  }
  return items;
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
  const marks = (test && test.marks) || [];
  byId('map').querySelectorAll('g').forEach((cell, i) => cell.setAttribute('class', marks[i] || ''));
  byId('findings').replaceChildren(...remarksOn(test));
}

/** @param {State} state */
function drawHistory({shift, recent}) {
  byId('passed').textContent = `${shift.passed}`;
  byId('failed').textContent = `${shift.failed}`;
  byId('yield').textContent =
    shift.first_pass_yield === null ? '–' : `${(100 * shift.first_pass_yield).toFixed(1)}%`;
  byId('recent').replaceChildren(...recent.map((board) => {
    const button = html('button', '', html('span', '', board.serial),
      html('b', board.verdict, board.verdict), html('span', 'cause', causeInWords(board)));
    Object.assign(button.dataset, {report: 'unit', serial: board.serial});
    return html('li', '', button);
  }));
}

/**
 * @param {?State} state null while there is no connection
 */
function drawControls(state) {
  const idle = state !== null && state.phase === 'idle';
  for (const id of ['test', 'make-up', 'open-shift']) control(id).disabled = !idle;
  control('abort').disabled = !state || !['waiting', 'testing'].includes(state.phase);
  byId('answers').hidden = !(state && state.question);
  byId('acknowledge').hidden = !(state && state.hold && state.hold.kind === 'same-finding');
  control('scan').placeholder = idle ? 'Scan a board' :
    state && state.question ? 'Type Y or N, then Enter' : 'Wait: scans are ignored';
}

/**
 * @param {Setup} setup
 * @param {State} state
 * @param {string} remark what this page alone has to say
 */
export function draw(setup, state, remark) {
  const {hold, test, warning} = state;
  const notices = [remark, hold && `Line stopped: ${hold.message}.`,
    test && test.warning && `${test.warning}.`, warning && sentence(warning)].filter(Boolean);
  byId('notice').hidden = !notices.length;
  byId('notice-text').textContent = notices.join(' ');
  byId('operator').textContent = state.operator || '–';
  byId('lot').textContent = state.lot || '–';
  drawHeadline(headlineOf(state));
  drawTest(setup, test);
  drawHistory(state);
  drawControls(state);
}

/**
 * Takes down all that might be read as the present board's result.
 * @param {?Setup} setup
 * @param {string} advice
 */
export function drawLost(setup, advice) {
  drawHeadline({look: 'lost', word: 'NO CONNECTION', advice});
  if (setup) drawTest(setup, null);
  byId('recent').replaceChildren();
  byId('notice').hidden = true;
  drawControls(null);
}
