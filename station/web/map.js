// The board's channels or dots, and the findings beside them.
import {byId, html, svg} from './dom.js';
import {translate} from './words.js';

const PITCH = 12; // of the map's cells

/** @param {import('./api.js').Layout} layout */
export function drawMap({rows, columns, cells}) {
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

/** @param {string[]} marks those that are on the map */
function drawLegend(marks) {
  const meanings = {
    good: translate('good'),
    bad: translate('faulty'),
    suspect: translate('suspect'),
    unjudged: translate('no fault found'),
  };
  const shown = Object.entries(meanings).filter(([mark]) => marks.includes(mark));
  byId('legend').replaceChildren(...shown.map(([mark, meaning]) => html('li', mark, meaning)));
}

/**
 * @param {string[]} marks for each cell; none while there is no verdict
 * @param {import('./api.js').Remark[]} remarks
 */
export function drawMarks(marks, remarks) {
  byId('map').querySelectorAll('g').forEach((cell, i) => cell.setAttribute('class', marks[i] || ''));
  drawLegend(marks);
  byId('findings').replaceChildren(...remarks.map(({look, title, text}) =>
    html('li', look, ...(title ? [html('b', '', title), ' '] : []), text)));
}
