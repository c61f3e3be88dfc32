// The line: goodput over time, and its frames.
/** @import { Hsm } from './state.js' */
import { byId, bytes, fill, number } from './dom.js';

const COUNTS = /** @type {const} */ (['sent', 'damaged', 'corrected', 'repeated']);
const BITS_PER_BYTE = 10;
const LOWEST_SCALE = 1000;
const HEADROOM = 1.15;

// As in the chart's viewBox.
const WIDTH = 120;
const HEIGHT = 100;

/**
 * A round number that is no less than this.
 * @param {number} value
 */
function roundUp(value) {
  const step = 10 ** Math.floor(Math.log10(value)) / 2;
  return Math.ceil(value / step) * step;
}

/**
 * @param {Hsm | undefined} hsm the one that runs now
 * @param {number[]} goodput
 */
export function showLine(hsm, goodput) {
  for (const count of COUNTS) fill(count, number(hsm?.line[count] ?? 0));

  const limit = (hsm?.baud ?? 0) / BITS_PER_BYTE;
  const scale = roundUp(Math.max(LOWEST_SCALE, HEADROOM * limit, ...goodput));
  const y = (/** @type {number} */ rate) => (HEIGHT * (1 - rate / scale)).toFixed(1);
  const points = goodput.map((rate, at) => `${(WIDTH * at) / (goodput.length - 1)} ${y(rate)}`).join('L');
  byId('curve').setAttribute('d', `M${points}`);
  byId('area').setAttribute('d', `M0 ${HEIGHT}L${points}V${HEIGHT}Z`);
  byId('limit').setAttribute('d', limit > 0 ? `M0 ${y(limit)}H${WIDTH}` : '');

  const speed = limit > 0 ? ` of ${bytes(limit)}/s at ${number(hsm?.baud ?? 0)} baud` : '';
  fill('scale', `${bytes(scale)}/s`);
  fill('rate', `${bytes(goodput.at(-1) ?? 0)}/s${speed}`);
}
