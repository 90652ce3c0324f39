// Runs `memfold serve` on a free port of the loopback interface.
import { startCli } from './cli.js';
import { waitUntil } from './target.js';

/** Resolves after the first scan. `scrape()` gives the values by series, such as `memfold_x{a="b"}`. */
export async function startExporter(t, args) {
  const { child, result } = startCli(['serve', '--port', 0, ...args]);
  t.after(() => (child.kill('SIGKILL'), result));
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  await waitUntil(() => log.includes('\n'));
  const url = /serving (\S+)/.exec(log)?.[1];
  if (!url) throw new Error(log);

  async function scrape() {
    const lines = (await (await fetch(url)).text()).matchAll(/^([^#\s]\S*) (\S+)$/gm);
    return Object.fromEntries([...lines].map(([, series, value]) => [series, Number(value)]));
  }
  await waitUntil(async () => (await scrape()).memfold_target_up === 1);
  return { child, result, url: new URL(url), scrape };
}
