// The panel in Chromium, in front of the real programs.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { rename, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { after, it } from 'node:test';
import axe from 'axe-core';
import { Client, Constants } from 'gridplus-sdk';
import { LIMIT_MS, launchBrowser, openBench } from '../support/workbench.mjs';

const MARKUP = '<img src=x onerror=alert(1)><b>bold</b>';
const HARDENED = 0x80000000;

const browser = await launchBrowser();
after(() => browser.close());

// The SDK logs every refusal.
console.error = console.warn = () => {};

const test = (name, body) =>
  it(name, { timeout: 2 * LIMIT_MS }, async (run) => body(await openBench(run, browser)));

const noise = (size) => createHash('shake256', { outputLength: size }).update('noise').digest();
const button = (page, name) => page.getByRole('button', { name, exact: true });
const sees = (page, selector, text) => page.locator(selector, { hasText: text }).first().waitFor();
const tone = (page, selector) => page.locator(selector).getAttribute('class');
const inView = (page, selector) =>
  page.locator(selector).evaluate((it) => {
    const { top, bottom } = it.getBoundingClientRect();
    return top >= 0 && bottom > top && bottom <= window.innerHeight;
  });

async function tabTo(page, name) {
  for (let stops = 0; stops < 60; stops++) {
    await page.keyboard.press('Tab');
    if (await button(page, name).evaluate((it) => it === document.activeElement)) return;
  }
  assert.fail(`Tab never reaches ${name}`);
}

async function assertAccessible(page) {
  await page.evaluate(axe.source);
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() => window.axe.run());
    assert.deepEqual(
      violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${colorScheme} ${id} ${html}`)),
      [],
    );
  }
}

test('runs an update from the keyboard, and shows its plan, slots, frames and contents', async (bench) => {
  await Promise.all([bench.serve('hsm-simulator'), bench.publish('HSM', '1.0.0', noise(60_000))]);
  await bench.publish('GCE', '1.0.0', `${MARKUP}\u001b[2J\n`);
  const { page } = await bench.openPanel();
  await sees(page, '.slot', /A\s*confirmed\s*0.9.0/);
  await bench.run('lattice-tools fault baud 9600');
  await bench.run('lattice-tools fault drop --next 3 --direction to-hsm');

  await tabTo(page, 'Run update');
  await page.keyboard.press('Enter');

  await sees(page, '.slot', /B\s*receiving\s*1.0.0/);
  await sees(page, '#activity', /sending HSM 1.0.0: .* of 60.0 kB/);
  await sees(page, '#rate', /[1-9]\d+ B\/s of 960 B\/s/);
  assert.equal(await page.locator('#damaged').textContent(), '3');
  await bench.run('lattice-tools fault drop --rate 0.3 --direction to-hsm');
  await bench.run('lattice-tools fault baud 3000000');
  await sees(page, '#activity', 'Up to date');
  await sees(page, '.slot', /B\s*confirmed\s*1.0.0/);
  await sees(page, '#gce-lines', `| ${MARKUP}\\x1b[2J`);
  await sees(page, '#hsm-lines', 'Applying HSM 1.0.0: 60000 bytes');
  assert.deepEqual(await page.locator('#plan li').allTextContents(), ['HSM 1.0.0done', 'GCE 1.0.0done']);
  assert.notEqual(await page.locator('#repeated').textContent(), '0');
  assert.equal(await page.locator('main img, main b').count(), 0);
  await assertAccessible(page);
});

test('keeps the error of a pass that never began, and dates a good pass that no longer holds', async (bench) => {
  const [simulator] = await Promise.all([bench.serve('hsm-simulator'), bench.publish('HSM', '1.0.0', 'new')]);
  const { page } = await bench.openPanel();
  const pressRun = async () => {
    await page.locator('#run[aria-disabled=false]').waitFor();
    await Promise.all([page.waitForResponse(/update$/), button(page, 'Run update').click()]);
  };
  await pressRun();
  await sees(page, '#activity.good', 'Up to date');
  await sees(page, '#when', /at .*\d\d:\d\d:\d\d, with HSM 1.0.0 and GCE 0.48.0/);
  await sees(page, '#gce-version', 'GCE 0.48.0');

  await rename(join(bench.folder, 'releases'), join(bench.folder, 'elsewhere'));
  await pressRun();
  await page.reload();
  await sees(page, '#activity.bad', 'releases');
  await sees(page, '#when', /\d\d:\d\d:\d\d/);
  assert.equal(await page.locator('#plan li').count(), 0);
  await bench.photograph(page, 'error');

  await rename(join(bench.folder, 'elsewhere'), join(bench.folder, 'releases'));
  const settings = join(bench.folder, 'home', 'gce-updater.conf');
  for (const [line, named] of [['trust-key = gone.pub', 'gone.pub'], ['wiat = 3s', 'wiat']]) {
    await writeFile(settings, line);
    await pressRun();
    await sees(page, '#activity.bad', named);
  }
  await rm(settings);

  await bench.run('gce-updater update');
  await sees(page, '#activity.good', 'Up to date');
  await button(page, 'Crash at each start').click();
  await sees(page, '#hsm-presence.busy', 'in its bootloader');
  await sees(page, '#activity.busy', 'its firmware is not running');
  await button(page, 'Clear all').click();
  await sees(page, '#activity.good', 'Up to date');

  await button(page, 'Corrupt slot').click();
  await sees(page, '#notice', /corrupt/);
  await button(page, 'Cut power').click();
  await sees(page, '#activity.busy', /The HSM has (changed|gone into recovery)/);
  await sees(page, '#when', 'with HSM 1.0.0');
  await bench.photograph(page, 'changed');

  await simulator.stop();
  await sees(page, '#activity.off', 'cannot see the HSM now');
  await sees(page, '#slot-note', /As last seen at .*\d\d:\d\d/);
  await sees(page, '#fault-note', 'until hsm-simulator');
});

test('has a working control for every kind of fault, and shows a revert', async (bench) => {
  await Promise.all([bench.serve('hsm-simulator'), bench.publish('HSM', '1.0.0', 'new')]);
  const { page } = await bench.openPanel();
  await button(page, 'Fail next trial').click();
  await sees(page, '#set-faults', 'fail-boot');
  await button(page, 'Run update').click();
  await sees(page, '.slot', /reverted\s*1.0.0.*Reverted because it failed its self-test/);
  await sees(page, '#plan li', /HSM 1.0.0\s*failed/);
  await sees(page, '#gce-lines', /error: .*self-test/);
  await assertAccessible(page);

  const pressed = new Set();
  for (const control of await page.locator('form.fault button').all()) {
    const [response] = await Promise.all([page.waitForResponse(/fault$/), control.click()]);
    assert.ok(response.ok(), await response.text());
    pressed.add(await control.getAttribute('value'));
  }

  const help = await bench.run('lattice-tools fault --help');
  const table = help.slice(help.indexOf('kinds:'), help.indexOf('disconnect, hang'));
  const kinds = table.match(/(?<=^ {2})[a-z-]+(, [a-z-]+)*/gm).flatMap((row) => row.split(', '));
  assert.deepEqual([...pressed, 'show'].sort(), kinds.sort());
});

test('answers the prompt that it shows, and never a later one', async (bench) => {
  await bench.publish('HSM', '0.0.1', 'old');
  await bench.serve('hsm-simulator --initial-version 0.18.6');
  const service = await bench.serve('gce-updater run --relay 0 --device-id lattice');
  const baseUrl = await service.said(/http:\/\/127[\d.:]+/);
  const { page } = await bench.openPanel();
  const client = new Client({ baseUrl, name: 'Panel test', privKey: noise(32) });
  await client.connect('lattice');
  await sees(page, '#screen', /code/i);
  assert.ok(await button(page, 'Approve').isDisabled());
  await client.pair((await page.locator('#screen').textContent()).match(/\b[0-9A-Z]{8}\b/)[0]);
  const sign = (text) =>
    client.sign({
      data: {
        signerPath: [HARDENED + 44, HARDENED + 60, HARDENED, 0, 0],
        curveType: Constants.SIGNING.CURVES.SECP256K1,
        hashType: Constants.SIGNING.HASHES.KECCAK256,
        payload: Buffer.from(text),
      },
    });

  const first = assert.rejects(sign('first'));
  await sees(page, '#screen', 'first');
  const frozen = await page.evaluate(async () => (await fetch('state')).text());
  await page.route('**/state', (route) => route.fulfill({ body: frozen }));
  await bench.run('lattice-tools screen reject');
  await first;
  const second = sign(MARKUP);
  while (!(await bench.run('lattice-tools screen show')).includes('bold'));
  await button(page, 'Approve').click();
  await sees(page, '#notice', 'that prompt is no longer on the screen');
  assert.match(await bench.run('lattice-tools screen show'), /bold/);

  await page.unroute('**/state');
  await sees(page, '#screen', MARKUP);
  assert.ok(await page.locator('#screen').evaluate((it) => it === document.activeElement));
  await page.locator('#answers button:enabled', { hasText: 'Approve' }).waitFor();
  await assertAccessible(page);
  await tabTo(page, 'Approve');
  await page.keyboard.press('Space');
  assert.ok((await second).sig);

  const third = assert.rejects(sign('third'));
  await sees(page, '#screen', 'third');
  await button(page, 'Reject').click();
  await third;

  await page.setViewportSize({ width: 1024, height: 700 });
  const long = sign('wide '.repeat(300));
  await sees(page, '#screen', 'wide');
  await page.evaluate(() => window.scrollTo(0, 0));
  await sees(page, '#wallet-presence', 'A prompt is waiting');
  assert.ok(await inView(page, '#wallet-presence'));
  await page.locator('#wallet-presence').click();
  assert.ok(await inView(page, '#wallet-title'));
  assert.ok(await inView(page, '#wallet-presence'));
  await bench.photograph(page, 'prompt');
  for (const width of [1024, 1280]) {
    await page.setViewportSize({ width, height: 800 });
    const heights = await page.locator('#screen span').evaluateAll((rows) => rows.map((row) => row.offsetHeight));
    assert.ok(Math.max(...heights) < 1.5 * Math.min(...heights), `a row wraps at ${width} px`);
  }

  await page.locator('#answers button:enabled', { hasText: 'Approve' }).waitFor();
  const stillOn = await button(page, 'Approve').evaluate((it) => {
    it.click();
    it.click();
    return document.querySelectorAll('#answers button:enabled').length;
  });
  assert.equal(stillOn, 0);
  assert.ok((await long).sig);
  await sees(page, '#notice:not(.bad)', 'approved');

  await bench.run('lattice-tools screen lock');
  await sees(page, '#wallet-presence', 'Wallet locked');
  await bench.run('lattice-tools screen unlock');
  await page.locator('#wallet-presence').waitFor({ state: 'hidden' });
});

test('carries on when either program comes and goes, in any number of tabs', async (bench) => {
  await bench.publish('HSM', '1.0.0', 'one');
  const { page, url, panel } = await bench.openPanel();
  await sees(page, '#hsm-presence', 'not running');
  const screen = bench.start('lattice-tools screen show');
  await screen.said(/start hsm-simulator, or check/);
  const simulator = await bench.serve('hsm-simulator');
  const service = await bench.serve('gce-updater run');
  await sees(page, '#activity', 'Up to date');

  await Promise.all([simulator.stop('SIGKILL'), service.stop('SIGKILL')]);
  await sees(page, '#hsm-presence', 'not running');
  await sees(page, '#gce-presence', 'not running');
  await bench.serve('hsm-simulator');
  await (await bench.serve('gce-updater run')).said(/next pass/);
  await bench.publish('HSM', '2.0.0', 'two');
  await button(page, 'Run update').click();
  await sees(page, '#hsm-lines', /confirmed HSM 1.0.0[^]*confirmed HSM 2.0.0/);

  for (let tabs = 1; tabs < 8; tabs++) {
    const tab = await bench.context.newPage();
    await tab.goto(url);
    await sees(tab, '#hsm-presence', 'HSM 2.0.0');
  }
  const old = await bench.context.newPage();
  await old.goto(new URL('/old/', url).href);
  assert.match(await old.locator('body').innerText(), /^Lattice panel: open the whole URL/);
  await panel.stop();
  await sees(page, '#caption', 'The panel does not answer');

  await bench.run('gce-updater set-version 0.1.0');
  const { page: later } = await bench.openPanel();
  await sees(later, '#activity.busy', 'The GCE has changed');
  await sees(later, '#when', /with HSM 2.0.0$/);
  assert.equal(await later.locator('#plan .good').count(), 0);
});

test('works in front of a wire', async (bench) => {
  await bench.publish('HSM', '1.0.0', noise(60_000));
  await bench.serve('lattice-tools wire unix:chip.sock');
  const { page } = await bench.openPanel();
  await sees(page, '#hsm-presence.bad', 'HSM away, never heard');
  const chip = await bench.serve('hsm-simulator --home chip --mailbox unix:chip.sock');
  await sees(page, '#hsm-presence.off', 'HSM away or idle, never heard');
  await sees(page, '#fault-note', 'need the simulator');
  await sees(page, '#slot-note', 'Not yet heard');
  assert.ok(await button(page, 'Cut power').isDisabled());

  await page.getByLabel('Baud rate').selectOption('9600');
  await button(page, 'Baud').click();
  await button(page, 'Bit errors').click();
  await button(page, 'Run update').click();

  await sees(page, '.slot', /B\s*receiving\s*1.0.0/);
  await sees(page, '#hsm-presence.good', 'behind a wire');
  await bench.run('lattice-tools fault baud 921600');
  await sees(page, '.slot', /B\s*confirmed\s*1.0.0/);
  await sees(page, '#activity', 'Up to date');
  assert.notEqual(await page.locator('#corrected').textContent(), '0');

  await sees(page, '#hsm-presence.off', /last heard at .*\d\d:\d\d/);
  assert.equal(await tone(page, '#activity'), 'off');
  await chip.stop('SIGKILL');
  await sees(page, '#hsm-presence.bad', /HSM away, last heard at/);
  assert.equal(await tone(page, '#activity'), 'off');
  await bench.photograph(page, 'away');
});

test('cannot be driven or framed by another page, even one that knows the URL', async (bench) => {
  await bench.serve('hsm-simulator');
  const { url } = await bench.openPanel();
  const site = createServer((_, response) => response.end(`<!doctype html><iframe src="${url}"></iframe>`));
  await once(site.listen(0, '127.0.0.1').unref(), 'listening');
  const other = await bench.context.newPage();
  await other.goto(`http://127.0.0.1:${site.address().port}/`);

  await other.evaluate(
    (target) => fetch(target, { method: 'POST', mode: 'no-cors', body: '{"words":["hang"]}' }).catch(() => {}),
    `${url}fault`,
  );

  assert.match(await bench.run('lattice-tools fault show'), /No faults/);
  assert.equal(await other.frameLocator('iframe').locator('#run').count(), 0);
  assert.equal(other.frames().length, 2);
});

test('plays the demo, and then takes updates from its button', async (bench) => {
  const { page, panel } = await bench.openPanel('lattice-tools demo --panel');

  await sees(page, '#hsm-lines', 'the power is cut');
  await sees(page, '#activity.meant', /as the demo intends: .*refused HSM 0.19.0/);
  await sees(page, '#caption', 'Over to you');
  await sees(page, '#activity', /hsm version\s.*0.18.6/);
  assert.equal(await page.locator('#update .bad').count(), 0);
  await bench.photograph(page, 'demo');
  await button(page, 'Clear all').click();
  await button(page, 'Run update').click();

  await sees(page, '#hsm-presence', 'HSM 1.0.0');
  assert.doesNotMatch(panel.output, /the demo failed/);
});
