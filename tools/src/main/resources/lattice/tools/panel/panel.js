// Polls the server, and hands each part of the state to its view.
/** @import { Gce, Hsm, State, Watched } from './state.js' */
import { showConsole } from './console.js';
import { fill, time } from './dom.js';
import { disableFaults, showFaults } from './faults.js';
import { showLine } from './line.js';
import { showScreen } from './screen.js';
import { LOST, read } from './server.js';
import { showSlots } from './slots.js';
import { showUpdate } from './update.js';

const PERIOD_MS = 200;
const RETRY_MS = 2000;
const OUTAGES = { 'cut-power': 'HSM without power', hang: 'HSM hung', disconnect: 'HSM unplugged' };

/** @param {Watched<Hsm>} hsm */
function hsmPresence({ running, state }) {
  if (!running || !state) return ['off', 'Simulator not running'];
  if (state.outage) return ['bad', OUTAGES[state.outage]];
  if (state.wire && !state.wire.answering) {
    const { away, heard } = state.wire;
    const since = heard ? `last heard at ${time(heard)}` : 'never heard';
    return away ? ['bad', `HSM away, ${since}`] : ['off', `HSM away or idle, ${since}`];
  }
  if (state.status?.recovery) return ['bad', 'HSM in recovery'];
  if (state.status?.bootloader) return ['busy', 'HSM in its bootloader'];
  const name = `HSM ${state.status?.version ?? ''}`;
  if (state.status?.slots.some((slot) => slot.state === 'trial')) return ['busy', `${name} on trial`];
  return ['good', state.simulated ? name : `${name} behind a wire`];
}

/** @param {Watched<Gce>} gce */
function gcePresence({ running, state }) {
  if (!running) return ['off', 'Updater not running'];
  return state?.busy ? ['busy', 'Updater in a pass'] : ['good', 'Updater idle'];
}

/** @param {Hsm | undefined} hsm the one that runs now */
function showWallet(hsm) {
  const text = hsm?.prompt ? 'A prompt is waiting' : hsm?.locked ? 'Wallet locked' : '';
  fill('wallet-presence', text).hidden = !text;
}

/**
 * @param {string} id
 * @param {string[]} presence
 */
function showPresence(id, [tone, text]) {
  fill(id, text).className = `badge ${tone}`;
}

/** @param {State} state */
async function show(state) {
  const { caption, hsm, gce, goodput, versions } = state;
  const live = hsm.running ? hsm.state : undefined;
  fill('caption', caption).className = '';
  showPresence('hsm-presence', hsmPresence(hsm));
  showPresence('gce-presence', gcePresence(gce));
  fill('gce-version', `GCE ${versions.GCE ?? 'version unknown'}`);
  showWallet(live);
  showUpdate(state);
  showSlots(hsm, caption !== '');
  showLine(live, goodput);
  showFaults(live);
  await Promise.all([showScreen(live), showConsole('hsm-lines', hsm), showConsole('gce-lines', gce)]);
}

async function showLost() {
  fill('caption', LOST).className = 'bad';
  disableFaults();
  showWallet(undefined);
  await showScreen(undefined);
}

async function poll() {
  let pause = PERIOD_MS;
  try {
    if (document.hidden) return;
    const state = await read('state');
    document.body.classList.toggle('stale', !state);
    pause = state ? PERIOD_MS : RETRY_MS;
    await (state ? show(state) : showLost());
  } finally {
    setTimeout(poll, pause);
  }
}

poll();
