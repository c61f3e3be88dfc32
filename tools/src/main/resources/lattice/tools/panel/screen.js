// The wallet's screen. Each prompt gets buttons of its own, which name it to the device, so a press
// answers the prompt that was shown or none.
/** @import { Hsm } from './state.js' */
import { byId, element, fill } from './dom.js';
import { ask, press } from './server.js';

/** A press that comes sooner after a prompt was meant for whatever stood there before it. */
const ARMING_MS = 1000;

const screen = byId('screen');
const answers = byId('answers');

/** The id of the prompt on the page, or the words that stand in its place. */
let shown = '';

/**
 * A prompt takes one press. If that fails, the prompt is drawn again with new buttons.
 * @param {string} id
 * @param {string} word
 */
async function answer(id, word) {
  screen.focus({ preventScroll: true });
  for (const each of answers.querySelectorAll('button')) each.disabled = true;
  if (!(await press('prompt', id, word))) shown = '';
}

/**
 * @param {string} label
 * @param {string} className
 * @param {string} [id] the prompt that it answers; with none, it stays disabled
 */
function button(label, className, id) {
  const made = element('button', className, label);
  made.disabled = true;
  if (id) {
    made.addEventListener('click', () => answer(id, label.toLowerCase()));
    setTimeout(() => (made.disabled = false), ARMING_MS);
  }
  return made;
}

/**
 * @param {string} text
 * @param {Hsm['prompt']} [prompt]
 */
function draw(text, prompt) {
  shown = prompt?.id ?? text;
  if (answers.contains(document.activeElement)) screen.focus();
  const rows = text.split('\n').map((row) => element('span', '', `${row}\n`));
  fill('screen', ...rows).className = prompt ? '' : 'idle';
  screen.scrollTo(0, 0);
  answers.replaceChildren(
    button('Reject', '', prompt?.id),
    button('Approve', 'primary', prompt?.approvable ? prompt.id : undefined),
  );
}

/** @param {Hsm | undefined} hsm */
function blank(hsm) {
  if (hsm && !hsm.simulated) return 'A wire reaches only the line, not the screen.';
  if (hsm?.locked && !hsm.outage) return 'Locked. Run lattice-tools screen unlock.';
  return hsm && hsm.outage !== 'cut-power' ? 'No prompt. A wallet app’s request shows here.' : 'Off';
}

/** @param {Hsm | undefined} hsm the one that runs now */
export async function showScreen(hsm) {
  const prompt = hsm?.prompt;
  if (shown === (prompt?.id ?? blank(hsm))) return;
  const rows = prompt && (await ask('prompt', prompt.id, 'show').catch(() => undefined));
  if (rows) draw(rows.join('\n'), prompt);
  else draw(blank(hsm));
}
