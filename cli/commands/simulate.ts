import { type Command, Option } from 'commander';
import { parseSize } from '../../src/quantities.js';
import {
  addOutputOptions,
  addSchemeOptions,
  type EngineFlags,
  engineOption,
  type OutputFlags,
  type SchemeFlags,
  schemeOptionsOf,
  threadsOption,
} from '../options.js';

type SimulateFlags = SchemeFlags & EngineFlags & OutputFlags & { llc?: number; flash?: number };

const EXAMPLES = `
Examples:
  memfold simulate service.mft
  memfold simulate service.mft --schemes bdi --llc 1MiB --set bdi.segmentBytes=1 --json
  memfold simulate disk.blkparse --flash 512MiB --set cdac.blockBytes=32768`;

async function simulateFile(file: string, flags: SimulateFlags): Promise<void> {
  const options = {
    file,
    llcBytes: flags.llc,
    flashBytes: flags.flash,
    engine: flags.engine,
    threads: flags.threads,
    ...schemeOptionsOf(flags),
  };
  const [{ simulate }, { withProgress }, { printReport }] = await Promise.all([
    import('../../src/simulate/simulate.js'),
    import('../progress.js'),
    import('../print-report.js'),
  ]);
  await printReport(await withProgress((control) => simulate({ ...options, ...control })), flags);
}

export function addSimulateCommand(program: Command): void {
  const command = program
    .command('simulate')
    .summary('replay a trace through cache, memory and storage designs')
    .description('Measure the misses and off-chip traffic of each design, beside a plain cache and one twice as large.')
    .argument('<FILE>', 'a file from "memfold trace", a text trace, an FIU block trace or a snapshot series')
    .addOption(new Option('--llc <SIZE>', 'data size of the last-level cache; 2MiB unless set').argParser(parseSize))
    .addOption(
      new Option('--flash <SIZE>', 'data size of the storage caches; a fifth of what is touched unless set').argParser(
        parseSize,
      ),
    )
    .addOption(engineOption())
    .addOption(threadsOption())
    .addHelpText('after', EXAMPLES)
    .action(simulateFile);
  addSchemeOptions(command);
  addOutputOptions(command, "show each design's traffic by cause, and the schemes that did not apply");
}
