// The plan, its progress, and the button that runs a pass.
/** @import { Gce, Watched } from './state.js' */
import { byId, bytes, element, fill } from './dom.js';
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
 * @param {Gce} gce
 * @param {boolean} busy
 */
function steps({ plan, applied, attempt }, busy) {
  const due = plan.filter((name) => !applied.includes(name));
  return [
    ...applied.map((name) => [name, 'good', 'done']),
    ...due.map((name, place) => {
      if (name === attempt?.failedRelease) return [name, 'bad', 'failed'];
      return busy && place === 0 ? [name, 'busy', 'now'] : [name, 'off', 'due'];
    }),
  ];
}

/**
 * @param {Gce | undefined} gce
 * @param {boolean} busy
 */
function activity(gce, busy) {
  if (asked && !busy) return ['', 'Waiting for the updater'];
  if (!gce) return ['off', 'No pass seen yet'];
  const { progress, attempt } = gce;
  if (busy && progress) {
    const total = progress.totalBytes > 0 ? ` of ${bytes(progress.totalBytes)}` : '';
    return ['', `${progress.activity}: ${bytes(progress.doneBytes)}${total}`];
  }
  if (busy) return ['', 'In a pass'];
  if (!attempt) return gce.busy ? ['bad', 'The updater stopped in mid-pass'] : ['off', 'Starting'];
  if (attempt.error) return ['bad', attempt.error];
  return attempt.waiting ? ['busy', `Waiting: ${attempt.waiting}`] : ['good', 'Up to date'];
}

/** @param {Watched<Gce>} gce */
export function showUpdate({ running, state }) {
  const busy = running && state?.busy === true;
  button.ariaDisabled = String(busy || asked);
  const rows = state ? steps(state, busy) : [];
  fill('plan', ...rows.map(([name, tone, word]) => element('li', tone, name, element('span', '', word))));

  const [tone, text] = activity(state, busy);
  fill('activity', text).className = tone;
  const progress = busy ? state?.progress : undefined;
  bar.hidden = !progress?.totalBytes;
  bar.value = progress?.totalBytes ? progress.doneBytes / progress.totalBytes : 0;
}
