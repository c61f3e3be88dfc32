// Polls the server, and hands each part of the state to its view.
/** @import { Gce, Hsm, State, Watched } from './state.js' */
import { showConsole } from './console.js';
import { fill } from './dom.js';
import { showFaults } from './faults.js';
import { showLine } from './line.js';
import { showScreen } from './screen.js';
import { read } from './server.js';
import { showSlots } from './slots.js';
import { showUpdate } from './update.js';

const PERIOD_MS = 200;
const RETRY_MS = 2000;
const LOST = 'The panel does not answer. If it was started again, open its new URL.';

/** @param {Watched<Hsm>} hsm */
function hsmPresence({ running, state }) {
  if (!running || !state) return ['off', 'Simulator not running'];
  if (!state.powered) return ['bad', 'HSM without power'];
  if (!state.plugged) return ['bad', 'HSM unplugged'];
  if (state.status?.recovery) return ['bad', 'HSM in recovery'];
  return ['good', `HSM ${state.status?.version ?? ''}${state.simulated ? '' : ' behind a wire'}`];
}

/** @param {Watched<Gce>} gce */
function gcePresence({ running, state }) {
  if (!running) return ['off', 'Updater not running'];
  return state?.busy ? ['busy', 'Updater in a pass'] : ['good', 'Updater idle'];
}

/**
 * @param {string} id
 * @param {string[]} presence
 */
function showPresence(id, [tone, text]) {
  fill(id, text).className = `badge ${tone}`;
}

/** @param {State} state */
async function show({ caption, hsm, gce, goodput }) {
  const live = hsm.running ? hsm.state : undefined;
  fill('caption', caption).className = '';
  showPresence('hsm-presence', hsmPresence(hsm));
  showPresence('gce-presence', gcePresence(gce));
  showUpdate(gce);
  showSlots(hsm);
  showLine(hsm.state, goodput);
  showFaults(live);
  await Promise.all([showScreen(live), showConsole('hsm-lines', hsm), showConsole('gce-lines', gce)]);
}

async function poll() {
  let lost = false;
  try {
    if (!document.hidden) await show(await read('state'));
  } catch {
    lost = true;
    fill('caption', LOST).className = 'bad';
    showFaults(undefined);
    await showScreen(undefined);
  }
  document.body.classList.toggle('stale', lost);
  setTimeout(poll, lost ? RETRY_MS : PERIOD_MS);
}

poll();
