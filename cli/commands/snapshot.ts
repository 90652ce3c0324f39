import { type Command, Option } from 'commander';
import { MemfoldError } from '../../src/errors.js';
import { formatSize, parseDuration } from '../../src/quantities.js';
import { addProcessOptions, countUpTo, type TargetFlags } from '../options.js';

interface SnapshotFlags extends TargetFlags {
  output: string;
  count?: number;
  interval?: number;
  force?: boolean;
}

const MAX_FRAMES = 1_000_000;

const EXAMPLES = `
The file holds the processes' memory, secrets included. Only its owner can read it.

Examples:
  memfold snapshot --pid 1234 -o before.mfs --pause
  memfold snapshot --pid 1234 --tree -o load.mfs --count 12 --interval 5s
  memfold analyze load.mfs`;

async function snapshot({ interval, ...flags }: SnapshotFlags): Promise<void> {
  if (!flags.pid && flags.cgroup === undefined) {
    throw new MemfoldError('usage', 'no target was given. Name a process with --pid PID.');
  }
  if (interval !== undefined && flags.count === undefined) {
    throw new MemfoldError('usage', '--interval applies to several frames. Add --count N, or drop it.');
  }
  const [{ snapshotHere }, { withProgress }, { renderWarnings }, { paragraph }, { styleOf }] = await Promise.all([
    import('../../src/snapshot/take.js'),
    import('../progress.js'),
    import('../../src/render/text/report.js'),
    import('../../src/render/layout.js'),
    import('../terminal.js'),
  ]);
  const result = await withProgress((control) => snapshotHere({ ...flags, intervalMs: interval, ...control }));
  const frames = result.frameCount === 1 ? '1 frame' : `${result.frameCount} frames`;
  const style = styleOf(process.stderr);
  const summary = paragraph(`Wrote ${frames}, ${formatSize(result.sizeBytes)}, to ${result.path}`, style);
  for (const line of [...renderWarnings(result, style), ...summary]) process.stderr.write(`${line}\n`);
}

export function addSnapshotCommand(program: Command): void {
  const command = program
    .command('snapshot')
    .summary('save the memory of live processes to a file')
    .description('Save the resident memory of live processes, once or at intervals, to analyse later or elsewhere.')
    .requiredOption('-o, --output <OUT.mfs>', 'the file to write')
    .option('--force', 'replace the file if it exists')
    .addOption(new Option('--count <N>', 'the number of frames; 1 unless set').argParser(countUpTo(MAX_FRAMES)))
    .addOption(
      new Option('--interval <DURATION>', 'from one frame to the next; 5s unless set').argParser(parseDuration),
    )
    .addHelpText('after', EXAMPLES)
    .action(snapshot);
  addProcessOptions(command);
}
