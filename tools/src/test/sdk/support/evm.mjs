// Ethereum requests, checked against ethers.
import assert from 'node:assert/strict';
import { HDNodeWallet, Transaction } from 'ethers';
import { Constants } from 'gridplus-sdk';
import { approved } from './device.mjs';
import { ETH_PATH, MNEMONIC, indices } from './keys.mjs';

const { CURVES, ENCODINGS, HASHES } = Constants.SIGNING;

export const account = HDNodeWallet.fromPhrase(MNEMONIC, '', ETH_PATH);
export const SIGNER_LINES = [`Signer: ${account.address}`, `Path: ${ETH_PATH}`];
export const ALICE = '0x70997970C51812dc3A010C7d01b50e0d17dc79C8';
export const TOKEN = '0x6B175474E89094C44Da98b954EedeAC495271d0F';

export const TRANSFER = {
  type: 2,
  chainId: 1,
  nonce: 7,
  gasLimit: 21000,
  maxFeePerGas: 30_000_000_000,
  maxPriorityFeePerGas: 1_500_000_000,
  to: ALICE,
  value: 1_250_000_000_000_000,
};

export const evmRequest = (payload, extras = {}) => ({
  data: {
    signerPath: indices(ETH_PATH),
    curveType: CURVES.SECP256K1,
    hashType: HASHES.KECCAK256,
    encodingType: ENCODINGS.EVM,
    payload,
    ...extras,
  },
});

export const messageRequest = (protocol, payload) => ({
  currency: 'ETH_MSG',
  data: { signerPath: indices(ETH_PATH), protocol, payload },
});

/** Equality with ethers' signature shows the right key, RFC 6979 and low s at once. */
export function assertSigned(sig, digest) {
  const expected = account.signingKey.sign(digest);
  assert.deepEqual([sig.r, sig.s], [expected.r, expected.s]);
}

/** Has the device sign the transaction, checks the signature, and returns the prompt. */
export async function signTransaction(client, fields, extras) {
  const transaction = Transaction.from(fields);
  const request = evmRequest(transaction.unsignedSerialized, extras);
  const { shown, result } = await approved(client.sign(request));
  assertSigned(result.sig, transaction.unsignedHash);
  return shown;
}
