// The only way onto the page. It takes text and never markup, so a device's words stay words.

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * Leaves what is unchanged alone, for the sake of selections and screen readers.
 * @param {string} id
 * @param {...(Node | string)} children
 */
export function fill(id, ...children) {
  const parent = byId(id);
  const next = element('div', '', ...children).childNodes;
  const same = [...next].every((child, at) => child.isEqualNode(parent.childNodes[at]));
  if (!same || next.length !== parent.childNodes.length) parent.replaceChildren(...next);
  return parent;
}

/**
 * The local time of day, with the date unless that is today's.
 * @param {string} instant
 */
export function time(instant) {
  const then = new Date(instant);
  const today = then.toDateString() === new Date().toDateString();
  return then.toLocaleString('en-GB', { dateStyle: today ? undefined : 'medium', timeStyle: 'medium' });
}

/** @param {number} count */
export const number = (count) => Math.round(count).toLocaleString('en');

/** @param {number} count */
export function bytes(count) {
  if (count < 1000) return `${Math.round(count)} B`;
  return count < 1e6 ? `${(count / 1e3).toFixed(1)} kB` : `${(count / 1e6).toFixed(2)} MB`;
}
