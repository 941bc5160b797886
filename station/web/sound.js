// Each outcome has its own tune, so that an operator need not look up.

/** @type {Record<string, {wave: OscillatorType, notes: number[], seconds: number}>} */
const TUNES = {
  pass: {wave: 'sine', notes: [880, 1320], seconds: 0.12},
  fail: {wave: 'sawtooth', notes: [220, 165], seconds: 0.35},
  error: {wave: 'square', notes: [660, 440, 660, 440], seconds: 0.15},
  aborted: {wave: 'triangle', notes: [440], seconds: 0.4},
  stop: {wave: 'square', notes: [330, 330, 330], seconds: 0.1},
  question: {wave: 'sine', notes: [660], seconds: 0.15},
};
const VOLUME = 0.25;

/** @type {?AudioContext} */
let audio = null;

/** Browsers allow sound only after a key or a touch, so call this on each. */
export function wakeSound() {
  audio = audio || new AudioContext();
  if (audio.state === 'suspended') audio.resume();
}

/** @param {string} look */
export function play(look) {
  const tune = TUNES[look];
  if (!audio || !tune) return;
  let start = audio.currentTime;
  for (const frequency of tune.notes) {
    const oscillator = new OscillatorNode(audio, {type: tune.wave, frequency});
    oscillator.connect(new GainNode(audio, {gain: VOLUME})).connect(audio.destination);
    oscillator.start(start);
    oscillator.stop(start + tune.seconds * 0.85);
    start += tune.seconds;
  }
}
