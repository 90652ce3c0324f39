import type { Report } from '../report/report.js';
import type { NotApplicable, SnapshotFigures } from '../schemes/scheme.js';
import type { Plan, PlannedScheme } from './plan.js';
import type { Input } from '../engine/probes.js';
import { Unavailable } from '../engine/tally.js';

/** Has every scheme write its result from the merged probes. */
export function summarize(plan: Plan, input: Input): Pick<Report, 'schemes' | 'notApplicable'> {
  plan.probes.finish(input, plan.kernels);
  const results: Pick<Report, 'schemes' | 'notApplicable'> = { schemes: [], notApplicable: [] };
  for (const planned of plan.schemes) {
    const { id, family, lossy } = planned.scheme;
    const figures = figuresOf(planned, input);
    if ('needs' in figures) results.notApplicable.push({ id, needs: figures.needs });
    else results.schemes.push({ id, family, basis: 'snapshot', lossy, parameters: planned.parameters, ...figures });
  }
  return results;
}

function figuresOf(planned: PlannedScheme, input: Input): SnapshotFigures | NotApplicable {
  if (input.analyzedBytes === 0) return { needs: 'some private resident memory' };
  try {
    return planned.summarize(input);
  } catch (error) {
    if (error instanceof Unavailable) return { needs: error.message };
    throw error;
  }
}
