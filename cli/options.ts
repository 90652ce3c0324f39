/** Groups of options that commands share, each with the function that turns its flags into library options. */
import { type Command, InvalidArgumentError, Option } from 'commander';
import { MemfoldError } from '../src/errors.js';
import {
  type EngineOptions,
  type FindingOptions,
  MAX_THREADS,
  type SchemeOptions,
  type TargetOptions,
} from '../src/options.js';
import { parseSize } from '../src/quantities.js';

/** Linux's PID_MAX_LIMIT is lower; this is what a `pid_t` holds. */
export const MAX_PID = 2 ** 31 - 1;

/** A parser for commander of whole numbers from 1 to `max`. */
export function countUpTo(max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 1 to ${max}.`);
  };
}

/** A parser for commander that gathers an option's values, be they repeated or separated by commas. */
function listOf<T>(parseItem: (text: string) => T): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => [...new Set([...earlier, ...text.split(',').map((item) => parseItem(item.trim()))])];
}

function addGroup(command: Command, title: string, options: Option[]): void {
  for (const option of options) command.addOption(option.helpGroup(title));
}

export interface TargetFlags {
  pid?: number[];
  tree?: boolean;
  cgroup?: string;
  pause?: boolean;
  format?: 'raw';
  frame?: number;
  maxUnpacked?: number;
}

/** The options that choose live processes. */
export function addProcessOptions(command: Command): void {
  addGroup(command, 'Targets:', [
    new Option('-p, --pid <PID>', 'a live process (repeatable)').argParser(listOf(countUpTo(MAX_PID))),
    new Option('--tree', 'add all descendants of each --pid'),
    new Option('--cgroup <PATH>', 'every process in a cgroup and its sub-groups'),
    new Option('--pause', 'stop the processes while they are read, for a consistent image'),
  ]);
}

export function maxUnpackedOption(): Option {
  return new Option('--max-unpacked <SIZE>', 'limit for a compressed or piped file; 1TiB unless set').argParser(
    parseSize,
  );
}

/** Live processes and files. */
export function addTargetOptions(command: Command): void {
  command.argument('[FILE...]', 'core dumps, snapshots, or any files with --format raw; - is standard input');
  addProcessOptions(command);
  addGroup(command, 'Targets:', [
    new Option('--format <FORMAT>', 'read the files as plain memory').choices(['raw']),
    new Option('--frame <N>', 'read only this frame of a snapshot, from 1').argParser(
      countUpTo(Number.MAX_SAFE_INTEGER),
    ),
    maxUnpackedOption(),
  ]);
}

export function targetOptionsOf(
  files: readonly string[],
  { pid, tree, cgroup, pause, format, frame, maxUnpacked }: TargetFlags,
): TargetOptions {
  const live = pid !== undefined || cgroup !== undefined;
  if (files.length === 0 && !live) {
    throw new MemfoldError('usage', 'no target was given. Name a process with --pid PID, or a core file.');
  }
  if (pause && !live) throw new MemfoldError('usage', '--pause applies to live processes. Add --pid PID, or drop it.');
  if (format && files.length === 0) throw new MemfoldError('usage', '--format applies to files. Name one, or drop it.');
  if (frame && files.length === 0)
    throw new MemfoldError('usage', '--frame applies to snapshot files. Name one, or drop it.');
  return { pid, tree, cgroup, files, pause, format, frame, maxUnpackedBytes: maxUnpacked };
}

type Settings = NonNullable<SchemeOptions['parameters']>;

export interface SchemeFlags {
  schemes?: string[];
  set?: Settings;
  plugin?: string[];
  array?: string[];
}

function parseSchemeId(text: string): string {
  if (text === '') throw new InvalidArgumentError('Give scheme ids separated by commas, such as bdi,ksm.');
  return text;
}

/** Values stay text: only the scheme knows their types. */
function parseSetting(text: string, earlier: Settings = {}): Settings {
  const match = /^([^=]+)\.([^.=]+)=(.*)$/s.exec(text);
  if (!match) throw new InvalidArgumentError('Write ID.NAME=VALUE; "memfold schemes ID" lists the names.');
  const [, id, name, value] = match;
  return { ...earlier, [id]: { ...earlier[id], [name]: value } };
}

export function pluginOption(): Option {
  return new Option('--plugin <FILE>', 'load more schemes from a module (repeatable)').argParser(
    (path, earlier: string[] = []) => [...earlier, path],
  );
}

export function addSchemeOptions(command: Command): void {
  addGroup(command, 'Schemes:', [
    new Option('--schemes <ID,ID>', 'run only these; see "memfold schemes"').argParser(listOf(parseSchemeId)),
    new Option('--set <ID.NAME=VALUE>', "set a scheme's parameter (repeatable)").argParser(parseSetting),
    pluginOption(),
  ]);
}

export function addArrayOption(command: Command): void {
  const help =
    'floats for the numeric schemes, such as 0x1000:f32:64x56x56; for a sparse matrix, add :csr:COLUMN_INDEXES:ROW_POINTERS (repeatable)';
  addGroup(command, 'Schemes:', [
    new Option('--array <ADDRESS:TYPE:SHAPE>', help).argParser((text, earlier: string[] = []) => [...earlier, text]),
  ]);
}

export function schemeOptionsOf({ schemes, set, plugin, array }: SchemeFlags): SchemeOptions {
  return { schemes, parameters: set, plugins: plugin, arrays: array };
}

export type EngineFlags = EngineOptions;

export function engineOption(): Option {
  return new Option('--engine <NAME>', 'native where the addon loads, unless set').choices(['native', 'portable']);
}

export function threadsOption(): Option {
  return new Option('--threads <N>', 'one per core, up to 4, unless set').argParser(countUpTo(MAX_THREADS));
}

export function addEngineOptions(command: Command): void {
  addGroup(command, 'Engine:', [
    new Option('--exact', 'never sample; time and memory then grow with the input'),
    engineOption(),
    threadsOption(),
  ]);
}

export function engineOptionsOf({ exact, engine, threads }: EngineFlags): EngineOptions {
  return { exact, engine, threads };
}

export type FindingFlags = FindingOptions;

export function addFindingOptions(command: Command): void {
  addGroup(command, 'Findings:', [
    new Option('--show-content', 'quote the start of duplicated strings and buffers; they may be secrets'),
    new Option('--no-findings', 'do not look for waste'),
  ]);
}

export function findingOptionsOf({ findings, showContent }: FindingFlags): FindingOptions {
  // Commander sets `findings` to true when the flag is absent, which must leave the library's default in force.
  return { findings: findings === false ? false : undefined, showContent };
}

export interface OutputFlags {
  all?: boolean;
  json?: boolean;
  csv?: boolean;
  html?: string;
  heatmap?: boolean;
}

/** `allHelp` says what `--all` adds to this command's text. */
export function addOutputOptions(command: Command, allHelp: string): void {
  addGroup(command, 'Output:', [
    new Option('--all', allHelp),
    new Option('--json', 'print the whole report as JSON').conflicts('csv'),
    new Option('--csv', 'print the schemes as CSV'),
    new Option('--html <OUT>', 'also write the report as one self-contained page'),
  ]);
  // A page that cannot be written must not cost a whole analysis.
  command.hook('preAction', async () => {
    const { html } = command.opts<OutputFlags>();
    if (html !== undefined) (await import('./page-file.js')).checkPagePath(html, command.args);
  });
}

export function addHeatmapOption(command: Command): void {
  addGroup(command, 'Output:', [new Option('--heatmap', "add the heat map's data to the JSON; --html implies it")]);
}

export interface BudgetFlags {
  budget?: string[];
}

export function addBudgetOption(command: Command, description: string): void {
  addGroup(command, 'Budgets:', [
    new Option('--budget <EXPR>', description).argParser((text, earlier: string[] = []) => [...earlier, text]),
  ]);
}
