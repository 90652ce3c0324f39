// Real heap pages for the benchmarks, taken from distinct processes that are started for the purpose.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, writeSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { planWindows } from '../../dist/src/engine/windows.js';
import { PageState } from '../../dist/src/sources/image.js';
import { openSource } from '../../dist/src/sources/open.js';
import { openReader } from '../../dist/src/sources/readers.js';

/** Starts the compiler with an empty environment, and waits until it holds its program. End it with `kill()`. */
export async function startCompiler({ node = process.execPath, file = 'compiler.js', args = [] } = {}) {
  const script = fileURLToPath(new URL(file, import.meta.url));
  const child = spawn(node, [script, ...args], { env: {}, stdio: ['pipe', 'pipe', 'inherit'] });
  await once(child.stdout, 'data');
  return child;
}

async function appendPages(file, pid, limitBytes) {
  const source = await openSource({ pid, pause: true });
  const reader = openReader(source.images[0].reader);
  let written = 0;
  for (const { start, end } of planWindows(source.images)) {
    const bytes = new Uint8Array(end - start);
    const states = new Uint8Array(bytes.length / 4096);
    reader.readPages(start, states, bytes);
    states.forEach((state, page) => {
      if (state === PageState.Private && written < limitBytes) written += writeSync(file, bytes, page * 4096, 4096);
    });
  }
  reader.close();
  await source.close();
  return written;
}

/** Writes `totalBytes` of private resident pages to `path`, and returns how many processes gave them. */
export async function writeCorpus(path, totalBytes) {
  const file = openSync(path, 'w', 0o600);
  let processes = 0;
  for (let written = 0; written < totalBytes; processes++) {
    const child = await startCompiler();
    try {
      written += await appendPages(file, child.pid, totalBytes - written);
    } finally {
      child.kill('SIGKILL');
    }
  }
  closeSync(file);
  return processes;
}
