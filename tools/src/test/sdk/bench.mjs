// Times whole SDK calls against a device that approves automatically, and prints one line of JSON.
import { Transaction } from 'ethers';
import { pairedApp } from './support/device.mjs';
import { TRANSFER, evmRequest } from './support/evm.mjs';
import { indices } from './support/keys.mjs';

const WARM_UP_ROUNDS = 100;
const TIMED_ROUNDS = 51;

async function medianMs(call) {
  const times = [];
  for (let round = 0; round < WARM_UP_ROUNDS + TIMED_ROUNDS; round++) {
    const start = performance.now();
    await call(round);
    times.push(performance.now() - start);
  }
  const sorted = times.slice(WARM_UP_ROUNDS).sort((a, b) => a - b);
  return Number(sorted[Math.floor(TIMED_ROUNDS / 2)].toFixed(1));
}

const client = await pairedApp('Benchmark');

// Each round asks for something new, so that no remembered key stands in for the work.
const tenAddressesMs = await medianMs((round) =>
  client.getAddresses({ startPath: indices(`m/44'/60'/0'/0/${10 * round}`), n: 10 }),
);
const signatureMs = await medianMs((nonce) =>
  client.sign(evmRequest(Transaction.from({ ...TRANSFER, nonce }).unsignedSerialized)),
);
process.stdout.write(`${JSON.stringify({ tenAddressesMs, signatureMs })}\n`);
