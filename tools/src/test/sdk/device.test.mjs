import assert from 'node:assert/strict';
import { once } from 'node:events';
import { describe, it } from 'node:test';
import { bls12_381 } from '@noble/curves/bls12-381';
import { secp256k1 } from '@noble/curves/secp256k1';
import { HDKey } from '@scure/bip32';
import { mnemonicToSeedSync } from '@scure/bip39';
import { NETWORK, TEST_NETWORK, p2pkh, p2sh, p2wpkh } from '@scure/btc-signer';
import { computeAddress } from 'ethers';
import * as sdk from 'gridplus-sdk';
import {
  Code,
  DEVICE_ID,
  PAIRING_CODE,
  RELAY,
  allTags,
  app,
  approved,
  pairedApp,
  promptOf,
  refused,
  removeAllTags,
  replies,
  replyCodes,
  screen,
} from './support/device.mjs';
import { ALICE, account, messageRequest } from './support/evm.mjs';
import {
  ETH_PATH,
  SEED,
  blsSecret,
  ed25519Key,
  hex,
  indices,
  secp256k1Key,
} from './support/keys.mjs';

const FLAGS = sdk.Constants.GET_ADDR_FLAGS;
const CARD = 'legal winner thank year wave sausage worth useful legal winner thank yellow';

const ten = (make) => Array.from({ length: 10 }, (_, i) => make(i));
const ethAddress = (path, seed) =>
  computeAddress(`0x${hex(secp256k1Key(path, seed).publicKey)}`).toLowerCase();
const firstAddress = async (from) => (await from.getAddresses({ startPath: indices(ETH_PATH) }))[0];
const hello = () => messageRequest('signPersonal', 'hello');

const client = await pairedApp();

describe('pairing', () => {
  it('shows a code, pairs, lists the app and forgets it', async () => {
    const newcomer = app('New comer');
    assert.equal(await newcomer.connect(DEVICE_ID), false);
    assert.ok((await screen('show')).includes(`| Code: ${PAIRING_CODE}`));
    assert.equal(await newcomer.pair(PAIRING_CODE), true);
    assert.equal(await app('New comer').connect(DEVICE_ID), true);
    assert.match((await screen('pairings')).join('\n'), /New comer/);

    await screen('unpair New comer');
    assert.doesNotMatch((await screen('pairings')).join('\n'), /New comer/);
    assert.equal(await app('New comer').connect(DEVICE_ID), false);
    await screen('reject');
  });

  it('allows one attempt at each code', async () => {
    const guesser = app('Guesser');
    await guesser.connect(DEVICE_ID);
    await refused(guesser.pair('87654321'), Code.PAIRING_FAILED);
    await refused(guesser.pair(PAIRING_CODE), Code.PAIRING_DISABLED);
    await refused(guesser.fetchActiveWallet(), Code.PAIRING_FAILED);
  });

  it('is cancelled by an empty code', async () => {
    const quitter = app('Quitter');
    await quitter.connect(DEVICE_ID);
    await refused(quitter.pair(''), Code.PAIRING_FAILED);
    assert.match((await screen('show'))[0], /^idle/);
  });

  it('works through the functional API, from nothing to a first address', async () => {
    let stored;
    const paired = await sdk.setup({
      baseUrl: RELAY,
      deviceId: DEVICE_ID,
      name: 'Functional',
      password: 'secret',
      getStoredClient: async () => stored,
      setStoredClient: async (state) => (stored = state),
    });
    assert.equal(paired, false);
    await sdk.pair(PAIRING_CODE);
    assert.equal(await sdk.fetchAddress(), account.address.toLowerCase());
    await screen('unpair Functional');
  });
});

describe('the channel', () => {
  it('changes its key with every reply, and resyncs an app that has an old one', async () => {
    const oldKey = client.ephemeralPub;
    await firstAddress(client);
    assert.notEqual(client.ephemeralPub.getPublic('hex'), oldKey.getPublic('hex'));
    client.ephemeralPub = oldKey;
    assert.equal(await firstAddress(client), ethAddress(ETH_PATH));
    assert.deepEqual(replyCodes.slice(-3), [Code.UNKNOWN_SESSION, 0, 0]);
  });

  it('keeps the key after a refusal, and one key for each app', async () => {
    const other = await pairedApp('Second app');
    const request = client.sign(hello());
    await promptOf(request);
    await screen('reject');
    await refused(request, Code.DECLINED);
    await firstAddress(other);
    await firstAddress(client);
    assert.deepEqual(replyCodes.slice(-3), [Code.DECLINED, 0, 0]);
  });

  it('is busy for a second app while a prompt is open', async () => {
    const other = await pairedApp('Second app');
    const request = client.sign(hello());
    await promptOf(request);
    const waiting = firstAddress(other);
    assert.deepEqual(await Promise.race([once(replies, 'code'), waiting]), [Code.BUSY]);
    await approved(request);
    assert.equal(await waiting, ethAddress(ETH_PATH));
  });
});

describe('the lock and the SafeCard', () => {
  it('refuses everything while locked', async (t) => {
    t.after(() => screen('unlock'));
    await screen('lock');
    await refused(firstAddress(client), Code.LOCKED);
    await refused(app('SDK tests').connect(DEVICE_ID), Code.LOCKED);
  });

  it('uses the seed of the card while it is in the slot', async () => {
    await screen(`insert-card ${CARD}`);
    try {
      assert.equal(await firstAddress(client), ethAddress(ETH_PATH, mnemonicToSeedSync(CARD)));
      assert.deepEqual(replyCodes.slice(-3), [Code.WRONG_WALLET, 0, 0]);
      assert.equal(client.getActiveWallet().external, true);
    } finally {
      await screen('remove-card');
    }
    assert.equal(await firstAddress(client), ethAddress(ETH_PATH));
  });
});

describe('addresses', () => {
  const fetchTen = (path, options) =>
    client.getAddresses({ startPath: indices(path), n: 10, ...options });

  it('Ethereum, along the last index or a chosen one', async () => {
    assert.deepEqual(
      await fetchTen(ETH_PATH),
      ten((i) => ethAddress(`m/44'/60'/0'/0/${i}`)),
    );
    assert.deepEqual(
      await fetchTen(ETH_PATH, { iterIdx: 2 }),
      ten((i) => ethAddress(`m/44'/60'/${i}'/0/0`)),
    );
  });

  const kinds = { 44: p2pkh, 49: (key, net) => p2sh(p2wpkh(key, net), net), 84: p2wpkh };
  for (const [purpose, pay] of Object.entries(kinds)) {
    for (const [coin, network] of [NETWORK, TEST_NETWORK].entries()) {
      it(`Bitcoin with purpose ${purpose} and coin ${coin}`, async () => {
        const chain = `m/${purpose}'/${coin}'/0'/0`;
        const parent = secp256k1Key(chain);
        const expected = ten((i) => pay(parent.deriveChild(i).publicKey, network).address);
        assert.deepEqual(await fetchTen(`${chain}/0`), expected);
      });
    }
  }

  it('raw secp256k1 keys', async () => {
    const keys = await fetchTen("m/44'/118'/0'/0/0", { flag: FLAGS.SECP256K1_PUB });
    const secret = (i) => secp256k1Key(`m/44'/118'/0'/0/${i}`).privateKey;
    assert.deepEqual(
      keys.map(hex),
      ten((i) => hex(secp256k1.getPublicKey(secret(i), false))),
    );
  });

  it('Solana keys, on hardened paths only', async () => {
    const flag = FLAGS.ED25519_PUB;
    const keys = await fetchTen("m/44'/501'/0'", { flag });
    assert.deepEqual(
      keys.map(hex),
      ten((i) => hex(ed25519Key(`m/44'/501'/${i}'`).publicKeyRaw)),
    );
    await refused(fetchTen("m/44'/501'/0", { flag }), Code.INVALID);
  });

  it('BLS keys', async () => {
    const keys = await fetchTen('m/12381/3600/0', { flag: FLAGS.BLS12_381_G1_PUB });
    const expected = ten((i) => hex(bls12_381.getPublicKey(blsSecret(`m/12381/3600/${i}`))));
    assert.deepEqual(keys.map(hex), expected);
  });

  // The versions are those of SLIP-132.
  for (const [prefix, path, version] of [
    ['xpub', "m/44'/0'/0'", 0x0488b21e],
    ['ypub', "m/49'/0'/0'", 0x049d7cb2],
    ['zpub', "m/84'/0'/0'", 0x04b24746],
    ['tpub', "m/44'/1'/0'", 0x043587cf],
    ['upub', "m/49'/1'/0'", 0x044a5262],
    ['vpub', "m/84'/1'/0'", 0x045f1cf6],
  ]) {
    it(prefix, async () => {
      const [key] = await client.getAddresses({
        startPath: indices(path),
        flag: FLAGS.SECP256K1_XPUB,
      });
      const master = HDKey.fromMasterSeed(SEED, { public: version, private: 0 });
      assert.equal(key, master.derive(path).publicExtendedKey);
      assert.ok(key.startsWith(prefix));
    });
  }

  it('does not run from the last plain index into the hardened ones', () =>
    refused(fetchTen("m/44'/60'/0'/0/2147483647"), Code.INVALID));
});

describe('tags', () => {
  const add = (records) => client.addKvRecords({ records });

  it('are added with approval, paged and removed', async (t) => {
    t.after(() => removeAllTags(client));
    const { shown } = await approved(add({ [ALICE]: 'Alice' }));
    assert.deepEqual(shown, ['Save address tags', 'Name: Alice', `  Address: ${ALICE}`]);
    const longest = ten((i) => [String(i).repeat(63), 'n'.repeat(63)]);
    await approved(add(Object.fromEntries(longest)));

    const tags = await allTags(client);
    assert.deepEqual(
      tags.map((tag) => [tag.key, tag.val]),
      [[ALICE, 'Alice'], ...longest],
    );
    await client.removeKvRecords({ ids: [tags[0].id, tags[5].id] });
    assert.deepEqual(await allTags(client), [...tags.slice(1, 5), ...tags.slice(6)]);
    await refused(client.removeKvRecords({ ids: [tags[0].id] }), Code.INVALID);
  });

  it('are not added when declined, or when one of them exists', async (t) => {
    t.after(() => removeAllTags(client));
    const request = add({ [ALICE]: 'Mallory' });
    await promptOf(request);
    await screen('reject');
    await refused(request, Code.DECLINED);
    await approved(add({ [ALICE]: 'Alice' }));
    await refused(add({ other: 'Bob', [ALICE.toLowerCase()]: 'Mallory' }), Code.ALREADY);
    assert.deepEqual(
      (await allTags(client)).map((tag) => tag.val),
      ['Alice'],
    );
  });
});
