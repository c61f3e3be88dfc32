import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { bls12_381 } from '@noble/curves/bls12-381';
import { ed25519 } from '@noble/curves/ed25519';
import { secp256k1 } from '@noble/curves/secp256k1';
import { sha256 } from '@noble/hashes/sha256';
import { keccak_256 } from '@noble/hashes/sha3';
import { Constants } from 'gridplus-sdk';
import { decryptEIP2335Keystore } from 'micro-key-producer/bls.js';
import {
  Code,
  EXPORT_PASSWORD,
  approved,
  countingFrames,
  pairedApp,
  refused,
} from './support/device.mjs';
import {
  ETH_PATH,
  SOLANA_PATH,
  VALIDATOR_PATH,
  blsSecret,
  ed25519Key,
  hex,
  indices,
  secp256k1Key,
} from './support/keys.mjs';

const { BLS_DST, CURVES, ENCODINGS, HASHES } = Constants.SIGNING;

const binary = (size) => Buffer.from(Array.from({ length: size }, (_, i) => 255 - (i % 251)));
const joined = (sig) => sig.r.slice(2) + sig.s.slice(2);

const client = await pairedApp();

const sign = (path, curveType, hashType, payload, extras) =>
  client.sign({ data: { signerPath: indices(path), curveType, hashType, payload, ...extras } });

describe('secp256k1', () => {
  const secret = secp256k1Key(ETH_PATH).privateKey;

  for (const [name, hash] of [
    ['KECCAK256', keccak_256],
    ['SHA256', sha256],
  ]) {
    for (const [size, expectedFrames] of [
      [1, 1],
      [1519, 1],
      [1520, 2],
      [3019, 2],
      [3020, 1],
    ]) {
      it(`signs the ${name} of ${size} bytes`, async () => {
        const payload = binary(size);
        const { shown, result, frames } = await countingFrames(() =>
          approved(sign(ETH_PATH, CURVES.SECP256K1, HASHES[name], payload)),
        );
        assert.equal(
          joined(result.sig),
          secp256k1.sign(hash(payload), secret, { lowS: true }).toCompactHex(),
        );
        assert.equal(hex(result.pubkey), hex(secp256k1.getPublicKey(secret, false)));
        assert.equal(frames, expectedFrames);
        assert.equal(
          shown.at(-1),
          size > 3019 ? `Hash: 0x${hex(hash(payload))}` : `Data: 0x${hex(payload)}`,
        );
      });
    }
  }

  it('shows ASCII as text, and can omit the key', async () => {
    const request = sign(ETH_PATH, CURVES.SECP256K1, HASHES.SHA256, 'plain', { omitPubkey: true });
    const { shown, result } = await approved(request);
    assert.deepEqual(shown, [
      'Sign data',
      `Path: ${ETH_PATH}`,
      'Scheme: secp256k1, SHA-256',
      'Data: "plain"',
    ]);
    assert.equal(joined(result.sig), secp256k1.sign(sha256('plain'), secret).toCompactHex());
  });

  it('does not take a payload that ends in zeros for a digest', async () => {
    const payload = Buffer.concat([binary(32), Buffer.alloc(100)]);
    const { result } = await approved(sign(ETH_PATH, CURVES.SECP256K1, HASHES.SHA256, payload));
    assert.equal(joined(result.sig), secp256k1.sign(sha256(payload), secret).toCompactHex());
  });

  it('needs a hash', () =>
    refused(sign(ETH_PATH, CURVES.SECP256K1, HASHES.NONE, binary(32)), Code.INVALID));
});

describe('ed25519', () => {
  for (const size of [1, 1519, 1520, 3019]) {
    it(`signs ${size} bytes`, async () => {
      const key = ed25519Key(SOLANA_PATH);
      const { result } = await approved(
        sign(SOLANA_PATH, CURVES.ED25519, HASHES.NONE, binary(size)),
      );
      assert.equal(joined(result.sig), hex(ed25519.sign(binary(size), key.privateKey)));
      assert.equal(hex(result.pubkey), hex(key.publicKeyRaw));
    });
  }
});

describe('staking', () => {
  const root = Buffer.from(sha256('a signing root'));
  const validator = hex(bls12_381.getPublicKey(blsSecret(VALIDATOR_PATH)));

  async function signBls(path, suite, payload, encodingType) {
    const extras = { encodingType, blsDst: BLS_DST[`BLS_DST_${suite}`] };
    const { shown, result } = await approved(
      sign(path, CURVES.BLS12_381_G2, HASHES.NONE, payload, extras),
    );
    const DST = `BLS_SIG_BLS12381G2_XMD:SHA-256_SSWU_RO_${suite}_`;
    assert.equal(hex(result.sig), hex(bls12_381.sign(payload, blsSecret(path), { DST })));
    assert.equal(hex(result.pubkey), hex(bls12_381.getPublicKey(blsSecret(path))));
    return shown;
  }

  for (const size of [1515, 1516, 3015]) {
    it(`signs ${size} bytes in the basic BLS suite`, () =>
      signBls(VALIDATOR_PATH, 'NUL', binary(size)));
  }

  it('signs a deposit', async () => {
    assert.deepEqual(await signBls(VALIDATOR_PATH, 'POP', root, ENCODINGS.ETH_DEPOSIT), [
      'Sign a staking deposit',
      `Validator: 0x${validator}`,
      `Path: ${VALIDATOR_PATH}`,
      'Scheme: BLS12-381, proof of possession',
      `Signing root: 0x${hex(root)}`,
      'WARNING: the device cannot check that this root is of a deposit',
    ]);
  });

  it('signs the root of a BLS-to-execution change with the withdrawal key', async () => {
    assert.equal((await signBls('m/12381/3600/0/0', 'POP', root)).at(-1), `Data: 0x${hex(root)}`);
  });

  const exportKeystore = (c) =>
    client.fetchEncryptedData({
      schema: Constants.ENC_DATA.SCHEMAS.BLS_KEYSTORE_EIP2335_PBKDF_V4,
      params: { path: indices(VALIDATOR_PATH), c },
    });

  it('exports a keystore that opens with the password', async () => {
    const { shown, result } = await approved(exportKeystore());
    const keystore = JSON.parse(result);
    assert.equal(shown[0], 'Export an encrypted private key');
    assert.equal(keystore.pubkey, validator);
    assert.equal(keystore.crypto.kdf.params.c, 262144);
    assert.equal(
      hex(decryptEIP2335Keystore(keystore, EXPORT_PASSWORD)),
      hex(blsSecret(VALIDATOR_PATH)),
    );
  });

  it('takes an iteration count, within a limit', async () => {
    assert.equal(JSON.parse((await approved(exportKeystore(999))).result).crypto.kdf.params.c, 999);
    await refused(exportKeystore(2 ** 20 + 1), Code.INVALID);
  });
});
