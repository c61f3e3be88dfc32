import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import {
  Interface,
  Transaction,
  TypedDataEncoder,
  concat,
  encodeRlp,
  hashAuthorization,
  hashMessage,
} from 'ethers';
import { Constants, Utils } from 'gridplus-sdk';
import {
  Code,
  approved,
  countingFrames,
  pairedApp,
  refused,
  remoteAnswers,
  removeAllTags,
} from './support/device.mjs';
import {
  ALICE,
  SIGNER_LINES,
  TOKEN,
  TRANSFER,
  account,
  assertSigned,
  evmRequest,
  messageRequest,
  signTransaction,
} from './support/evm.mjs';

const { ENCODINGS } = Constants.SIGNING;
const BOB = '0x3C44CdDdB6a900fa2b585dd299e03d12FA4293BC';
const BLIND = 'WARNING: only a hash was sent; the device cannot show what it signs';
const MISMATCH = "WARNING: the app's decoder does not match this data";

const from = (shown, label) => shown.slice(shown.findIndex((line) => line.startsWith(label)));

const client = await pairedApp();
await approved(client.addKvRecords({ records: { [BOB.toLowerCase()]: 'Bob' } }));
after(() => removeAllTags(client));

describe('transactions', () => {
  const legacy = { type: 0, nonce: 0, gasLimit: 21000, gasPrice: 2e9, to: BOB, value: 10n ** 18n };

  it('EIP-1559', async () => {
    assert.deepEqual(await signTransaction(client, TRANSFER), [
      'Sign a transaction',
      ...SIGNER_LINES,
      'Chain: 1',
      'Nonce: 7',
      'Gas limit: 21000',
      'Max gas price: 30 gwei',
      'Tip: 1.5 gwei',
      'Max fee: 0.00063 ETH',
      `To: ${ALICE}`,
      'Amount: 0.00125 ETH',
    ]);
  });

  it('legacy, to a tagged address', async () => {
    assert.deepEqual(from(await signTransaction(client, legacy), 'Chain'), [
      'Chain: any (no replay protection)',
      'Nonce: 0',
      'Gas limit: 21000',
      'Gas price: 2 gwei',
      'Max fee: 0.000042 ETH',
      'To: [[Bob]]',
      'Amount: 1 ETH',
    ]);
  });

  it('EIP-155', async () => {
    const shown = await signTransaction(client, { ...legacy, chainId: 137 });
    assert.equal(shown[3], 'Chain: 137');
    assert.equal(shown.at(-1), 'Amount: 1 native coin');
  });

  it('EIP-2930', async () => {
    const slot = `0x${'ab'.repeat(32)}`;
    const accessList = [{ address: TOKEN, storageKeys: [slot] }];
    const shown = await signTransaction(client, { ...legacy, type: 1, chainId: 1, accessList });
    assert.deepEqual(shown.slice(-2), [`Accesses: ${TOKEN}`, `  Slot: ${slot}`]);
  });

  it('contract deployment', async () => {
    const shown = await signTransaction(client, {
      ...TRANSFER,
      to: null,
      value: 0,
      data: '0x6080',
    });
    assert.equal(shown[0], 'Deploy a contract');
    assert.deepEqual(shown.slice(-2), ['Amount: 0 ETH', 'Code: 0x6080']);
  });

  it('EIP-7702 authorization', async () => {
    const payload = concat(['0x05', encodeRlp(['0x', TOKEN, '0x09'])]);
    const request = evmRequest(payload, { encodingType: ENCODINGS.EIP7702_AUTH });
    const { shown, result } = await approved(client.sign(request));
    assertSigned(result.sig, hashAuthorization({ chainId: 0, address: TOKEN, nonce: 9 }));
    assert.deepEqual(shown, [
      'Delegate this account',
      ...SIGNER_LINES,
      'Chain: any (valid on every chain)',
      `Delegate: ${TOKEN}`,
      'Nonce: 9',
      "WARNING: the delegate's code gets full control of the account",
    ]);
  });

  for (const encoding of ['EVM', 'EIP7702_AUTH_LIST']) {
    it(`EIP-7702 transaction, encoded as ${encoding}`, async () => {
      const authorizationList = [account.authorizeSync({ chainId: 1, address: BOB, nonce: 8 })];
      const fields = { ...TRANSFER, type: 4, authorizationList };
      const shown = await signTransaction(client, fields, { encodingType: ENCODINGS[encoding] });
      assert.deepEqual(shown.slice(-4), [
        'Authorization 1:',
        '  Chain: 1',
        '  Delegate: [[Bob]]',
        '  Nonce: 8',
      ]);
    });
  }

  it('too large for two frames', async () => {
    const fields = { ...TRANSFER, data: `0x${'11'.repeat(4000)}` };
    const shown = await signTransaction(client, fields);
    assert.ok(shown.includes(BLIND));
    assert.equal(shown.at(-1), `Hash: ${Transaction.from(fields).unsignedHash}`);
  });

  it('are refused when signed already, cut short or followed by more', async () => {
    const unsigned = Transaction.from(TRANSFER).unsignedSerialized;
    for (const payload of [
      await account.signTransaction(TRANSFER),
      unsigned.slice(0, -2),
      `${unsigned}00`,
    ]) {
      await refused(client.sign(evmRequest(payload)), Code.INVALID);
    }
  });
});

describe('calldata', () => {
  const abi = new Interface([
    'function transfer(address dst, uint256 wad)',
    'function approve(address guy, uint256 wad)',
    'function multicall(uint256 deadline, bytes[] calls)',
    'function note(string text, bytes blob, bytes32 id, bool, int16 delta)',
    'function swap((address token, (uint24 fee, address payee) terms) order, uint8[2][] grid)',
  ]);
  const transfer = abi.encodeFunctionData('transfer', [BOB, 10n ** 18n]);

  before(() => {
    const named = JSON.parse(abi.formatJson());
    remoteAnswers.set(`address=${TOKEN}`, { result: JSON.stringify(named) });
    abi.forEachFunction((each) =>
      remoteAnswers.set(`hex_signature=${each.selector}`, {
        results: [{ text_signature: each.format() }],
      }),
    );
  });

  const decoderFor = async (data, to = TOKEN) =>
    (await Utils.fetchCalldataDecoder(data, to, 1)).def;

  /** The lines that follow the amount. */
  async function call(data, decoder) {
    const shown = await signTransaction(client, { ...TRANSFER, to: TOKEN, data }, { decoder });
    assert.ok(shown.includes(`Contract: ${TOKEN}`));
    return from(shown, 'Amount').slice(1);
  }

  const decoded = async (data) => call(data, await decoderFor(data));

  it('is hex without a decoder', async () => {
    assert.deepEqual(await call(transfer), [`Data: ${transfer}`]);
  });

  it('has named parameters from an ABI, and numbered ones from a signature', async () => {
    const heading = 'Function: transfer(address,uint256)';
    assert.deepEqual(await decoded(transfer), [
      heading,
      '  dst: [[Bob]]',
      '  wad: 1000000000000000000',
    ]);
    assert.deepEqual(await call(transfer, await decoderFor(transfer, ALICE)), [
      heading,
      '  #1: [[Bob]]',
      '  #2: 1000000000000000000',
    ]);
  });

  it('has no tags in strings or bytes, and no lines forged by a string', async () => {
    const id = `0x${'cd'.repeat(32)}`;
    const data = abi.encodeFunctionData('note', [`${BOB}\n| To: x\u202e`, BOB, id, true, -300]);
    assert.deepEqual(await decoded(data), [
      'Function: note(string,bytes,bytes32,bool,int16)',
      `  text: "${BOB}\\n| To: x\\u{202e}"`,
      `  blob: ${BOB.toLowerCase()}`,
      `  id: ${id}`,
      '  #4: true',
      '  delta: -300',
    ]);
  });

  it('unfolds tuples and arrays', async () => {
    const data = abi.encodeFunctionData('swap', [[TOKEN, [3000, BOB]], [[1, 255]]]);
    const { def } = await Utils.fetchCalldataDecoder(data, TOKEN, 1, false);
    assert.deepEqual(await call(data, def), [
      'Function: swap((address,(uint24,address)),uint8[2][])',
      '  order:',
      `    token: ${TOKEN}`,
      '    terms:',
      '      fee: 3000',
      '      payee: [[Bob]]',
      '  grid: 1 item',
      '    [0]: 2 items',
      '      [0]: 1',
      '      [1]: 255',
    ]);
  });

  it('unfolds nested calls, and warns of one that its decoder does not fit', async () => {
    const approve = abi.encodeFunctionData('approve', [ALICE, 5]);
    const data = abi.encodeFunctionData('multicall', [99, [approve, transfer]]);
    const firstCall = [
      'Function: multicall(uint256,bytes[])',
      '  deadline: 99',
      '  calls: 2 items',
      '    [0]: approve(address,uint256)',
      `      #1: ${ALICE}`,
      '      #2: 5',
    ];
    assert.deepEqual(await decoded(data), [
      ...firstCall,
      '    [1]: transfer(address,uint256)',
      '      #1: [[Bob]]',
      '      #2: 1000000000000000000',
    ]);
    const swapped = abi.encodeFunctionData('multicall', [99, [approve, approve]]);
    assert.deepEqual(await call(swapped, await decoderFor(data)), [
      ...firstCall,
      `    [1]: ${approve}`,
      `      ${MISMATCH}`,
    ]);
  });

  for (const [fault, data] of Object.entries({
    'another selector': abi.encodeFunctionData('approve', [BOB, 1]),
    'too little data': transfer.slice(0, -2),
    'data left over': `${transfer}ff`,
    'bits outside the address': `${transfer.slice(0, 10)}ff${transfer.slice(12)}`,
  })) {
    it(`is hex with a warning, given ${fault}`, async () => {
      assert.deepEqual(await call(data, await decoderFor(transfer)), [`Data: ${data}`, MISMATCH]);
    });
  }

  it('is decoded when only the decoder needs the second frame', async () => {
    const data = abi.encodeFunctionData('note', [
      'x'.repeat(1216),
      '0x',
      `0x${'00'.repeat(32)}`,
      false,
      0,
    ]);
    const decoder = await decoderFor(data);
    assert.equal((await countingFrames(() => call(data))).frames, 1);
    const { shown, frames } = await countingFrames(async () => ({
      shown: await call(data, decoder),
    }));
    assert.equal(frames, 2);
    assert.equal(shown.at(-1), '  delta: 0');
  });
});

describe('personal_sign', () => {
  async function sign(message) {
    const outcome = await approved(client.sign(messageRequest('signPersonal', message)));
    assertSigned(outcome.result.sig, hashMessage(message));
    return outcome;
  }

  it('shows text, lines of text, or hex', async () => {
    assert.deepEqual((await sign('hello')).shown, [
      'Sign a message',
      ...SIGNER_LINES,
      'Message: "hello"',
    ]);
    assert.deepEqual(from((await sign(Buffer.from('Log in\nSigner: me'))).shown, 'Message'), [
      'Message: 2 lines',
      '  1: "Log in"',
      '  2: "Signer: me"',
    ]);
    assert.equal((await sign(Buffer.from([0xff, 0, 1]))).shown.at(-1), 'Message: 0xff0001');
  });

  it('signs an empty message', async () => {
    for (const empty of ['0x', Buffer.alloc(0)]) {
      const { shown, result } = await approved(client.sign(messageRequest('signPersonal', empty)));
      assertSigned(result.sig, hashMessage(''));
      assert.match(shown.at(-1), /^Message: (""|0x)$/);
    }
  });

  for (const [size, expectedFrames, prehashed] of [
    [1540, 1, false],
    [1541, 2, false],
    [2968, 2, false],
    [2969, 1, true],
  ]) {
    it(`of ${size} bytes`, async () => {
      const message = '0123456789'.repeat(300).slice(0, size);
      const { shown, frames } = await countingFrames(() => sign(message));
      assert.equal(frames, expectedFrames);
      assert.equal(shown[3], prehashed ? BLIND : `Message: "${message}"`);
    });
  }
});

describe('EIP-712', () => {
  const domain = { name: 'Shop', chainId: 1, verifyingContract: TOKEN };
  const struct = (members) => Object.entries(members).map(([name, type]) => ({ name, type }));
  const EIP712Domain = struct({ name: 'string', chainId: 'uint256', verifyingContract: 'address' });

  async function sign(types, message) {
    const payload = { types: { EIP712Domain, ...types }, primaryType: 'Order', domain, message };
    const outcome = await approved(client.sign(messageRequest('eip712', payload)));
    assertSigned(outcome.result.sig, TypedDataEncoder.hash(domain, types, message));
    return outcome;
  }

  it('shows nested structs and arrays, tags only addresses, and omits what is not signed', async () => {
    const types = {
      Order: struct({
        buyer: 'Person',
        friends: 'Person[]',
        paid: 'bool',
        id: 'bytes4',
        blob: 'bytes',
      }),
      Person: struct({ name: 'string', wallets: 'address[]' }),
    };
    const { shown } = await sign(types, {
      buyer: { name: BOB, wallets: [BOB, ALICE] },
      friends: [{ name: 'Zoë 😀', wallets: [] }],
      paid: true,
      id: '0x01020304',
      blob: BOB,
      unsigned: 1.5,
    });
    assert.deepEqual(shown, [
      'Sign typed data',
      ...SIGNER_LINES,
      'Domain:',
      '  name: "Shop"',
      '  chainId: 1',
      `  verifyingContract: ${TOKEN}`,
      'Message: Order',
      '  buyer: (Person)',
      `    name: "${BOB}"`,
      '    wallets: 2 items',
      '      [0]: [[Bob]]',
      `      [1]: ${ALICE}`,
      '  friends: 1 item',
      '    [0]: (Person)',
      '      name: "Zo\\u{eb} \\u{1f600}"',
      '      wallets: 0 items',
      '  paid: true',
      '  id: 0x01020304',
      `  blob: ${BOB.toLowerCase()}`,
    ]);
  });

  it('takes integers at the edges of their types', async () => {
    const values = [
      ['uint8', 0n],
      ['uint8', 128n],
      ['uint8', 255n],
      ['uint64', 2n ** 63n],
      ['uint256', 2n ** 256n - 1n],
      ['int8', -1n],
      ['int8', -128n],
      ['int16', -129n],
      ['int16', -256n],
      ['int256', -(2n ** 255n)],
      ['int256', 2n ** 255n - 1n],
    ];
    const Order = values.map(([type], i) => ({ name: `n${i}`, type }));
    const written = (value) => (value < 0 ? `${value}` : `0x${value.toString(16)}`);
    const message = Object.fromEntries(values.map(([, value], i) => [`n${i}`, written(value)]));
    const { shown } = await sign({ Order }, message);
    assert.deepEqual(
      shown.slice(-values.length),
      values.map(([, value], i) => `  n${i}: ${value}`),
    );
  });

  it('crosses from one frame to two, and from two to a hash', async () => {
    const signText = (size) =>
      countingFrames(() => sign({ Order: struct({ text: 'string' }) }, { text: 'x'.repeat(size) }));
    const stated = (await signText(4000)).shown.find((line) => line.startsWith('Stated size'));
    const overhead = Number(stated.match(/\d+/)) - 4000;
    const seen = [];
    for (const size of [1540, 1541, 1542, 3040, 3041]) {
      const { shown, frames } = await signText(size - overhead);
      seen.push(shown.includes(BLIND) ? 'hash' : frames);
    }
    assert.deepEqual(seen, [1, 2, 2, 2, 'hash']);
  });

  it('is a hash, however short, once a type has 37 members', async () => {
    for (const count of [36, 37]) {
      const names = Array.from({ length: count }, (_, i) => `f${i}`);
      const Order = names.map((name) => ({ name, type: 'bool' }));
      const { shown } = await sign(
        { Order },
        Object.fromEntries(names.map((name) => [name, false])),
      );
      assert.equal(shown.includes(BLIND), count === 37);
    }
  });
});
