import type { Command } from 'commander';
import { formatCount, formatSize, parseDuration, parseSize } from '../../src/quantities.js';
import type { Recording } from '../../src/trace/record/record.js';
import { PAGE_BYTES } from '../../src/units.js';
import { countUpTo } from '../options.js';

interface TraceFlags {
  output: string;
  startAfter?: number;
  duration?: number;
  maxSize?: number;
  maxRecords?: number;
  filter?: number;
  force?: boolean;
}

const EXAMPLES = `
The command is ended when a limit is reached. The trace holds its memory, secrets included.

Examples:
  memfold trace -o build.mft -- node build.js
  memfold trace -o service.mft --start-after 20s --duration 30s -- node service.js`;

function endLabel({ end, status }: Recording): string {
  return {
    exit: `The command ended with ${typeof status === 'number' ? `status ${status}` : status}.`,
    duration: 'Stopped at --duration.',
    size: 'Stopped at --max-size.',
    records: 'Stopped at --max-records.',
    footprint: 'Stopped at the most memory that a trace may touch.',
    interrupt: 'Interrupted.',
    lost: 'Warning: the command was killed, or replaced itself by exec, which is not followed. Name the program itself.',
  }[end];
}

async function trace(command: string[], flags: TraceFlags): Promise<void> {
  const [{ recordTrace }, { interruptible }, { safeText }] = await Promise.all([
    import('../../src/trace/record/record.js'),
    import('../interrupt.js'),
    import('../../src/render/safe-text.js'),
  ]);
  await interruptible(async (signal) => {
    const { output, force, maxRecords, startAfter: startAfterMs, duration: durationMs } = flags;
    const limits = { startAfterMs, durationMs, maxRecords, maxBytes: flags.maxSize };
    const recording = await recordTrace({ command, output, force, filterBytes: flags.filter, signal, ...limits });
    const { records, instructions, pages, fileBytes } = recording;
    process.stderr.write(
      `${endLabel(recording)}\nWrote ${safeText(output)} (${formatSize(fileBytes)}): ${formatCount(records)} records, ` +
        `${formatCount(instructions)} instructions, ${formatSize(pages * PAGE_BYTES)} of pages.\n`,
    );
  });
}

export function addTraceCommand(program: Command): void {
  program
    .command('trace')
    .summary("record a command's memory traffic")
    .description('Run a command under Valgrind and record its cache traffic, with values, for "memfold simulate".')
    .usage('-o OUT.mft [options] -- COMMAND...')
    .argument('<COMMAND...>', 'the program and its arguments')
    .requiredOption('-o, --output <OUT.mft>', 'the trace to write')
    .option('--start-after <TIME>', 'let the command warm up first', parseDuration)
    .option('--duration <TIME>', 'stop after recording for this long', parseDuration)
    .option('--max-size <SIZE>', 'stop before the file exceeds this; 4GiB unless set', parseSize)
    .option('--max-records <N>', 'stop at about this many records', countUpTo(Number.MAX_SAFE_INTEGER))
    .option('--filter <SIZE>', 'the private cache in front of the trace; 256KiB unless set', parseSize)
    .option('--force', 'replace the output file if it exists')
    .addHelpText('after', EXAMPLES)
    .action(trace);
}
