// The HSM's two slots.
/** @import { Hsm, Slot, Watched } from './state.js' */
import { element, fill, number, time } from './dom.js';

const HASH_DIGITS = 12;

/** @type {Record<string, string | undefined>} */
const TONES = {
  confirmed: 'good',
  receiving: 'busy',
  pending: 'busy',
  trial: 'busy',
  reverted: 'bad',
  damaged: 'bad',
};

/** @param {Slot} slot */
function card({ slot, state, version, bytes, sha256, lastRevert }) {
  return element(
    'div',
    `slot ${TONES[state] ?? 'off'}`,
    element('h3', '', `Slot ${slot}`, element('span', 'badge', state)),
    element('p', 'version', version ?? '–'),
    element('p', 'quiet', sha256 ? `${number(bytes ?? 0)} bytes · ${sha256.slice(0, HASH_DIGITS)}` : ''),
    element('p', 'why', lastRevert ? `Reverted because ${lastRevert}` : ''),
  );
}

/**
 * When the slots were last known, unless they are known now.
 * @param {Watched<Hsm>} hsm
 */
function lastKnown({ running, state, seen }) {
  if (!state?.status) return undefined;
  if (state.wire) return running && state.wire.answering ? undefined : state.wire.heard;
  return running ? undefined : seen;
}

/** @param {Watched<Hsm>} hsm */
function advice({ running, state }) {
  if (!running || !state) return 'Start hsm-simulator, or lattice-tools wire.';
  return state.simulated || state.status ? '' : 'Not yet heard on the line. Run lattice-tools hsm status.';
}

/**
 * @param {Watched<Hsm>} hsm
 * @param {boolean} narrated whether a demo runs the programs, so that advice is out of place
 */
export function showSlots(hsm, narrated) {
  const known = lastKnown(hsm);
  fill('slot-list', ...(hsm.state?.status?.slots ?? []).map(card)).className = known ? 'past' : '';
  fill('slot-note', `${known ? `As last seen at ${time(known)}. ` : ''}${narrated ? '' : advice(hsm)}`);
}
