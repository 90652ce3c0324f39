/** A diagnosis as an error. */
import { MemfoldError } from '../../../errors.js';
import { CAUSES, type Diagnosis } from './diagnose.js';
import { currentPlace } from './fixes.js';

/** Its message gives the fix for where memfold runs; `diagnosis` keeps the others for `memfold doctor`. */
export class Refusal extends MemfoldError {
  constructor(
    action: 'read' | 'pause',
    pid: number,
    readonly diagnosis: Diagnosis,
    options?: ErrorOptions,
  ) {
    super(CAUSES[diagnosis.cause], messageFor(action, pid, diagnosis), options);
  }
}

function messageFor(action: 'read' | 'pause', pid: number, { cause, reason, fix }: Diagnosis): string {
  const advice = fix[currentPlace()];
  const failed = `cannot ${action} process ${pid}`;
  if (CAUSES[cause] === 'unsupported') return `${failed}: ${reason}; ${advice}`;
  if (CAUSES[cause] !== 'denied') return `${reason}; ${advice}`;
  if (action === 'pause') return `${failed}: ${reason}; ${advice}, or leave out --pause`;
  return `${failed}: permission denied: ${reason}; ${advice}`;
}
