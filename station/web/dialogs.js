// The boxes that open over the screen: operator and lot, an override, simulated faults, and reports.
import {call} from './api.js';
import {byId, control, dialog, html} from './dom.js';
import {errorInWords, translate, translateText} from './words.js';

/** @type {string[]} */
let faults = [];
/** @type {string[]} by the command line, into every board */
let injected = [];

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

/**
 * @param {import('./api.js').Setup} setup
 * @param {import('./api.js').Nest} nest
 */
export function openShift(setup, {operator, lot, fields}) {
  control('operator-field').value = operator;
  control('lot-field').value = lot;
  const offered = setup.fields.filter(({per}) => per === 'shift' || setup.nests === 1);
  byId('field-inputs').replaceChildren(...offered.map(({name, label}) => {
    const input = Object.assign(html('input', ''), {name, value: fields[name], autocomplete: 'off'});
    return html('label', '', translateText(label), input);
  }));
  byId('shift-error').textContent = '';
  dialog('shift-dialog').showModal();
  control('operator-field').select();
}

/** @returns {Promise<boolean>} whether it was saved */
export async function saveShift() {
  const inputs = [...byId('field-inputs').querySelectorAll('input')];
  const fields = Object.fromEntries(inputs.map(({name, value}) => [name, value]));
  try {
    await call('shift', {operator: control('operator-field').value, lot: control('lot-field').value, fields});
    dialog('shift-dialog').close();
    return true;
  } catch (error) {
    byId('shift-error').textContent = errorInWords(error);
    return false;
  }
}

/** @param {import('./api.js').Nest} nest */
export function openOverride({number, overridable}) {
  byId('override-title').textContent = translate('Test %s although it was refused', overridable);
  byId('override-form').dataset.nest = `${number}`;
  control('override-name').value = '';
  byId('override-error').textContent = '';
  dialog('override-dialog').showModal();
}

/** @returns {{scan: string, nest: number}} what a badge for an override would send */
export function takeOverride() {
  const name = control('override-name').value.replace(/^override=/i, '');
  dialog('override-dialog').close();
  return {scan: `OVERRIDE=${name}`, nest: Number(byId('override-form').dataset.nest)};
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
  else if (nest.lot && !['yield', 'hold'].includes(name)) query.set('lot', nest.lot);
  const address = `reports/${name}?${query}`;
  byId('report').setAttribute('src', address);
  byId('report-link').setAttribute('href', address);
  if (!dialog('reports-dialog').open) dialog('reports-dialog').showModal();
}

byId('fault-kind').addEventListener('change', offerFaultPlaces);
byId('fault').addEventListener('change', showFault);
