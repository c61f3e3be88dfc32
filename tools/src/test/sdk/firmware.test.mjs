import assert from 'node:assert/strict';
import { after, describe, it } from 'node:test';
import { Transaction, hashMessage } from 'ethers';
import { Constants } from 'gridplus-sdk';
import {
  Code,
  FIRMWARE,
  allTags,
  approved,
  countingFrames,
  debug,
  pairedApp,
  refused,
  removeAllTags,
} from './support/device.mjs';
import { ALICE, TRANSFER, account, assertSigned, messageRequest } from './support/evm.mjs';
import { ETH_PATH, VALIDATOR_PATH, indices } from './support/keys.mjs';

const { CURVES, HASHES } = Constants.SIGNING;
const LEGACY = {
  chainId: 1,
  nonce: 0,
  gasLimit: 50000,
  gasPrice: 2e9,
  to: ALICE,
  value: 5,
  data: '0x',
};

async function appOn(version) {
  await debug(`set-version ${version}`);
  const client = await pairedApp();
  const { major, minor, fix } = client.getFwVersion();
  assert.equal(`${major}.${minor}.${fix}`, version);
  return client;
}

/** Signs by the field-by-field request that the SDK sends to firmware below 0.15.0. */
async function signFieldwise(client, fields, expected = { type: 0, ...fields }) {
  const request = { currency: 'ETH', data: { signerPath: indices(ETH_PATH), ...fields } };
  const outcome = await countingFrames(() => approved(client.sign(request)));
  const signed = Transaction.from(outcome.result.tx);
  assert.equal(signed.from, account.address);
  assert.equal(signed.unsignedHash, Transaction.from(expected).unsignedHash);
  return outcome;
}

/** On this path the SDK throws on a typed transaction whose signature has parity 0. */
function withOddParity(fields) {
  const { yParity } = account.signingKey.sign(Transaction.from(fields).unsignedHash);
  return yParity === 1 ? fields : withOddParity({ ...fields, nonce: fields.nonce + 1 });
}

const filler = (size) => `0x${'a1b2c3'.repeat(size).slice(0, 2 * size)}`;

describe('older firmware', () => {
  after(async () => removeAllTags(await appOn(FIRMWARE)));

  it('0.10.4 signs legacy transactions and messages, with 1550 bytes in the first frame', async () => {
    const client = await appOn('0.10.4');
    assert.equal((await signFieldwise(client, { ...LEGACY, data: filler(1550) })).frames, 1);
    assert.equal((await signFieldwise(client, { ...LEGACY, data: filler(1551) })).frames, 2);
    const message = 'm'.repeat(3050);
    const { result } = await approved(client.sign(messageRequest('signPersonal', message)));
    assertSigned(result.sig, hashMessage(message));
  });

  it('0.14.0 signs every kind of field-by-field transaction', async () => {
    const client = await appOn('0.14.0');
    const { shown } = await signFieldwise(client, withOddParity({ ...TRANSFER, data: '0x' }));
    assert.deepEqual(shown.slice(-2), [`To: ${ALICE}`, 'Amount: 0.00125 ETH']);
    await signFieldwise(client, withOddParity({ ...LEGACY, type: 1 }));
    await signFieldwise(client, { ...LEGACY, eip155: false }, { ...LEGACY, type: 0, chainId: 0 });
    await signFieldwise(client, { ...LEGACY, to: null, data: '0x6080' });
    const accessList = [{ address: ALICE, storageKeys: [] }];
    const listed = withOddParity({ ...TRANSFER, data: '0x', accessList });
    assert.equal((await signFieldwise(client, listed)).shown[0], 'Sign a hash');

    // This chain id takes five bytes of the data field.
    const seen = [];
    for (const size of [4, 1541, 3035, 3036]) {
      const outcome = await signFieldwise(client, {
        ...LEGACY,
        chainId: 11155111,
        data: filler(size),
      });
      seen.push(outcome.shown[0] === 'Sign a hash' ? 'hash' : outcome.frames);
    }
    assert.deepEqual(seen, [1, 2, 2, 'hash']);
  });

  it('0.14.0 refuses what the SDK sends regardless, and its tags outlive it', async () => {
    const client = await pairedApp();
    const bls = {
      signerPath: indices(VALIDATOR_PATH),
      curveType: CURVES.BLS12_381_G2,
      hashType: HASHES.NONE,
    };
    const xpub = {
      startPath: indices("m/44'/0'/0'"),
      flag: Constants.GET_ADDR_FLAGS.SECP256K1_XPUB,
    };
    await refused(client.sign({ data: { ...bls, payload: 'x' } }), Code.UNSUPPORTED);
    await refused(client.getAddresses(xpub), Code.UNSUPPORTED);
    await refused(
      client.getAddresses({ startPath: indices(ETH_PATH), iterIdx: 2 }),
      Code.UNSUPPORTED,
    );
    const types = { EIP712Domain: [], Debt: [{ name: 'sum', type: 'int8' }] };
    const debt = { types, primaryType: 'Debt', domain: {}, message: { sum: -1 } };
    await refused(client.sign(messageRequest('eip712', debt)), Code.UNSUPPORTED);

    await approved(client.addKvRecords({ records: { [ALICE]: 'Alice' } }));
    const tags = await allTags(client);
    assert.deepEqual(await allTags(await appOn(FIRMWARE)), tags);
  });
});
