// The keys that the device should have, derived by libraries that share no code with it.
import { HDKey } from '@scure/bip32';
import { mnemonicToSeedSync } from '@scure/bip39';
import { deriveChild, deriveMaster } from 'micro-key-producer/bls.js';
import { HDKey as Slip10 } from 'micro-key-producer/slip10.js';

export const MNEMONIC = 'test test test test test test test test test test test junk';
export const SEED = mnemonicToSeedSync(MNEMONIC);
export const ETH_PATH = "m/44'/60'/0'/0/0";
export const SOLANA_PATH = "m/44'/501'/0'/0'";
export const VALIDATOR_PATH = 'm/12381/3600/0/0/0';

const HARDENED = 0x80000000;

/** A path as the SDK takes it. */
export const indices = (path) =>
  path
    .split('/')
    .slice(1)
    .map((index) => parseInt(index, 10) + (index.endsWith("'") ? HARDENED : 0));

export const secp256k1Key = (path, seed = SEED) => HDKey.fromMasterSeed(seed).derive(path);
export const ed25519Key = (path) => Slip10.fromMasterSeed(SEED).derive(path);
export const blsSecret = (path) =>
  indices(path).reduce((parent, index) => deriveChild(parent, index), deriveMaster(SEED));

export const hex = (bytes) => Buffer.from(bytes).toString('hex');
