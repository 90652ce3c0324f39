// What the example service loses in throughput while the real dashboard, with its defaults, watches it.
// MEMFOLD_BENCH_SECONDS sets the length of the comparison.
import { readStat, StatField } from '../dist/src/sources/live/stat.js';
import { startService } from '../examples/start-service.js';
import { runLoad } from '../examples/traffic.js';
import { startInTerminal } from '../test/support/terminal.js';
import { printTable } from './support/measure.js';

export const title = 'A watched service';

const SECONDS = Number(process.env.MEMFOLD_BENCH_SECONDS ?? 60);
const WARM_UP = { durationSeconds: 5, connections: 8 };
/** A machine's speed drifts within seconds, so the two cases must take turns faster than that. */
const SLICE = { durationSeconds: 0.25, connections: 8 };
/** Whether the dashboard runs in each slice of a round. This order cancels a steady drift. */
const ROUND = [true, false, false, true];
/** The dashboard runs half of the time, but its clock runs on. These are its defaults, per second of running. */
const HALF_TIME = ['--cpu-budget', '12.5%', '--interval', '2s'];
const TICKS_PER_SECOND = 100;

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const secondsOf = (slices) => sum(slices.map(({ seconds }) => seconds));
const rateOf = (slices) => sum(slices.map(({ requests }) => requests)) / secondsOf(slices);
const only = (slices, isWatched) => slices.filter((slice) => slice.isWatched === isWatched);
const lossOf = (slices) => 1 - rateOf(only(slices, true)) / rateOf(only(slices, false));

function standardError(values) {
  const mean = sum(values) / values.length;
  return Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1) / values.length);
}

async function progressOf(terminal) {
  const field = readStat(terminal.pid());
  return {
    frames: Number(/frame (\d+)/.exec(await terminal.waitFor(/frame \d+/))[1]),
    cpuSeconds: (Number(field(StatField.UserTicks)) + Number(field(StatField.SystemTicks))) / TICKS_PER_SECOND,
  };
}

/** The dashboard is stopped in the other slices. */
async function takeTurns(url, dashboardPid) {
  const rounds = [];
  try {
    for (const endMs = performance.now() + 1000 * SECONDS; performance.now() < endMs;) {
      const slices = [];
      for (const isWatched of ROUND) {
        process.kill(dashboardPid, isWatched ? 'SIGCONT' : 'SIGSTOP');
        slices.push({ isWatched, ...(await runLoad(url, SLICE)) });
      }
      rounds.push(slices);
    }
  } finally {
    process.kill(dashboardPid, 'SIGCONT');
  }
  return rounds;
}

function report(rounds, before, after) {
  const slices = rounds.flat();
  const [alone, watched] = [only(slices, false), only(slices, true)];
  console.log(`The example service in ${rounds.length} rounds, from the dashboard's first frame on:\n`);
  printTable([
    ['requests/s alone', 'watched', 'loss', 'standard error', 'frames', "dashboard's share of a core while it ran"],
    [
      Math.round(rateOf(alone)),
      Math.round(rateOf(watched)),
      percent(lossOf(slices)),
      percent(standardError(rounds.map(lossOf))),
      after.frames - before.frames,
      percent((after.cpuSeconds - before.cpuSeconds) / secondsOf(watched)),
    ],
  ]);
}

export async function run() {
  const service = await startService();
  let terminal;
  try {
    await runLoad(service.url, WARM_UP);
    terminal = await startInTerminal(['top', '--pid', service.pid, ...HALF_TIME], { columns: 200, rows: 60 });
    await terminal.waitFor(/frame \d+/);
    const before = await progressOf(terminal);
    const rounds = await takeTurns(service.url, terminal.pid());
    report(rounds, before, await progressOf(terminal));
  } finally {
    await terminal?.close();
    await service.stop();
  }
}
