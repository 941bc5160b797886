// Draws /api/dashboard, again and again. Whatever the data holds goes into the page as text.

/**
 * @typedef {{boards: number, first_pass_yield: ?number, boards_last_hour: number, errors: number}} Figures
 * @typedef {Figures & {station: string, silent_seconds: number}} Station
 * @typedef {{kind: 'yield' | 'drift' | 'silent', station: string, message: string}} Alert
 * @typedef {{hour: string, boards: number, first_passes: number}} Hour
 * @typedef {{product: string, kind: string, location: string, count: number}} Finding
 * @typedef {Figures & {made_at: string, timezone: string, simulated: boolean, alerts: Alert[],
 *   stations: Station[], hours: Hour[], findings: Finding[], lots: {lot: string}[]}} Day
 */

const REFRESH_MS = 10000;
const PATIENCE_MS = 30000;
const ALERT_WORDS = {yield: 'Yield drop', drift: 'Drift', silent: 'Silent'};

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {string} classes
 * @param {...(string | Node)} children
 */
function element(tag, classes, ...children) {
  const made = document.createElement(tag);
  made.className = classes;
  made.append(...children);
  return made;
}

/**
 * @param {Day} day
 * @param {string} name
 * @param {Record<string, string>} options
 */
function reportAddress(day, name, options) {
  return `reports/${name}?${new URLSearchParams({...options, timezone: day.timezone})}`;
}

/**
 * @param {string} address
 * @param {string} classes
 * @param {...(string | Node)} children
 */
function link(address, classes, ...children) {
  const made = element('a', classes, ...children);
  made.setAttribute('href', address);
  return made;
}

/**
 * Rounded as in the reports, except that a day with a failure reads 99.9 % at most.
 * @param {?number} fraction
 */
function percent(fraction) {
  if (fraction === null) return '–';
  return `${(100 * (fraction < 1 ? Math.min(fraction, 0.999) : 1)).toFixed(1)} %`;
}

/** @param {number} seconds */
function age(seconds) {
  if (seconds < 60) return 'now';
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172800 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86400)} days`;
}

/** @param {[string, string | number][]} pairs */
function terms(pairs) {
  return pairs.map(([name, value]) =>
    element('div', '', element('dt', '', name), element('dd', '', value.toLocaleString('en'))));
}

/**
 * @param {Day} day
 * @param {Station} station
 */
function stationTile(day, station) {
  const kinds = day.alerts.filter((alert) => alert.station === station.station).map((alert) => alert.kind);
  return link(
    reportAddress(day, 'yield', {'since': '24h', 'station-id': station.station}),
    ['station', ...kinds].join(' '),
    element('h3', '', station.station),
    element('p', '', percent(station.first_pass_yield)),
    element('dl', '', ...terms([
      ['Boards', station.boards], ['Last hour', station.boards_last_hour],
      ['Errors', station.errors], ['Contact', age(station.silent_seconds)]])));
}

/**
 * @param {Day} day
 * @param {Alert} alert
 */
function alertLine(day, alert) {
  const address = alert.kind === 'drift' ?
    reportAddress(day, 'compare', {since: '24h'}) :
    reportAddress(day, alert.kind === 'yield' ? 'pareto' : 'yield',
      {'since': '24h', 'station-id': alert.station});
  const heading = element('b', '', `${ALERT_WORDS[alert.kind]}: ${alert.station}`);
  return element('li', alert.kind, link(address, '', heading, ' ', alert.message));
}

/**
 * @param {Hour} hour
 * @param {number} most boards in any hour
 */
function hourBar(hour, most) {
  const failed = element('div', 'failed');
  const passed = element('div', 'passed');
  // The rest of the height is for the count on top.
  failed.style.height = `${88 * (hour.boards - hour.first_passes) / most}%`;
  passed.style.height = `${88 * hour.first_passes / most}%`;
  const stack = element('div', 'stack', hour.boards ? `${hour.boards}` : '', failed, passed);
  return element('div', 'hour', stack, hour.hour.slice(11, 13));
}

/** @param {Day} day */
function findingRows(day) {
  const products = new Set(day.findings.map((finding) => finding.product));
  const rows = day.findings.map((finding) => [
    ...(products.size > 1 ? [finding.product] : []), finding.kind, finding.location, `${finding.count}`]);
  return (rows.length ? rows : [['None', '']])
    .map((cells) => element('tr', '', ...cells.map((cell) => element('td', '', cell))));
}

/** @param {Day} day */
function draw(day) {
  const time = new Date(day.made_at).toLocaleTimeString('en-GB', {timeZone: day.timezone});
  byId('updated').textContent = `As of ${time} ${day.timezone}`;
  byId('simulated').hidden = !day.simulated;
  byId('totals').replaceChildren(...terms([
    ['First-pass yield', percent(day.first_pass_yield)], ['Boards', day.boards],
    ['Last hour', day.boards_last_hour], ['Station errors', day.errors]]));
  const quiet = element('li', '', day.stations.length ? 'No alerts' : 'No station has reported this week');
  byId('alerts').replaceChildren(
    ...(day.alerts.length ? day.alerts.map((alert) => alertLine(day, alert)) : [quiet]));
  byId('stations').replaceChildren(...day.stations.map((station) => stationTile(day, station)));
  const most = Math.max(1, ...day.hours.map((hour) => hour.boards));
  byId('hours').replaceChildren(...day.hours.map((hour) => hourBar(hour, most)));
  byId('findings').replaceChildren(...findingRows(day));
  byId('lots').replaceChildren(
    ...day.lots.map(({lot}) => link(reportAddress(day, 'lot', {lot}), '', `Lot ${lot}`)));
  for (const anchor of document.querySelectorAll('[data-report]')) {
    const name = anchor.getAttribute('data-report') ?? '';
    anchor.setAttribute('href', reportAddress(day, name, {since: '24h'}));
  }
  for (const input of document.querySelectorAll('[name=timezone]')) input.setAttribute('value', day.timezone);
}

/**
 * Old figures must not pass for new ones.
 * @param {?string} problem
 */
function markStale(problem) {
  document.body.classList.toggle('stale', problem !== null);
  byId('stale').hidden = problem === null;
  byId('stale').textContent = `Not up to date: ${problem}`;
}

async function refresh() {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), PATIENCE_MS);
  try {
    const response = await fetch('api/dashboard', {signal: patience.signal});
    const answer = await response.json();
    if (response.ok) draw(answer);
    markStale(response.ok ? null : answer.error);
  } catch {
    markStale('the dashboard does not answer');
  }
  clearTimeout(timer);
  setTimeout(refresh, REFRESH_MS);
}

refresh();
