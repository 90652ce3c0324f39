/** What `memfold doctor` finds out. It opens files and asks the kernel, and changes nothing. */
import { release } from 'node:os';
import { loadAddon } from '../addon.js';
import type { PageCodecName } from '../engine/kernels.js';
import { loadKernels } from '../engine/load-kernels.js';
import { MemfoldError } from '../errors.js';
import { type Diagnosis, diagnoseTracer } from '../sources/live/access/diagnose.js';
import { type SystemFacts, systemFacts, type TargetFacts, targetFacts } from '../sources/live/access/facts.js';
import { currentPlace, type Place } from '../sources/live/access/fixes.js';
import { Refusal } from '../sources/live/access/refusal.js';
import { closeProcess, openProcess } from '../sources/live/process.js';
import { accessChecks, type Check, kernelChecks, valgrindCheck } from './checks.js';

export interface TargetExamination {
  facts: TargetFacts;
  /** Whether its memory could be opened. None of it is read. */
  readable: boolean;
  diagnosis?: Diagnosis;
  /** Known without trying: the process is never stopped. */
  pauseDiagnosis?: Diagnosis;
}

export interface Examination {
  place: Place;
  installation: Check[];
  /** These three are left out, or empty, where there is no Linux. */
  kernel: Check[];
  access: Check[];
  facts?: SystemFacts;
  target?: TargetExamination;
}

const CODECS: readonly PageCodecName[] = ['lz4', 'zstd', 'lzo'];

export async function examine(pid?: number): Promise<Examination> {
  const place = currentPlace();
  const installation = await installationChecks();
  if (process.platform !== 'linux') {
    if (pid === undefined) return { place, installation, kernel: [], access: [] };
    throw new MemfoldError('unsupported', `cannot read process ${pid}: that needs Linux; analyse a core dump`);
  }
  const facts = systemFacts();
  const target = pid === undefined ? undefined : examineTarget(pid);
  return { place, installation, kernel: kernelChecks(), access: accessChecks(facts), facts, target };
}

async function installationChecks(): Promise<Check[]> {
  const system = `Node ${process.versions.node}, ${process.platform} ${release()}, ${process.arch}`;
  return [{ id: 'system', ok: true, text: system }, ...(await engineChecks()), await valgrindCheck()];
}

async function engineChecks(): Promise<Check[]> {
  const { problem } = loadAddon();
  try {
    const { name, instructionSet, codecs } = await loadKernels(undefined, CODECS);
    const text = problem ? `${name}, which reads no live process: ${problem}` : `${name}, ${instructionSet}`;
    const codecChecks = CODECS.map((id) => ({
      id,
      ok: codecs[id] !== undefined,
      text: codecs[id]?.library ?? 'missing; the LZO schemes need the native engine and liblzo2',
    }));
    return [{ id: 'engine', ok: !problem, text }, ...codecChecks];
  } catch (error) {
    if (!(error instanceof MemfoldError)) throw error;
    return [{ id: 'engine', ok: false, text: `none: ${problem}. ${error.message}` }];
  }
}

function examineTarget(pid: number): TargetExamination {
  const facts = targetFacts(pid);
  try {
    closeProcess(openProcess(pid));
    return { facts, readable: true, pauseDiagnosis: diagnoseTracer(facts) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { facts, readable: false, diagnosis: error.diagnosis };
  }
}
