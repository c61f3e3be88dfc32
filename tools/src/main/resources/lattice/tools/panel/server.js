// Requests to the panel's server. Their paths are relative, so each carries the URL's token.
import { fill } from './dom.js';

export const LOST = 'The panel does not answer. If it was started again, open its new URL.';

const READ_LIMIT_MS = 10_000;
const NOTICE_MS = 6000;

let noticeTimer = 0;

/** @param {Response} response */
async function unwrap(response) {
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}

/**
 * Gives nothing if the panel does not answer.
 * @param {string} name
 */
export function read(name) {
  return fetch(name, { signal: AbortSignal.timeout(READ_LIMIT_MS) }).then(unwrap).catch(() => undefined);
}

/**
 * @param {string} name
 * @param {...string} words
 * @returns {Promise<string[]>} the lines of the answer
 */
export async function ask(name, ...words) {
  const response = await fetch(name, { method: 'POST', body: JSON.stringify({ words }) }).catch(() => undefined);
  if (!response) throw new Error(LOST);
  return (await unwrap(response)).lines;
}

/**
 * Works a control, and shows for a while what came of it.
 * @param {string} name
 * @param {...string} words
 * @returns {Promise<boolean>} whether it worked
 */
export async function press(name, ...words) {
  try {
    notice((await ask(name, ...words)).join('; '), '');
    return true;
  } catch (error) {
    notice(error instanceof Error ? error.message : String(error), 'bad');
    return false;
  }
}

/**
 * @param {string} text
 * @param {string} tone
 */
function notice(text, tone) {
  fill('notice', text).className = tone;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => fill('notice', ''), NOTICE_MS);
}
