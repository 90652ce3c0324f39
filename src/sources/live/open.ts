/** Opens live processes as one source. */
import { MemfoldError } from '../../errors.js';
import type { Control } from '../../options.js';
import { requireCapture } from '../capture.js';
import type { Source } from '../image.js';
import { describeProcess, type LiveImage, type LiveOptions } from './describe.js';
import { pauseProcess } from './pause.js';
import { addressSpaceIsGone, closeProcess, openProcess, type ProcessHandle } from './process.js';

const SHARING_UNKNOWN =
  'Without CAP_SYS_ADMIN the kernel says that a page is shared by fork or KSM, but not with which. Equal shared pages ' +
  'were taken for one, so the memory analysed and the savings may be too low. Run as root for exact figures.';
const MAX_LISTED_PIDS = 8;

/** A process in `found` was not named by the user: if it is gone or cannot be read, it is left out with a warning. */
export async function openProcesses(
  pids: readonly number[],
  options: LiveOptions & Control,
  found: ReadonlySet<number> = new Set(),
): Promise<Source> {
  for (const pid of pids) checkPid(pid, options);
  const capture = requireCapture();
  const byContent = options.withoutFrames === true || !capture.seesFrames();
  const findRepeats = capture.createRepeatFinder(byContent);
  const failures = new Map<number, MemfoldError>();
  const handles: ProcessHandle[] = [];
  const resumers: (() => void)[] = [];
  const images: LiveImage[] = [];
  const warnings: string[] = [];
  function release(): void {
    for (const resume of resumers.splice(0)) resume();
    for (const handle of handles.splice(0)) closeProcess(handle);
  }
  async function attempt(pid: number, step: () => unknown): Promise<void> {
    try {
      if (!failures.has(pid)) await step();
    } catch (error) {
      if (!found.has(pid) || !(error instanceof MemfoldError)) throw error;
      failures.set(pid, error);
    }
  }
  try {
    // No process is paused until all are known to be readable, and none is described until all stand still.
    for (const pid of pids) await attempt(pid, () => handles.push(openProcess(pid)));
    if (options.pause) for (const pid of pids) await attempt(pid, () => resumers.push(pauseProcess(pid)));
    for (const handle of handles) {
      await attempt(handle.pid, async () => images.push(await describeProcess(handle, options, findRepeats, warnings)));
      options.signal?.throwIfAborted();
    }
    const [firstFailure] = failures.values();
    if (images.length === 0 && firstFailure) throw firstFailure;
  } catch (error) {
    release();
    throw error;
  }
  warnings.push(...describeFailures(failures));
  if (byContent && images.some(({ reader }) => reader.repeats.length > 0)) warnings.push(SHARING_UNKNOWN);
  return {
    images,
    async close() {
      if (handles.length > 0) warnings.push(...images.flatMap(describeLoss));
      release();
      return warnings;
    },
  };
}

function checkPid(pid: number, options: LiveOptions): void {
  if (!Number.isSafeInteger(pid) || pid <= 0) {
    throw new MemfoldError('usage', `${pid} is not a process id; give a whole number above 0`);
  }
  if (options.pause && pid === process.pid) {
    throw new MemfoldError('usage', `cannot pause process ${pid}: it is the one that is reading; leave out --pause`);
  }
}

/** One warning for each kind of failure, since a cgroup can have hundreds of members that fail alike. */
function describeFailures(failures: ReadonlyMap<number, MemfoldError>): string[] {
  const codes = new Set([...failures.values()].map((error) => error.code));
  return [...codes].map((code) => {
    const alike = [...failures].filter(([, error]) => error.code === code);
    const listed = alike.slice(0, MAX_LISTED_PIDS).map(([pid]) => pid);
    const rest = alike.length > listed.length ? ` and ${alike.length - listed.length} more` : '';
    const reason = code === 'not-found' ? 'exited, or holding no memory' : alike[0][1].message;
    return `Left out process${alike.length > 1 ? 'es' : ''} ${listed.join(', ')}${rest}: ${reason}.`;
  });
}

function describeLoss({ reader }: LiveImage): string[] {
  if (Atomics.load(reader.sawMissing, 0) === 0) return [];
  if (addressSpaceIsGone(reader)) {
    return [
      `Process ${reader.pid} exited or started another program while it was read. ` +
        'The report is partial: what was not read counts as missing.',
    ];
  }
  if (reader.announcedOnly) return ['This process gave up memory while it was read, which counts as missing.'];
  return [
    `Process ${reader.pid} gave up memory while it was read, which counts as missing. ` +
      'Use --pause for a consistent image.',
  ];
}
