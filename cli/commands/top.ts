import { type Command, InvalidArgumentError, Option } from 'commander';
import { MemfoldError } from '../../src/errors.js';
import { parseDuration } from '../../src/quantities.js';
import { QUICK_SCHEMES, type TopFlags, type TopRequest } from '../dashboard/request.js';
import { addFindingOptions, addProcessOptions, addSchemeOptions, countUpTo, engineOption } from '../options.js';

const EXAMPLES = `
Unless set, the schemes are ${QUICK_SCHEMES.join(', ')}.
Press ? in the dashboard for its keys. Without a terminal it prints a line per frame.

Examples:
  memfold top --pid 1234 --tree
  memfold top --load 'autocannon -d 60 localhost:3000' --record load.mfs -- node server.js
  memfold top load.mfs`;

function parseCpuBudget(text: string): number {
  if (text === 'none') return Infinity;
  const percent = Number(/^(\d+(?:\.\d+)?)%$/.exec(text)?.[1]);
  if (percent > 0 && percent <= 100) return percent / 100;
  throw new InvalidArgumentError('Give a share of a core above 0% and up to 100%, such as 25%, or "none".');
}

function refuse(problem: string): never {
  throw new MemfoldError('usage', problem);
}

/** Commander hands over the words before and after `--` as one list. */
function requestOf(words: readonly string[], flags: TopFlags): TopRequest {
  const dashes = process.argv.indexOf('--');
  const command = dashes < 0 ? [] : process.argv.slice(dashes + 1);
  const files = words.slice(0, words.length - command.length);
  const attaches = flags.pid !== undefined || flags.cgroup !== undefined;
  const targetCount = Number(attaches) + files.length + Number(command.length > 0);
  if (targetCount === 0) refuse('no target was given. Name --pid PID, a recording, or -- COMMAND.');
  if (targetCount > 1)
    refuse('top takes one of --pid or --cgroup, one recording, or -- COMMAND. A command follows --.');
  if (command[0] === '') refuse('the command after -- is empty. Name a program.');
  if (flags.load?.trim() === '') refuse('--load is empty. Give a shell command.');
  if (flags.loadDelay !== undefined && !flags.load) refuse('--load-delay needs --load. Add it, or drop the delay.');
  if (flags.force && flags.record === undefined) refuse('--force applies to --record. Add it, or drop --force.');
  if (flags.duration === 0) refuse('--duration cannot be 0. Give one such as 60s, or --count 1.');
  const liveOnly = (['load', 'record', 'pause', 'tree'] as const).find((name) => flags[name] !== undefined);
  if (files.length > 0 && liveOnly) refuse(`--${liveOnly} applies to live processes, not to a recording. Drop it.`);
  return { ...flags, file: files[0], command: command.length > 0 ? command : undefined };
}

async function top(words: string[], flags: TopFlags): Promise<void> {
  const request = requestOf(words, flags);
  await (await import('../dashboard/run.js')).runTop(request);
}

export function addTopCommand(program: Command): void {
  const loadDelay = 'from the first frame to the load; 2s with -- COMMAND, else 0';
  const command = program
    .command('top')
    .summary('watch memory live, in a dashboard')
    .description('Watch live processes, start a command and watch it, or replay a recording.')
    .usage('[options] (--pid PID | --cgroup PATH | FILE.mfs | -- COMMAND...)')
    .argument('[TARGET...]', 'a recording; or, after --, a program and its arguments')
    .option('--interval <DURATION>', 'the least time from one frame to the next; 1s unless set', parseDuration)
    .option('--cpu-budget <SHARE>', 'the share of a core to use on average, or "none"; 25% unless set', parseCpuBudget)
    .option('--no-nice', 'do not give way to other work; frames then keep coming on a saturated machine')
    .option('--load <COMMAND>', 'run this shell command, and mark its start and end')
    .option('--load-delay <DURATION>', loadDelay, parseDuration)
    .option('--record <OUT.mfs>', 'write every frame to a snapshot file')
    .option('--force', 'replace that file if it exists')
    .option('--count <N>', 'quit after this many frames', countUpTo(Number.MAX_SAFE_INTEGER))
    .option('--duration <DURATION>', 'quit this long after the first frame', parseDuration)
    .option('--json', 'print a line of JSON per frame')
    .addOption(engineOption())
    .addHelpText('after', EXAMPLES)
    .action(top);
  addProcessOptions(command);
  addSchemeOptions(command);
  command.addOption(
    new Option('--all', 'run every scheme; their figures are then renewed less often')
      .conflicts('schemes')
      .helpGroup('Schemes:'),
  );
  addFindingOptions(command);
}
