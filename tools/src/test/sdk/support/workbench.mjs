// A scratch home with the real launchers in it, and Chromium on its panel.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';

/** Only a guard against a hang: no test asserts on time. */
export const LIMIT_MS = 180_000;

const LAUNCHERS = fileURLToPath(new URL('../../../../bin/', import.meta.url));

export function launchBrowser() {
  assert.ok(process.env.CHROMIUM, 'CHROMIUM must be the path of the browser');
  return chromium.launch({
    executablePath: process.env.CHROMIUM,
    args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--disable-quic'],
  });
}

class Child {
  output = '';

  constructor(command, folder) {
    const [program, ...words] = command.split(' ');
    const env = { ...process.env, LATTICE_HOME: join(folder, 'home'), LATTICE_CATALOG: 'releases' };
    this.process = spawn(LAUNCHERS + program, words, { cwd: folder, env });
    this.exit = once(this.process, 'close');
    for (const stream of [this.process.stdout, this.process.stderr]) {
      stream.on('data', (text) => {
        this.output += text;
        this.process.emit('output');
      });
    }
  }

  /** The first match in its output, once there is one. */
  async said(pattern) {
    const ended = this.exit.then(() => 'ended');
    while (!pattern.test(this.output)) {
      if ((await Promise.race([once(this.process, 'output'), ended])) === 'ended') break;
    }
    assert.match(this.output, pattern);
    return this.output.match(pattern)[0];
  }

  async stop(signal = 'SIGTERM') {
    this.process.kill(signal);
    await this.exit;
  }
}

/** All that it starts ends with the test. */
export async function openBench(test, browser) {
  const folder = await mkdtemp(join(tmpdir(), 'panel-'));
  const context = await browser.newContext();
  context.setDefaultTimeout(LIMIT_MS);
  const children = [];
  test.after(async () => {
    await context.close();
    await Promise.all(children.map((child) => child.stop()));
    await rm(folder, { recursive: true });
  });

  const bench = {
    context,
    folder,

    start(command) {
      children.push(new Child(command, folder));
      return children.at(-1);
    },

    async serve(command) {
      const server = bench.start(command);
      await server.said(/ready/);
      return server;
    },

    async run(command) {
      const child = bench.start(command);
      assert.equal((await child.exit)[0], 0, child.output);
      return child.output;
    },

    async publish(app, version, contents) {
      await writeFile(join(folder, 'artifact'), contents);
      await bench.run(`lattice-tools catalog publish releases artifact --app ${app} --version ${version}`);
    },

    /** Keeps pictures of the page at two sizes, if SCREENSHOTS names a folder for them. */
    async photograph(page, name) {
      if (!process.env.SCREENSHOTS) return;
      const size = page.viewportSize();
      for (const [width, height] of [[1280, 800], [1024, 700]]) {
        await page.setViewportSize({ width, height });
        await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${width}.png`) });
      }
      await page.setViewportSize(size);
    },

    /** Starts a panel, and opens its page, which may neither throw nor reach another host. */
    async openPanel(command = 'lattice-tools panel') {
      const panel = bench.start(command);
      const url = await panel.said(/http:\S+(?=\n)/);
      const page = await context.newPage();
      const wrongs = [];
      page.on('pageerror', (error) => wrongs.push(error.message));
      page.on('request', (request) => request.url().startsWith(url) || wrongs.push(request.url()));
      test.after(() => assert.deepEqual(wrongs, []));
      await page.goto(url);
      return { panel, url, page };
    },
  };
  return bench;
}
