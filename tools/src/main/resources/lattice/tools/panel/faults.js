// The fault controls. Each form spells the words of `lattice-tools fault`: its button is the kind,
// and its fields are the options.
/** @import { Hsm } from './state.js' */
import { byId, element, fill } from './dom.js';
import { press } from './server.js';

const controls = /** @type {HTMLFieldSetElement} */ (byId('fault-controls'));

/** @type {NodeListOf<HTMLButtonElement | HTMLSelectElement>} */
const needTheSimulator = document.querySelectorAll('.inside, .inside + select');

/** @type {NodeListOf<HTMLFormElement>} */
const forms = document.querySelectorAll('form.fault');

for (const form of forms) {
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    const kind = /** @type {HTMLButtonElement} */ (event.submitter).value;
    const options = [...new FormData(form)]
      .filter(([, value]) => value !== '')
      .map(([name, value]) => (name === 'value' ? `${value}` : `${name}=${value}`));
    press('fault', kind, ...options);
  });
}

export function disableFaults() {
  controls.disabled = true;
  for (const control of needTheSimulator) control.disabled = true;
  fill('fault-note', 'Faults are off while the panel does not answer.');
}

/** @param {Hsm | undefined} hsm */
function whyOff(hsm) {
  if (!hsm) return 'Faults are off until hsm-simulator or lattice-tools wire runs.';
  return hsm.simulated ? '' : 'Cut power and the chip’s faults need the simulator. A wire reaches only the line.';
}

/** @param {Hsm | undefined} hsm the one that runs now */
export function showFaults(hsm) {
  controls.disabled = !hsm;
  for (const control of needTheSimulator) control.disabled = !hsm?.simulated;
  fill('fault-note', whyOff(hsm));
  const set = (hsm?.faults ?? []).map((fault) => element('li', 'badge busy', fault));
  fill('set-faults', ...(set.length > 0 ? set : [element('li', 'quiet', 'none')]));
}
