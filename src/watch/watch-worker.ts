/** The script of the thread on which a watch runs. */
import { setPriority } from 'node:os';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { reply, serve } from '../threads.js';
import { MemfoldError } from '../errors.js';
import { givesWay } from './budget.js';
import type { Notice, Request, WatchOptions, WatchSummary } from './options.js';
import { Session } from './session.js';

/** The scheduler then gives this thread 3.4% of a core that an ordinary one wants too. */
const NICENESS = 15;

const options = workerData as WatchOptions;
const stop = new AbortController();
const saves: Extract<Request, { type: 'save' }>[] = [];
let session: Session | undefined;
let isPaused = false;
/** A frame is taken only when the one before has been, so that none pile up. */
let isWanted = true;
let wake = (): void => undefined;

const tell = (notice: Notice): void => reply(notice);

(parentPort as MessagePort).on('message', (request: Request) => {
  if (request.type === 'mark') session?.mark(request.text);
  else if (request.type === 'save') saves.push(request);
  else if (request.type === 'next') isWanted = true;
  else if (request.type === 'stop') stop.abort();
  else isPaused = request.type === 'pause';
  wake();
});

/** Only on Linux is a priority that of one thread, and not of its whole process. */
function lowerPriority(): void {
  try {
    if (givesWay(options) && process.platform === 'linux') setPriority(NICENESS);
  } catch {
    // It is lower already.
  }
}

/** Ends early when a request comes. */
function sleep(durationMs: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = durationMs < Infinity ? setTimeout(resolve, durationMs) : undefined;
    wake = () => resolve(clearTimeout(timer));
  });
}

async function answerSaves(open: Session): Promise<void> {
  for (let save; (save = saves.shift());) {
    try {
      tell({ type: 'saved', id: save.id, result: await open.save(save.path, save.force) });
    } catch (error) {
      if (!(error instanceof MemfoldError)) throw error;
      tell({ type: 'not saved', id: save.id, code: error.code, message: error.message });
    }
  }
}

async function run(open: Session): Promise<WatchSummary['reason']> {
  for (let dueMs = 0; !stop.signal.aborted;) {
    const startMs = performance.now();
    const waitMs = isWanted && !isPaused ? dueMs - startMs : Infinity;
    if (waitMs <= 0 || dueMs === 0) {
      isWanted = false;
      const frame = await open.next();
      if (!frame) return options.file === undefined ? 'exited' : 'replayed';
      tell({ type: 'frame', frame });
      // On a busy machine, a first frame at low priority would keep a user waiting for minutes.
      if (frame.number === 1) lowerPriority();
      dueMs = startMs + frame.intervalMs;
    } else if (saves.length === 0) await sleep(waitMs);
    await answerSaves(open);
  }
  return 'stopped';
}

void serve(async () => {
  let reason: WatchSummary['reason'] = 'stopped';
  try {
    session = await Session.open(options, stop.signal);
    tell({ type: 'ready' });
    reason = await run(session);
  } catch (error) {
    if (!stop.signal.aborted) throw error;
  } finally {
    await session?.close();
  }
  tell({ type: 'ended', reason });
});
