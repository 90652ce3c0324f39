import { type Command, InvalidArgumentError } from 'commander';
import { MemfoldError } from '../../src/errors.js';
import { parseDuration } from '../../src/quantities.js';
import {
  addEngineOptions,
  addProcessOptions,
  addSchemeOptions,
  countUpTo,
  type EngineFlags,
  engineOptionsOf,
  type SchemeFlags,
  schemeOptionsOf,
  type TargetFlags,
  targetOptionsOf,
} from '../options.js';

type ServeFlags = TargetFlags &
  SchemeFlags &
  EngineFlags & { host: string; port: number; interval: string; findings: boolean };

/** What an operator can switch on today, and the cheapest to measure. */
const DEFAULT_SCHEMES = ['ksm', 'zram-lz4'];
const DEFAULT_PORT = 9464;
const MAX_PORT = 65535;

const EXAMPLES = `
Unless set, the schemes are ${DEFAULT_SCHEMES.join(' and ')}, on one thread.

Examples:
  memfold serve --pid 1234 --tree
  memfold serve --cgroup /system.slice/api.service --host 0.0.0.0 --interval 5m`;

function parseHost(text: string): string {
  // Node would take an empty host, as from an unset variable, for every interface.
  if (text.trim() === '') throw new InvalidArgumentError('Give an address, such as 127.0.0.1 or 0.0.0.0.');
  return text;
}

function parsePort(text: string): number {
  return text === '0' ? 0 : countUpTo(MAX_PORT)(text);
}

async function serve(flags: ServeFlags): Promise<void> {
  if (!flags.pid && flags.cgroup === undefined) {
    throw new MemfoldError(
      'usage',
      'no target was given. Name a process with --pid PID, or a cgroup with --cgroup PATH.',
    );
  }
  const intervalMs = parseDuration(flags.interval);
  if (intervalMs === 0) throw new MemfoldError('usage', '--interval cannot be 0. Give a duration, such as 60s.');
  const [{ Scanner }, { listen, metricsUrl }, { safeText }, { returnFreedBuffers }] = await Promise.all([
    import('../../src/serve/scanner.js'),
    import('../../src/serve/server.js'),
    import('../../src/render/safe-text.js'),
    import('../steady-memory.js'),
  ]);
  returnFreedBuffers();
  const scanner = new Scanner({
    ...targetOptionsOf([], flags),
    ...schemeOptionsOf({ schemes: DEFAULT_SCHEMES, ...flags }),
    ...engineOptionsOf({ threads: 1, ...flags }),
    findings: flags.findings,
  });
  const log = (message: string): void => void process.stderr.write(`memfold: ${safeText(message)}\n`);

  // Being told to stop is how a server ends, so the status is 0. A second signal finds no handler and ends it at once.
  const stop = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(name, () => stop.abort());
  const server = await listen({ host: flags.host, port: flags.port }, scanner);
  try {
    log(`serving ${metricsUrl(server)}`);
    await scanner.run(intervalMs, stop.signal, log);
  } finally {
    server.close().closeAllConnections();
  }
}

export function addServeCommand(program: Command): void {
  const command = program
    .command('serve')
    .summary('export byte counts to Prometheus')
    .description('Scan processes at an interval, and serve the last result at /metrics.')
    .option('--host <ADDRESS>', 'where to listen; there is no authentication', parseHost, '127.0.0.1')
    .option('--port <PORT>', 'the port; 0 takes a free one', parsePort, DEFAULT_PORT)
    .option('--interval <DURATION>', 'from the start of one scan to the next', '60s')
    .option('--no-findings', 'do not look for waste, which makes a scan cheaper')
    .addHelpText('after', EXAMPLES)
    .action(serve);
  addProcessOptions(command);
  addSchemeOptions(command);
  addEngineOptions(command);
}
