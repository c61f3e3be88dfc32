// EIP-712 as apps write it, beyond the standard. The digests are eth-sig-util's.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { TypedDataUtils } from '@metamask/eth-sig-util';
import { Code, approved, pairedApp, refused } from './support/device.mjs';
import { assertSigned, messageRequest } from './support/evm.mjs';

const client = await pairedApp();

const struct = (members) => Object.entries(members).map(([name, type]) => ({ name, type }));

/** The first of the types is the primary one. */
const documentOf = (types, message) => ({
  types: { EIP712Domain: [], ...types },
  primaryType: Object.keys(types)[0],
  domain: {},
  message,
});

const request = (document) => client.sign(messageRequest('eip712', document));

/** Checks the signature, and returns the lines that show the message. */
async function sign(types, message) {
  const document = documentOf(types, message);
  const { shown, result } = await approved(request(document));
  assertSigned(result.sig, TypedDataUtils.eip712Hash(document, 'V4'));
  return shown.slice(shown.indexOf('Domain:') + 1);
}

const refuse = (types, message) => refused(request(documentOf(types, message)), Code.INVALID);

describe('EIP-712 names', () => {
  it('of members may be prose, and cannot forge a line or a value', async () => {
    const labels = {
      'Amount (USD)': 'Amount (USD)',
      'Name, as in the passport': 'Name, as in the passport',
      'x,y': 'x,y',
      '1) Agreed? (yes/no) [required]': '1) Agreed? (yes/no) [required]',
      '': '',
      'Größe\n': 'Gr\\u{f6}\\u{df}e\\n',
      ' to: "Bob"': '\\u{20}to\\u{3a} \\u{22}Bob\\u{22}',
    };
    const each = (value) => Object.fromEntries(Object.keys(labels).map((name) => [name, value]));
    assert.deepEqual(await sign({ Form: struct(each('string')) }, each('v')), [
      'Message: Form',
      ...Object.values(labels).map((label) => `  ${label}: "v"`),
    ]);
  });

  const Person = struct({ name: 'string' });

  for (const [name, shown = name] of [
    ['Sign In'],
    ['Exchange:Withdraw'],
    ['Person of note'],
    ['$order-v1.2'],
    ['Zoë\u2028', 'Zo\\u{eb}\\u{2028}'],
  ]) {
    it(`of structs may be ${shown}, as the primary type or within it`, async () => {
      const types = { [name]: struct({ who: 'Person' }), Person };
      const value = () => ({ who: { name: 'Al' } });
      assert.equal((await sign(types, value()))[0], `Message: ${shown}`);
      const Outer = struct({ one: name, many: `${name}[]` });
      const lines = await sign({ Outer, ...types }, { one: value(), many: [value()] });
      assert.deepEqual(lines.slice(1, 4), [
        `  one: (${shown})`,
        '    who: (Person)',
        '      name: "Al"',
      ]);
    });
  }

  it('do not matter in a struct that is not used', () =>
    sign({ Person, 'f(x)': struct({ 'a,bool b': 'bool' }) }, { name: 'Al' }));

  it('are refused where the type could be read as another', async () => {
    for (const name of ['a,string b', 'a)Other(string b']) {
      await refuse({ Form: struct({ [name]: 'string' }) }, { [name]: 'v' });
    }
    for (const name of ['uint256', 'uint256 max', 'A(bool b)C', 'A,B', 'Permit ', ' Permit']) {
      await refuse({ Form: struct({ v: name }), [name]: [] }, { v: {} });
      await refuse({ Form: struct({ v: name }), [name]: [] }, { v: null });
    }
    await refuse({ Form: [...Person, ...Person] }, { name: 'Al' });
  });
});

describe('EIP-712 values', () => {
  for (const [type, value, shown] of [
    ['string', 0, '0 (a number, signed as "\\u{0}")'],
    ['string', 1, '1 (a number, signed as "\\u{1}")'],
    ['string', 0x796573, '7955827 (a number, signed as "yes")'],
    ['string', 200, '200 (a number, signed as 0xc8)'],
    ['string', 2 ** 53 - 1, '9007199254740991 (a number, signed as 0x1fffffffffffff)'],
    ['string', '0x01', '"0x01"'],
    ['string', '', '""'],
    ['string', null, '""'],
    ['bytes', '0x', '0x'],
    ['int', '-5', '-5'],
    ['int', '0x10', '16'],
    ['Nothing', null, 'none (Nothing)'],
    ['Nothing', undefined, 'none (Nothing)'],
  ]) {
    it(`${JSON.stringify(value)} as ${type}`, async () => {
      const shownLines = await sign({ Form: struct({ v: type }), Nothing: [] }, { v: value });
      assert.deepEqual(shownLines, ['Message: Form', `  v: ${shown}`]);
    });
  }

  // The SDK converts nothing within an array of arrays of structs.
  const inGrid = (members, cell) => [
    { Form: struct({ grid: 'Cell[][]' }), Cell: struct(members) },
    { grid: [[cell]] },
  ];

  it('may keep their JSON forms', async () => {
    const shown = await sign(...inGrid({ sum: 'int64', paid: 'bool' }, { sum: '-10', paid: true }));
    assert.deepEqual(shown.slice(-2), ['        sum: -10', '        paid: true']);
  });

  it('are refused where they have no digest, or no plain meaning', async () => {
    for (const v of [-1, 1.5, 2 ** 53, true, undefined, ['a']]) {
      await refuse({ Form: struct({ v: 'string' }) }, { v });
    }
    await refuse(...inGrid({ v: 'bool' }, { v: '0' }));
    await refuse({ Form: struct({ v: 'int' }) }, { v: '' });
  });

  it('are refused outside their types', async () => {
    await refuse({ Form: struct({ v: 'int8' }) }, { v: -129 });
    await refuse({ Form: struct({ v: 'string[2]' }) }, { v: ['a'] });
    // WalletIT looks for this name in the log.
    await refuse({ Form: struct({ 'a\nb\x1b[2J': 'int8' }) }, { 'a\nb\x1b[2J': 128 });
  });
});
