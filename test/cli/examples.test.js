import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { startService } from '../../examples/start-service.js';

const SMALL = ['--products', '500'];
const pathOf = (name) => fileURLToPath(new URL(`../../examples/${name}`, import.meta.url));
const runExample = (name, ...args) => promisify(execFile)(process.execPath, [pathOf(name), ...args], { env: {} });

test('--lean gives the same answers from fewer buffers', async (t) => {
  const services = await Promise.all([startService(SMALL), startService([...SMALL, '--lean'])]);
  t.after(() => Promise.all(services.map((service) => service.stop())));
  const ask = (path, init) =>
    Promise.all(services.map(async ({ url }) => Buffer.from(await (await fetch(url + path, init)).arrayBuffer())));
  for (const [path, init] of [['/products/7'], ['/thumbnails/7'], ['/uploads', { method: 'POST', body: 'abc' }]]) {
    const [plain, lean] = await ask(path, init);
    assert.ok(plain.length > 64, path);
    assert.deepEqual(lean, plain);
  }
  const [plain, lean] = (await ask('/status')).map((body) => JSON.parse(body).memory.arrayBuffers);
  assert.ok(lean < plain / 2, `${lean} against ${plain}`);
});

test('the load script drives a cluster without an error', async (t) => {
  const service = await startService([...SMALL, '--workers', '2']);
  t.after(service.stop);
  const result = JSON.parse((await runExample('load.js', service.url, '--duration', '0.3', '--json')).stdout);
  assert.equal(result.errors, 0);
  assert.ok(result.requests >= 8 && result.p50Ms > 0 && result.p99Ms >= result.p50Ms);
  assert.notEqual((await (await fetch(`${service.url}/status`)).json()).pid, service.pid);
});

test('the demo prints a report of the loaded service, and ends it', async () => {
  const { stdout, stderr } = await runExample('demo.js', '--schemes', 'zero-block', '--json');
  const { sources, memory } = JSON.parse(stdout);
  assert.match(stderr, / 0 errors/);
  assert.ok(memory.analyzedBytes > 64 * 2 ** 20);
  assert.throws(() => process.kill(sources[0].pid, 0), { code: 'ESRCH' });
});

test('a demo that is killed outright takes the service with it', { timeout: 60_000 }, async () => {
  const demo = spawn(process.execPath, [pathOf('demo.js')], { env: {}, stdio: ['ignore', 'ignore', 'pipe'] });
  const url = /http:\S+/.exec(await once(demo.stderr, 'data'))[0];
  demo.kill('SIGKILL');
  // The service shares the demo's stderr, so the pipe closes only when both are gone.
  const [, signal] = await once(demo, 'close');
  assert.equal(signal, 'SIGKILL', url);
});

test('the library example prints savings', async () => {
  assert.match((await runExample('library.js')).stdout, /^zram-lz4 would save \d+\.\d MiB \(snapshot\)$/m);
});

test('the load script says what to do when the service is not there', async () => {
  const service = await startService(SMALL);
  await service.stop();
  await assert.rejects(runExample('load.js', service.url), { code: 2, stderr: /ECONNREFUSED.*start the service/ });
});
