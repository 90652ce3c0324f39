// Needs Prometheus and promtool on the PATH.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { renderPrometheus } from '../../dist/src/render/prometheus.js';
import { startExporter } from '../support/exporter.js';
import { makeReport, schemeResult } from '../support/report.js';
import { started, waitUntil } from '../support/target.js';

const example = (name) => fileURLToPath(new URL(`../../examples/monitoring/${name}`, import.meta.url));
const { panels } = JSON.parse(readFileSync(example('grafana-dashboard.json'), 'utf8'));
const panelQuery = (panel) => panel.targets[0].expr.replaceAll('$instance', '.*');

/** Starts Prometheus with the example's rules, and gives a function that asks it for values. */
async function startPrometheus(t, targets) {
  const folder = mkdtempSync(join(tmpdir(), 'memfold-prometheus-'));
  const config = {
    global: { scrape_interval: '1s', evaluation_interval: '200ms' },
    rule_files: [example('rules.yml')],
    scrape_configs: [{ job_name: 'memfold', static_configs: [{ targets }] }],
  };
  writeFileSync(join(folder, 'config.yml'), JSON.stringify(config));
  const args = ['--config.file=config.yml', '--storage.tsdb.path=data', '--web.listen-address=127.0.0.1:0'];
  const child = spawn('prometheus', args, { cwd: folder, stdio: ['ignore', 'ignore', 'pipe'] });
  const closed = once(child, 'close');
  t.after(() => (child.kill('SIGKILL'), closed.finally(() => rmSync(folder, { recursive: true }))));
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  const listening = /address=(127\.0\.0\.1:[1-9]\d*)/;
  await waitUntil(() => log.includes('Server is ready') && listening.test(log));
  const [, address] = listening.exec(log);
  return async (query) => {
    const answer = await (await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`)).json();
    assert.equal(answer.status, 'success', answer.error);
    return answer.data.result.map(({ value }) => Number(value[1]));
  };
}

test("Prometheus scrapes three exporters, and the example's fleet queries give their sum", async (t) => {
  const exporters = await Promise.all(
    [1, 2, 3].map(async () => {
      const target = await started(t, 'worker-starter.js');
      return startExporter(t, ['--pid', target.pid, '--interval', '1h']);
    }),
  );
  const scrapes = await Promise.all(exporters.map(({ scrape }) => scrape()));
  const sumOf = (series) => scrapes.reduce((sum, metrics) => sum + metrics[series], 0);
  const zram = '{scheme="zram-lz4",basis="snapshot",lossy="false"}';
  const [inputBytes, storedBytes] = ['input', 'stored'].map((field) => sumOf(`memfold_scheme_${field}_bytes${zram}`));
  assert.ok(storedBytes > 0 && storedBytes < inputBytes);

  const query = await startPrometheus(
    t,
    exporters.map(({ url }) => url.host),
  );
  // Scrapes and rules run on clocks of their own, and a scrape that takes over a second drops its series until the next.
  async function until(expression, isRight) {
    let values;
    await waitUntil(async () => isRight((values = await query(expression)))).catch((cause) => {
      throw new Error(`${expression} gives [${values}]`, { cause });
    });
  }
  const only = (expected) => (values) => values.length === 1 && values[0] === expected;
  await until('memfold_target_up', (values) => values.length === 3);
  await until('fleet:memfold_analyzed_bytes:sum', only(sumOf('memfold_analyzed_bytes')));
  await until('scheme:memfold_scheme_saved_bytes:sum{scheme="zram-lz4"}', only(inputBytes - storedBytes));
  await until('scheme:memfold_scheme_capacity:ratio{scheme="zram-lz4"}', only(inputBytes / storedBytes));
  for (const panel of panels) await until(panelQuery(panel), (values) => values.length > 0);
});

test('promtool accepts the examples and the metrics, and the examples name only metrics that exist', async () => {
  assert.match(execFileSync('promtool', ['check', 'config', example('prometheus.yml')]).toString(), /8 rules found/);
  const report = makeReport({
    schemes: [schemeResult('cram', 'memory', 1, { bandwidth: { baselineBytes: 9, transferredBytes: 5, bound: 'if' } })],
    findings: [
      { id: 'counted', bytes: 1 },
      { id: 'modelled', bytes: 2, estimate: true },
    ],
  });
  const health = { lastDurationSeconds: 1, lastSuccessSeconds: 1, cpuSeconds: 1, residentBytes: 1 };
  const metrics = await renderPrometheus(report, { ...health, scans: { success: 1, failure: 0 } });
  execFileSync('promtool', ['check', 'metrics'], { input: metrics });
  assert.deepEqual(metrics.match(/^memfold_finding_bytes.*/gm), ['memfold_finding_bytes{finding="counted"} 1']);
  const queries = [...readFileSync(example('rules.yml'), 'utf8').match(/expr: .*/g), ...panels.map(panelQuery)];
  for (const name of queries.join().match(/memfold_\w+/g)) assert.ok(metrics.includes(`# TYPE ${name} `), name);
});
