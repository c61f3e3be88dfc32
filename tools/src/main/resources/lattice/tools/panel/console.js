// What a program has printed, with the contents of the releases that it applied.
/** @import { Watched } from './state.js' */
import { byId, fill } from './dom.js';
import { read } from './server.js';

/** A reader who has scrolled further up than this is left there. */
const FOLLOW_PIXELS = 24;

/** @type {Map<string, number>} */
const revisions = new Map();

/**
 * @param {string} id of the element, and also the name of its lines on the server
 * @param {Watched<unknown>} program
 */
export async function showConsole(id, { revision }) {
  if (revisions.get(id) === revision) return;
  /** @type {string[] | undefined} */
  const lines = (await read(id))?.lines;
  if (!lines) return;
  const box = byId(id);
  const follows = box.scrollHeight - box.scrollTop - box.clientHeight < FOLLOW_PIXELS;
  fill(id, lines.join('\n'));
  if (follows) box.scrollTop = box.scrollHeight;
  revisions.set(id, revision);
}
