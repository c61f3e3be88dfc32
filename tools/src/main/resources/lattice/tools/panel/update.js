// The plan, its progress, and the button that runs a pass.
/** @import { Gce, State } from './state.js' */
import { byId, bytes, element, fill, time } from './dom.js';
import { press } from './server.js';

const button = byId('run');
const bar = /** @type {HTMLProgressElement} */ (byId('progress'));

/** Whether a press is still being answered. */
let asked = false;

// It is never `disabled`, which would take the keyboard's focus from it.
button.addEventListener('click', async () => {
  if (asked || button.ariaDisabled === 'true') return;
  asked = true;
  await press('update');
  asked = false;
});

/**
 * How the device is known to differ from what the last pass left, if it does.
 * @param {State} state
 */
function changeSincePass({ hsm, outcome, versions }) {
  const status = hsm.running ? hsm.state?.status : undefined;
  if (versions.GCE !== outcome.versions.GCE) return 'The GCE has changed since the last pass';
  if (status?.recovery) return 'The HSM has gone into recovery since the last pass';
  if (status?.bootloader) return 'The HSM has reset since the last pass, and its firmware is not running';
  if (status && status.version !== outcome.versions.HSM) return 'The HSM has changed since the last pass';
  return undefined;
}

/**
 * @param {Gce} gce
 * @param {boolean} busy
 * @param {State} state
 */
function steps({ plan, applied, attempt }, busy, state) {
  const { meant } = state.outcome;
  const due = plan.filter((name) => !applied.includes(name));
  const doneTone = !busy && changeSincePass(state) ? 'off' : 'good';
  return [
    ...applied.map((name) => [name, doneTone, 'done']),
    ...due.map((name, place) => {
      if (name === attempt?.failedRelease) return meant ? [name, 'meant', 'refused'] : [name, 'bad', 'failed'];
      return busy && place === 0 ? [name, 'busy', 'now'] : [name, 'off', 'due'];
    }),
  ];
}

/**
 * A good pass is green only while the panel can see that the device is as that pass left it.
 * @param {State} state
 */
function upToDate(state) {
  const change = changeSincePass(state);
  if (change) return ['busy', change];
  const chip = state.hsm.running ? state.hsm.state : undefined;
  const answers = chip?.status && !chip.outage && (chip.wire?.answering ?? true);
  return answers ? ['good', 'Up to date'] : ['off', 'Up to date after the last pass. The panel cannot see the HSM now'];
}

/**
 * The tone and the words of the card, and the line that dates them.
 * @param {State} state
 * @param {boolean} busy
 */
function activity(state, busy) {
  const { result, meant, versions } = state.outcome;
  const failure = (/** @type {string} */ error, /** @type {string} */ at) =>
    meant ? ['meant', `Refused, as the demo intends: ${error}`, `At ${time(at)}`] : ['bad', error, `At ${time(at)}`];
  if (result) return result.failed ? failure(result.text, result.time) : ['', result.text, `At ${time(result.time)}`];
  const { state: gce, running, seen } = state.gce;
  if (!gce || !seen) return ['off', 'No pass seen yet'];
  const { progress, attempt } = gce;
  if (busy && progress) {
    const total = progress.totalBytes > 0 ? ` of ${bytes(progress.totalBytes)}` : '';
    return ['', `${progress.activity}: ${bytes(progress.doneBytes)}${total}`];
  }
  if (busy) return ['', 'In a pass'];
  if (!attempt && running) return ['off', 'Starting'];
  if (!attempt) return ['bad', `The updater stopped ${gce.busy ? 'in mid-pass' : 'before a pass'}`, `At ${time(seen)}`];
  if (attempt.error) return failure(attempt.error, attempt.time);
  const left = [versions.HSM && `HSM ${versions.HSM}`, versions.GCE && `GCE ${versions.GCE}`].filter(Boolean);
  const when = `The pass ended at ${time(attempt.time)}${left.length > 0 ? `, with ${left.join(' and ')}` : ''}`;
  return [...(attempt.waiting ? ['busy', `Waiting: ${attempt.waiting}`] : upToDate(state)), when];
}

/** @param {State} all */
export function showUpdate(all) {
  const { running, state } = all.gce;
  const busy = running && state?.busy === true;
  button.ariaDisabled = String(busy || asked);
  const rows = state && all.outcome.showsPlan ? steps(state, busy, all) : [];
  fill('plan', ...rows.map(([name, tone, word]) => element('li', tone, name, element('span', '', word))));

  const [tone, text, when = ''] = activity(all, busy);
  fill('activity', text).className = tone;
  fill('when', when);
  const progress = busy ? state?.progress : undefined;
  bar.hidden = !progress?.totalBytes;
  bar.value = progress?.totalBytes ? progress.doneBytes / progress.totalBytes : 0;
}
