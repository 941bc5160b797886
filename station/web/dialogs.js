// The boxes that open over the screen: operator and lot, simulated faults, and reports.
import {call, Refusal} from './api.js';
import {byId, control, dialog} from './dom.js';
import {translate} from './words.js';

/** @type {string[]} */
let faults = [];
/** @type {string[]} by the command line, into every board */
let injected = [];

/**
 * @param {unknown} error
 * @returns {string}
 */
export function errorInWords(error) {
  return error instanceof Refusal ? error.message : translate('The station did not answer.');
}

function showFault() {
  byId('fault-chosen').textContent =
    [...injected, control('fault').value].join(' ').trim() || translate('none');
}

function offerFaultPlaces() {
  const prefix = `${control('fault-kind').value}@`;
  const specs = faults.filter((spec) => spec.startsWith(prefix));
  byId('fault').replaceChildren(...specs.map((spec) => new Option(spec.slice(prefix.length), spec)));
  control('fault').disabled = !specs.length;
  showFault();
}

/** @param {import('./api.js').Setup} setup */
export function offerFaults(setup) {
  faults = setup.faults;
  injected = setup.injected_faults;
  const kinds = new Set(faults.map((spec) => spec.split('@')[0]));
  byId('fault-kind').replaceChildren(
    new Option(translate('none'), ''), ...[...kinds].map((kind) => new Option(kind)));
  offerFaultPlaces();
}

/** @returns {{fault?: string, speed?: number}} what a trainee has chosen for the next board */
export function chosenSimulation() {
  const [fault, speed] = [control('fault').value, control('speed').value];
  return {...(fault && {fault}), ...(speed && {speed: +speed})};
}

/** @param {import('./api.js').Nest} nest */
export function openShift({operator, lot}) {
  control('operator-field').value = operator;
  control('lot-field').value = lot;
  byId('shift-error').textContent = '';
  dialog('shift-dialog').showModal();
  control('operator-field').select();
}

/** @returns {Promise<boolean>} whether it was saved */
export async function saveShift() {
  try {
    await call('shift', {operator: control('operator-field').value, lot: control('lot-field').value});
    dialog('shift-dialog').close();
    return true;
  } catch (error) {
    byId('shift-error').textContent = errorInWords(error);
    return false;
  }
}

/**
 * The focus lands on the name by itself, so a board's label may be scanned into it by someone who
 * has not seen the box. There, only a person's second Enter saves.
 * @param {() => number} pauseMs no scanner waits longer between two keys
 */
export function guardOperatorField(pauseMs) {
  const field = control('operator-field');
  let warned = false;
  let lastKeyAt = 0;
  field.addEventListener('input', () => warned = false);
  dialog('shift-dialog').addEventListener('close', () => warned = false);
  field.addEventListener('keydown', (event) => {
    const deliberate = warned && event.timeStamp - lastKeyAt > pauseMs();
    lastKeyAt = event.timeStamp;
    if (event.key !== 'Enter' || event.isComposing || deliberate) return;
    event.preventDefault();
    warned = true;
    field.select();
    byId('shift-error').textContent = translate(
      'No board was tested. If %s is your name, press Save. To test a board, press Cancel.', field.value);
  });
}

/**
 * @param {string} name
 * @param {string} product
 * @param {import('./api.js').Nest} nest whose database it is read from
 * @param {string} [serial] for the unit report; by default, the last board's
 */
export function openReport(name, product, nest, serial) {
  const query = new URLSearchParams({product, nest: `${nest.number}`});
  if (name === 'unit') query.set('serial', serial || (nest.recent[0] || {serial: ''}).serial);
  else if (nest.lot && name !== 'yield') query.set('lot', nest.lot);
  const address = `reports/${name}?${query}`;
  byId('report').setAttribute('src', address);
  byId('report-link').setAttribute('href', address);
  if (!dialog('reports-dialog').open) dialog('reports-dialog').showModal();
}

byId('fault-kind').addEventListener('change', offerFaultPlaces);
byId('fault').addEventListener('change', showFault);
