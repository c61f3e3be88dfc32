// Uses a device on 0.12.0, says "update now", and carries on once a line arrives on standard input.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { Constants } from 'gridplus-sdk';
import { Code, DEVICE_ID, allTags, approved, pairedApp, refused } from './support/device.mjs';
import { ALICE, TOKEN, TRANSFER, signTransaction } from './support/evm.mjs';
import { indices, secp256k1Key } from './support/keys.mjs';

const ACCOUNT = "m/44'/0'/0'";
const client = await pairedApp('Upgrade test');
const fetchXpub = () =>
  client.getAddresses({
    startPath: indices(ACCOUNT),
    flag: Constants.GET_ADDR_FLAGS.SECP256K1_XPUB,
  });

assert.deepEqual(client.getFwVersion(), { major: 0, minor: 12, fix: 0 });
await approved(client.addKvRecords({ records: { [ALICE]: 'Alice', [TOKEN]: 'DAI' } }));
const tags = await allTags(client);
assert.deepEqual(
  tags.map((tag) => tag.val),
  ['Alice', 'DAI'],
);
await refused(fetchXpub(), Code.UNSUPPORTED);

const input = createInterface({ input: process.stdin });
process.stdout.write('update now\n');
await once(input, 'line');
input.close();
process.stdin.destroy();

assert.equal(await client.connect(DEVICE_ID), true, 'the pairing outlives the update');
assert.deepEqual(client.getFwVersion(), { major: 0, minor: 18, fix: 6 });
assert.deepEqual(await fetchXpub(), [secp256k1Key(ACCOUNT).publicExtendedKey]);
assert.deepEqual(await allTags(client), tags);
assert.ok((await signTransaction(client, TRANSFER)).includes('To: [[Alice]]'));
