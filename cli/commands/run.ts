import type { Command } from 'commander';
import { MemfoldError } from '../../src/errors.js';

const EXAMPLES = `
Example:
  memfold run --ksm -- node server.js`;

async function run(command: string[], { ksm }: { ksm?: boolean }): Promise<void> {
  const [{ loadAddon }, { become }, { optInToKsm }] = await Promise.all([
    import('../../src/addon.js'),
    import('../../src/launch/become.js'),
    import('../../src/launch/ksm.js'),
  ]);
  const { problem } = loadAddon();
  if (problem) throw new MemfoldError('unsupported', `cannot start a program: ${problem}`);
  const { optedIn, needs } = ksm ? optInToKsm() : { optedIn: false, needs: [] };
  const how = ksm ? `, ${optedIn ? '' : 'NOT '}opted in to KSM` : '';
  const lines = [`starting as pid ${process.pid}${how}. Measure it with: memfold analyze --pid ${process.pid} --tree`];
  const text = [...lines, ...needs].map((line) => `memfold: ${line}\n`).join('');
  // What has not reached the system by the exec is lost.
  await new Promise((resolve) => process.stderr.write(text, resolve));
  become(command);
}

export function addRunCommand(program: Command): void {
  program
    .command('run')
    .summary('start a program, opted in to KSM with --ksm')
    .description('Become COMMAND, which keeps the pid and so gets the signals and gives the exit status.')
    .usage('[--ksm] -- COMMAND...')
    .argument('<COMMAND...>', 'the program and its arguments')
    .option('--ksm', 'let the kernel merge its equal pages, and say what the host still needs')
    .addHelpText('after', EXAMPLES)
    .action(run);
}
