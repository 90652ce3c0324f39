// Needs Chromium on the PATH.
/* global Chart, document, window */
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { after, before, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { writePage } from '../../dist/cli/page-file.js';
import { assertFailure, cliJson, runCli } from '../support/cli.js';
import { makeReport, schemeResult } from '../support/report.js';
import { scratchFolder } from '../support/scratch.js';
import { TraceBuilder } from '../support/trace.js';

const MiB = 2 ** 20;
const HOSTILE = '</script><img src=x onerror="window.owned=1"><!--\u202e&amp;\'';
const folder = scratchFolder();
const dump = join(folder, 'dump');
let browser;

before(async () => {
  writeFileSync(dump, Buffer.concat([Buffer.alloc(MiB), randomBytes(MiB)]));
  const executablePath = process.env.PATH.split(delimiter)
    .map((path) => join(path, 'chromium'))
    .find(existsSync);
  assert.ok(executablePath, 'chromium is not on the PATH');
  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--disable-background-networking',
    '--host-resolver-rules=MAP * ~NOTFOUND',
  ];
  browser = await chromium.launch({ executablePath, args });
});
after(() => browser?.close());

/** `problems` gathers errors, and requests for anything but the page. */
async function open(path, options) {
  const page = await browser.newPage({ offline: true, ...options });
  const url = pathToFileURL(path).href;
  const problems = [];
  page.on('console', (message) => problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('request', (request) => request.url() === url || problems.push(request.url()));
  await page.goto(url);
  return { page, problems };
}

function chartsIn(page, selector) {
  return page.$$eval(`${selector} canvas`, (canvases) =>
    canvases.map((canvas) => {
      const { labels, datasets } = Chart.getChart(canvas).data;
      return { labels, data: datasets[0].data, colors: datasets[0].backgroundColor };
    }),
  );
}

test("the page draws the report's figures, and asks for nothing", async () => {
  const path = join(folder, 'real.html');
  const report = await cliJson(['analyze', dump, '--format', 'raw', '--schemes', 'bdi,lcp,ksm', '--html', path]);
  const { page, problems } = await open(path);
  const [capacity, bandwidth] = await chartsIn(page, '#schemes');
  for (const { id, capacity: figures } of report.schemes)
    assert.equal(capacity.data[capacity.labels.indexOf(id)], (2 * MiB - figures.storedBytes) / (2 * MiB));
  assert.deepEqual(bandwidth.colors, ['transparent', 'transparent'], 'bounds are hollow');

  const shades = async () => new Set((await chartsIn(page, '#heatmap'))[0].colors).size;
  assert.equal(await shades(), 2);
  await page.selectOption('#heatmap select', 'regions');
  assert.equal(await shades(), 1);

  await page.click('#scheme-bdi > summary');
  await page.waitForFunction(() => Boolean(Chart.getChart(document.querySelector('#scheme-bdi canvas'))));
  const [encodings] = await chartsIn(page, '#scheme-bdi');
  assert.equal(encodings.data[encodings.labels.indexOf('Zeros')], MiB / 64);
  assert.deepEqual(problems, []);
  assert.match(readFileSync(path, 'utf8'), /Permission is hereby granted/);
});

test('hostile text stays text; lossy schemes and bases stay apart; a narrow dark screen holds it all', async () => {
  const path = join(folder, 'hostile.html');
  const point = (seconds) => ({ seconds, residentBytes: { malloc: MiB }, changedBytes: MiB, marks: [HOSTILE] });
  const times = { frameCount: 3, durationSeconds: 4, stableSeconds: 4 };
  const report = makeReport({
    name: HOSTILE,
    warnings: [HOSTILE],
    findings: [{ id: 'copies', bytes: 9, advice: HOSTILE, items: [{ count: 2, bytes: 9, content: HOSTILE }] }],
    findingsTotalBytes: 9,
    schemes: [
      schemeResult('exact', 'codec', 0.5, { details: { linesByName: { [HOSTILE]: 1, b: 2, c: 3 } } }),
      schemeResult('rough', 'numeric', 0.1, { lossy: true }),
      schemeResult(HOSTILE, 'cache', 0.7, { basis: 'trace', note: HOSTILE }),
    ],
    series: { ...times, stableBytes: 0, volatileBytes: MiB, newBytes: 0, timeline: [0, 2, 4].map(point) },
  });
  await writePage(path, report);
  assert.equal(statSync(path).mode & 0o777, 0o600);

  const { page, problems } = await open(path, { viewport: { width: 360, height: 700 }, colorScheme: 'dark' });
  const shown = HOSTILE.replace('\u202e', '\\u{202e}');
  assert.equal(await page.textContent('h1'), `${shown}, pid 4242 (live)`);
  assert.equal(await page.textContent('#findings code'), shown);
  assert.deepEqual(
    (await chartsIn(page, '#schemes')).map(({ labels }) => labels),
    [['exact'], [shown], ['rough']],
  );
  assert.deepEqual(
    (await chartsIn(page, '#timeline'))[1].data.map(({ y }) => y),
    [512, 512, 512],
  );
  const state = await page.evaluate(() => [document.images.length, window.owned, document.documentElement.scrollWidth]);
  assert.deepEqual(state, [0, undefined, 360]);
  assert.deepEqual(problems, []);

  await page.addScriptTag({ content: 'window.owned = 1' }).catch(() => undefined);
  assert.equal(await page.evaluate(() => window.owned), undefined, 'the policy stops any other script');
});

test('a simulation gives a page too, with the misses of each design', async () => {
  const [trace, path] = [join(folder, 'trace'), join(folder, 'trace.html')];
  writeFileSync(trace, new TraceBuilder().sweep(0x10000, 100, { rounds: 3 }).toString());
  await cliJson(['simulate', trace, '--schemes', 'bdi', '--html', path]);
  const { page, problems } = await open(path);
  assert.match(await page.textContent('header'), /300 accesses/);
  assert.match(await page.textContent('#schemes tr:has(a[href="#scheme-baseline"])'), /100 misses/);
  assert.deepEqual(problems, []);
});

test('a path that cannot take the page is refused before the work, and nothing is left behind', async () => {
  const attempt = (path) => runCli(['analyze', dump, '--html', path]);
  assertFailure(await attempt(join(folder, 'none', 'page.html')), /its folder does not exist/);
  assertFailure(await attempt(folder), /needs the name of a file/);
  assertFailure(await attempt(dump), /would overwrite the input/);
  assert.deepEqual(
    readdirSync(folder).filter((name) => name.endsWith('.tmp')),
    [],
  );
});
