// How the tests reach the device: the SDK through the relay, and a person through the debug socket.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { Client } from 'gridplus-sdk';

export const PAIRING_CODE = '12345678';
export const EXPORT_PASSWORD = 'correct horse';
export const FIRMWARE = '0.18.6';
export const RELAY = setting('LATTICE_RELAY');
export const DEVICE_ID = setting('LATTICE_DEVICE_ID');

export const Code = {
  INVALID: 0x80,
  UNSUPPORTED: 0x81,
  BUSY: 0x82,
  DECLINED: 0x84,
  PAIRING_FAILED: 0x85,
  PAIRING_DISABLED: 0x86,
  WRONG_WALLET: 0x8a,
  LOCKED: 0x8b,
  ALREADY: 0x8d,
  UNKNOWN_SESSION: 0x8e,
};

/** Emits the response code of each reply, including those that the SDK answers with a retry. */
export const replies = new EventEmitter();
export const replyCodes = [];
replies.on('code', (code) => replyCodes.push(code));

/** What other hosts would say: the first key found in a URL selects the JSON answer. */
export const remoteAnswers = new Map();

const CODE_OFFSET = 8;
const realFetch = globalThis.fetch;
globalThis.fetch = async (url, options) => {
  if (!String(url).startsWith(`${RELAY}/`)) {
    const known = [...remoteAnswers].find(([part]) => String(url).includes(part));
    return Response.json(known ? known[1] : {}, { status: known ? 200 : 404 });
  }
  const body = await (await realFetch(url, options)).json();
  replies.emit('code', Buffer.from(body.message, 'hex')[CODE_OFFSET]);
  return Response.json(body);
};

// The SDK logs every refusal, and every bech32 address, with the whole request.
console.error = console.warn = console.debug = console.log = () => {};

function setting(name) {
  assert.ok(process.env[name], `${name} is not set; these tests need a running device`);
  return process.env[name];
}

/** Sends one line to the debug socket, and returns the lines of its answer. */
export async function debug(line) {
  const socket = connect(setting('LATTICE_DEBUG_SOCKET'));
  socket.write(`${line}\n`);
  const lines = (await text(socket)).trimEnd().split('\n');
  const verdict = lines.pop();
  if (verdict !== 'ok') throw new Error(`${line}: ${verdict}`);
  return lines.map((each) => each.slice('+ '.length));
}

export const screen = (words) => debug(`screen ${words}`);

/** An app whose key follows from its name, so that it is the same app in every test file. */
export function app(name, options = {}) {
  const privKey = createHash('sha256').update(name).digest();
  return new Client({ baseUrl: RELAY, name, privKey, ...options });
}

export async function pairedApp(name = 'SDK tests', options = {}) {
  const client = app(name, options);
  if (!(await client.connect(DEVICE_ID))) await client.pair(PAIRING_CODE);
  return client;
}

/** Waits for the request's prompt, and returns its title and lines with wrapping undone. */
export async function promptOf(request) {
  let ended = false;
  const end = () => (ended = true);
  request.then(end, end);
  while (!ended) {
    const rows = await screen('show');
    if (rows.pop().startsWith('+-- approve or reject')) return unwrap(rows);
  }
  await request;
  assert.fail('the request ended without a prompt');
}

function unwrap(rows) {
  for (const row of rows) assert.match(row, /^[ -~]{1,80}$/);
  return rows
    .join('\n')
    .replace(/\n\| +> /g, '')
    .split('\n')
    .map((row) => row.replace(/^(\+--|\|) /, ''));
}

/** Approves the request, and returns its result with the prompt that was shown. */
export async function approved(request) {
  const shown = await promptOf(request);
  await screen('approve');
  return { shown, result: await request };
}

export const refused = (request, responseCode) => assert.rejects(request, { responseCode });

/** Runs the action, and returns its result with the number of frames that it took. */
export async function countingFrames(action) {
  const before = replyCodes.length;
  const outcome = await action();
  return { ...outcome, frames: replyCodes.length - before };
}

export async function allTags(client) {
  const tags = [];
  for (;;) {
    const page = await client.getKvRecords({ start: tags.length, n: 10 });
    tags.push(...page.records);
    if (tags.length >= page.total) return tags;
  }
}

export async function removeAllTags(client) {
  const ids = (await allTags(client)).map((tag) => tag.id);
  if (ids.length > 0) await client.removeKvRecords({ ids });
}
