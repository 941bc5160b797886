// Gathers a scanner's keys into lines, wherever the focus is, and notes their timing. Whether a line
// is one scan is for the station to judge, by the rules that it applies in a terminal.

/**
 * @typedef {{scan_pause: number, longest_scan: number}} ScanLimits
 * @typedef {{scan: string, pauses: number[], early: boolean}} Scan
 * @typedef {object} ScanListener
 * @property {() => boolean} isBusy whether keys that come now cannot start a test
 * @property {() => boolean} isAsking whether a person may be typing an answer
 * @property {(text: string) => void} onChange the line under way has become this
 * @property {(scan: Scan) => void} onScan
 * @property {(key: string) => boolean} onShortcut true if the key is one
 */

/** @type {Record<string, string>} Scanners send a 2D code's separators as these keys, or with Ctrl. */
const SEPARATORS = {F7: '\x1c', F8: '\x1d', F9: '\x1e', F10: '\x1f'};
/** @type {Record<string, string>} */
const CONTROLS = {'\\': '\x1c', ']': '\x1d', '^': '\x1e', '6': '\x1e', '_': '\x1f', '-': '\x1f', 'd': '\x04'};
const LONGEST_PAUSE_MS = 9999; // any longer one means the same, and this keeps a request small

export class Scanner {
  /**
   * @param {HTMLInputElement} field
   * @param {ScanListener} listener
   */
  constructor(field, listener) {
    this.field = field;
    this.listener = listener;
    /** @type {ScanLimits} until the station gives its own */
    this.limits = {scan_pause: Infinity, longest_scan: Infinity};
    this.text = '';
    /** @type {number[]} the milliseconds before each character since the line was last edited */
    this.pauses = [];
    this.early = false;
    this.dropping = false; // the rest of a line that is too long
    this.lastKeyAt = 0;
    this.keyPause = 0;
    this.timer = 0;
    document.addEventListener('keydown', (event) => this.onKey(event));
    document.addEventListener('close', () => this.keepFocus(), true);
    field.addEventListener('input', () => this.onInput());
    field.addEventListener('blur', () => this.keepFocus());
  }

  keepFocus() {
    setTimeout(() => document.querySelector('dialog[open]') || this.focus());
  }

  /**
   * Someone who has not seen that a box is open may scan a board into one of its fields. So there
   * the first Enter only warns, and it takes a person's second Enter, after a pause, to save.
   * @param {HTMLInputElement} field
   * @param {(text: string) => void} warn
   */
  guard(field, warn) {
    let warned = false;
    let lastKeyAt = 0;
    for (const type of ['input', 'focus']) field.addEventListener(type, () => warned = false);
    field.addEventListener('keydown', (event) => {
      const deliberate = warned && event.timeStamp - lastKeyAt > 1000 * this.limits.scan_pause;
      lastKeyAt = event.timeStamp;
      if (event.key !== 'Enter' || event.isComposing || deliberate) return;
      event.preventDefault();
      warned = true;
      field.select();
      warn(field.value);
    });
  }

  focus() {
    this.field.focus();
    // After a dialog, Chromium can give the field the focus but not the caret, and keys are then lost.
    this.field.setSelectionRange(this.field.selectionStart, this.field.selectionEnd);
  }

  /** @param {string} characters */
  type(characters) {
    this.field.value += characters;
    this.onInput();
  }

  onInput() {
    const text = this.field.value;
    const added = text.startsWith(this.text) ? [...text.slice(this.text.length)] : [];
    if (added.length) this.pauses.push(...added.map((_, i) => i ? 0 : this.keyPause));
    else this.pauses = [];
    this.keyPause = LONGEST_PAUSE_MS; // for text that comes without a key, as a paste may
    this.text = text;
    this.early = text !== '' && (this.early || this.listener.isBusy());
    this.listener.onChange(text);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.onPause(), 1000 * Math.min(this.limits.scan_pause, 1));
    if (text.length > this.limits.longest_scan) {
      this.dropping = true;
      this.submit();
    }
  }

  /** What a Tab or F8 meant is known only once nothing has followed it. */
  onPause() {
    if (this.text === SEPARATORS.F8) {
      this.clear();
      this.listener.onShortcut('F8');
    } else if (this.text.endsWith('\t') || (this.early && !this.listener.isAsking())) {
      this.submit();
    }
  }

  clear() {
    this.field.value = '';
    this.onInput();
  }

  submit() {
    const scan = {scan: this.text, pauses: [...this.pauses, this.keyPause], early: this.early};
    if (scan.scan.trim()) this.listener.onScan(scan);
    this.clear();
  }

  /**
   * @param {KeyboardEvent} event
   * @param {boolean} followsAtOnce
   * @returns {string} the character that a key stands for, where the browser would not type it
   */
  specialCharacter({key, ctrlKey, altKey}, followsAtOnce) {
    if (key === 'F8') return SEPARATORS.F8;
    if (!this.text) return '';
    if (key === 'Tab') return '\t';
    if (ctrlKey && !altKey) return CONTROLS[key] || '';
    return (followsAtOnce && SEPARATORS[key]) || '';
  }

  /**
   * A box with fields of its own keeps its keys. Any other closes for a scan.
   * @param {KeyboardEvent} event
   * @returns {boolean}
   */
  leavesDialog(event) {
    const open = document.querySelector('dialog[open]');
    if (!(open instanceof HTMLDialogElement)) return true;
    const isCharacter = [...event.key].length === 1 && event.key !== ' ' && !event.metaKey &&
      event.ctrlKey === event.altKey; // both are down with AltGr
    if (open.querySelector('input') || !isCharacter) return false;
    open.close();
    return true;
  }

  /** @param {KeyboardEvent} event from the page, or from a report within it */
  onKey(event) {
    if (['Shift', 'Control', 'Alt', 'AltGraph'].includes(event.key) || event.isComposing) return;
    if (!this.leavesDialog(event)) return;
    const view = event.view || window;
    const now = view.performance.timeOrigin + event.timeStamp;
    this.keyPause = Math.round(Math.max(0, Math.min(now - this.lastKeyAt, LONGEST_PAUSE_MS)));
    this.lastKeyAt = now;
    const followsAtOnce = this.keyPause <= 1000 * this.limits.scan_pause;
    // A suffix of CR or LF may come as Ctrl-M or Ctrl-J.
    const isEnter = event.key === 'Enter' || (event.ctrlKey && ['j', 'm'].includes(event.key));
    const special = this.specialCharacter(event, followsAtOnce);
    this.dropping = this.dropping && followsAtOnce;
    this.focus();
    if (this.dropping) this.dropping = !isEnter;
    else if (isEnter) this.submit();
    else if (special) this.type(special);
    else if (view !== window && [...event.key].length === 1) this.type(event.key);
    else if (!this.listener.onShortcut(event.key) && event.key !== 'Tab') return;
    event.preventDefault();
  }
}
