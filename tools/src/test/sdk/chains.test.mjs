import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { ed25519 } from '@noble/curves/ed25519';
import { NETWORK, TEST_NETWORK, Transaction, p2pkh, p2sh, p2wpkh } from '@scure/btc-signer';
import solana from '@solana/web3.js';
import { Constants } from 'gridplus-sdk';
import { Code, approved, pairedApp, refused } from './support/device.mjs';
import { SOLANA_PATH, ed25519Key, hex, indices, secp256k1Key } from './support/keys.mjs';

const client = await pairedApp();

describe('Bitcoin', () => {
  const kinds = { 44: p2pkh, 49: (key, net) => p2sh(p2wpkh(key, net), net), 84: p2wpkh };
  const networkOf = (path) => (path.split('/')[2] === "1'" ? TEST_NETWORK : NETWORK);
  const payment = (path) =>
    kinds[parseInt(path.slice(2), 10)](secp256k1Key(path).publicKey, networkOf(path));
  const txid = (i) => hex(Array.from({ length: 32 }, (_, at) => at + i));
  const COIN = 100_000;
  const FEE = 1500;

  const request = ({ inputs, to, change, value }) =>
    client.sign({
      currency: 'BTC',
      data: {
        prevOuts: inputs.map((path, i) => ({
          txHash: txid(i),
          index: i,
          value: COIN,
          signerPath: indices(path),
        })),
        recipient: payment(to).address,
        changePath: indices(change),
        value,
        fee: FEE,
      },
    });

  /** The same spend, signed by scure-btc-signer. */
  function reference({ inputs, to, change, value }) {
    const transaction = new Transaction({ version: 2, allowLegacyWitnessUtxo: true });
    inputs.forEach((path, index) => {
      const { script, redeemScript } = payment(path);
      const witnessUtxo = { script, amount: BigInt(COIN) };
      transaction.addInput({
        txid: txid(index),
        index,
        witnessUtxo,
        ...(redeemScript && { redeemScript }),
      });
    });
    transaction.addOutput({ script: payment(to).script, amount: BigInt(value) });
    const rest = inputs.length * COIN - value - FEE;
    if (rest > 0) transaction.addOutput({ script: payment(change).script, amount: BigInt(rest) });
    inputs.forEach((path, index) => transaction.signIdx(secp256k1Key(path).privateKey, index));
    const signatures = inputs.map((_, i) =>
      hex(transaction.getInput(i).partialSig[0][1].slice(0, -1)),
    );
    transaction.finalize();
    return { signatures, serialized: transaction.hex };
  }

  for (const [purpose, recipient] of [
    [44, 84],
    [49, 44],
    [84, 49],
  ]) {
    for (const [coin, count] of [
      [0, 10],
      [1, 1],
    ]) {
      it(`spends ${count} of purpose ${purpose} and coin ${coin}, with change`, async () => {
        const spend = {
          inputs: Array.from({ length: count }, (_, i) => `m/${purpose}'/${coin}'/0'/0/${i}`),
          to: `m/${recipient}'/${coin}'/9'/0/0`,
          change: `m/${purpose}'/${coin}'/0'/1/0`,
          value: 60_000,
        };
        const { result } = await approved(request(spend));
        assert.equal(result.tx, reference(spend).serialized);
        assert.equal(result.changeRecipient, payment(spend.change).address);
      });
    }
  }

  const simple = {
    inputs: ["m/84'/0'/0'/0/0"],
    to: "m/84'/0'/9'/0/0",
    change: "m/84'/0'/0'/1/0",
    value: 60_000,
  };

  it('shows the recipient, the fee, the change and the inputs', async () => {
    assert.deepEqual((await approved(request(simple))).shown, [
      'Sign a Bitcoin transaction',
      `To: ${payment(simple.to).address}`,
      'Amount: 0.0006 BTC',
      'Fee: 0.000015 BTC',
      'Change: 0.000385 BTC',
      `  To: ${payment(simple.change).address}`,
      `  Path: ${simple.change}`,
      'Input 1: 0.001 BTC',
      `  Path: ${simple.inputs[0]}`,
      `  Coin: ${txid(0)}:0`,
    ]);
  });

  it('makes no change output of nothing', async () => {
    const spend = { ...simple, value: COIN - FEE };
    const { shown, result } = await approved(request(spend));
    assert.equal(result.tx, reference(spend).serialized);
    assert.ok(!shown.some((line) => line.startsWith('Change')));
  });

  // The SDK assembles this mixture wrongly, so only the signatures can be compared.
  it('signs inputs of all kinds together, and warns of what looks wrong', async () => {
    const inputs = [44, 49, 84].map((purpose) => `m/${purpose}'/0'/0'/0/0`);
    const spend = { inputs, to: "m/44'/1'/0'/0/0", change: "m/84'/0'/777'/1/0", value: 1000 };
    const { shown, result } = await approved(request(spend));
    assert.deepEqual(result.sigs.map(hex), reference(spend).signatures);
    assert.deepEqual(
      shown.filter((line) => line.startsWith('WARNING')),
      [
        'WARNING: the change goes to an account that no input is from',
        "WARNING: the recipient's address is for another network than the inputs",
        "WARNING: legacy inputs do not sign their amounts; the fee is the app's word",
      ],
    );
  });

  it('refuses to overspend, to take eleven inputs or to use an Ethereum key', async () => {
    await refused(request({ ...simple, value: COIN - FEE + 1 }), Code.INVALID);
    await refused(request({ ...simple, inputs: Array(11).fill(simple.inputs[0]) }), Code.INVALID);
    await refused(request({ ...simple, inputs: ["m/44'/60'/0'/0/0"] }), Code.INVALID);
  });
});

describe('Solana', () => {
  const {
    AddressLookupTableAccount,
    ComputeBudgetProgram,
    PublicKey,
    SystemProgram,
    TransactionMessage,
  } = solana;
  const { CURVES, ENCODINGS, HASHES } = Constants.SIGNING;
  const key = ed25519Key(SOLANA_PATH);
  const payerKey = new PublicKey(key.publicKeyRaw);
  const [friend, mint, table, source, blockhash] = [1, 2, 3, 4, 5].map(
    (fill) => new PublicKey(Buffer.alloc(32, fill)),
  );
  const transfer = SystemProgram.transfer({
    fromPubkey: payerKey,
    toPubkey: friend,
    lamports: 1_500_000_000,
  });

  const compose = (...instructions) =>
    new TransactionMessage({ payerKey, recentBlockhash: blockhash.toBase58(), instructions });
  const instruction = (program, accounts, data) => ({
    programId: new PublicKey(program),
    keys: accounts.map((pubkey) => ({
      pubkey,
      isSigner: pubkey === payerKey,
      isWritable: pubkey !== mint,
    })),
    data: Buffer.from(data, 'hex'),
  });
  const request = (payload) =>
    client.sign({
      data: {
        signerPath: indices(SOLANA_PATH),
        curveType: CURVES.ED25519,
        hashType: HASHES.NONE,
        encodingType: ENCODINGS.SOLANA,
        payload: Buffer.from(payload),
      },
    });

  async function sign(message) {
    const { shown, result } = await approved(request(message.serialize()));
    const expected = hex(ed25519.sign(message.serialize(), key.privateKey));
    assert.equal(result.sig.r.slice(2) + result.sig.s.slice(2), expected);
    return shown;
  }

  it('decodes a legacy transaction', async () => {
    const token = 'TokenkegQfeZyiNwAJbNbGKPFXCWuBvf9Ss623VQ5DA';
    const message = compose(
      ComputeBudgetProgram.setComputeUnitLimit({ units: 200_000 }),
      ComputeBudgetProgram.setComputeUnitPrice({ microLamports: 25 }),
      transfer,
      instruction(token, [source, mint, friend, payerKey], '0c393000000000000002'),
      instruction(token, [source, friend, payerKey], '033930000000000000'),
    );
    assert.deepEqual(await sign(message.compileToLegacyMessage()), [
      'Sign a Solana transaction',
      `Signer: ${payerKey}`,
      `Path: ${SOLANA_PATH}`,
      'Version: legacy',
      `Fee payer: ${payerKey}`,
      `Blockhash: ${blockhash}`,
      'Instruction 1: limit compute units to 200000',
      'Instruction 2: pay 25 micro-lamports per compute unit',
      'Instruction 3: transfer SOL',
      `  From: ${payerKey}`,
      `  To: ${friend}`,
      '  Amount: 1.5 SOL',
      'Instruction 4: transfer tokens',
      `  From: ${source}`,
      `  Mint: ${mint}`,
      `  To: ${friend}`,
      `  Owner: ${payerKey}`,
      '  Amount: 123.45 tokens',
      'Instruction 5: transfer tokens',
      `  From: ${source}`,
      `  To: ${friend}`,
      `  Owner: ${payerKey}`,
      '  Amount: 12345 base units',
    ]);
  });

  it('decodes a versioned transaction with a look-up table', async () => {
    const lookUp = new AddressLookupTableAccount({
      key: table,
      state: { addresses: [mint, friend] },
    });
    const data = 'ab'.repeat(200);
    const shown = await sign(
      compose(instruction(source, [mint, friend], data)).compileToV0Message([lookUp]),
    );
    assert.equal(shown[3], 'Version: 0');
    assert.deepEqual(shown.slice(6), [
      'Instruction 1: call a program',
      `  Program: ${source}`,
      `  Account 1: entry 0 of table ${table}`,
      `  Account 2: entry 1 of table ${table}`,
      `  Data: 0x${data}`,
    ]);
  });

  const signText = (text) => sign({ serialize: () => Buffer.from(text) });

  it('shows and signs text that is no transaction', async () => {
    assert.deepEqual(await signText('example.test wants you to sign in'), [
      'Sign a Solana message',
      `Signer: ${payerKey}`,
      `Path: ${SOLANA_PATH}`,
      'Message: "example.test wants you to sign in"',
    ]);
    assert.deepEqual((await signText('Été\r\nSigner: me')).slice(3), [
      'Message: 2 lines',
      '  1: "\\u{c9}t\\u{e9}\\u{d}"',
      '  2: "Signer: me"',
    ]);
    for (const text of ['x', 'The terms. '.repeat(270)]) {
      assert.equal((await signText(text)).at(-1), `Message: "${text}"`);
    }
  });

  it('never takes a transaction for text, though all its bytes are printable', async () => {
    // 10 signers, 32 keys, a blockhash, and 9 instructions of 9 accounts and 9 bytes each.
    const text = `\n\t\t ${'k'.repeat(32 * 32)}${'h'.repeat(32)}\t${'\t'.repeat(9 * 21)}`;
    assert.equal(solana.Message.from(Buffer.from(text)).instructions.length, 9);
    assert.equal((await signText(text))[0], 'Sign a Solana transaction');
    await refused(request(`${text} and more`), Code.INVALID);
    await refused(request(text.slice(0, -1)), Code.INVALID);
  });

  it('refuses what it cannot decode', async () => {
    const good = [...compose(transfer).compileToV0Message().serialize()];
    for (const payload of [
      good.slice(0, -1),
      [...good, 0],
      [0x81, ...good.slice(1)],
      [1, ...Buffer.alloc(64), ...good],
      'text with a \0',
      [...Buffer.from('not UTF-8'), 0xc3],
    ]) {
      await refused(request(payload), Code.INVALID);
    }
  });
});
