import type { EngineOptions } from '../options.js';
import type { Heatmap } from '../report/heatmap.js';
import type { Choice } from '../schemes/select.js';
import type { NotApplicable, SnapshotFigures } from '../schemes/scheme.js';
import { useHeatmap } from './heatmap.js';
import type { Kernels } from '../engine/kernels.js';
import { loadKernels } from '../engine/load-kernels.js';
import { ProbeSet } from './probe-set.js';
import type { Input, Later } from '../engine/probes.js';

export interface PlannedScheme extends Choice {
  summarize(input: Input): SnapshotFigures | NotApplicable;
}

/** What every thread of a pass sets up alike. */
export interface Plan {
  kernels: Kernels;
  probes: ProbeSet;
  schemes: PlannedScheme[];
  heatmap?: Later<Heatmap>;
}

/** `loaded` is the kernels of an earlier plan for the same choices. */
export async function makePlan(choices: readonly Choice[], options: EngineOptions, loaded?: Kernels): Promise<Plan> {
  const { engine, exact = false, heatmap } = options;
  // A trial registration shows which codecs a scheme needs, so that one that lacks them registers nothing for real.
  const codecs = choices.map(({ scheme, parameters }) => {
    const trial = new ProbeSet(exact);
    scheme.snapshot?.(trial.use, parameters);
    return [...trial.codecs];
  });
  const kernels = loaded ?? (await loadKernels(engine, new Set(codecs.flat())));
  const probes = new ProbeSet(exact);
  const schemes = choices.map((choice, index): PlannedScheme => {
    const missing = codecs[index].find((name) => !kernels.codecs[name]);
    const refusal = {
      needs: missing
        ? `the native engine and the system's ${missing} library`
        : choice.scheme.series
          ? 'a series of snapshots, from "memfold snapshot --count"'
          : 'an access trace, from "memfold trace"',
    };
    const summarize = missing ? undefined : choice.scheme.snapshot?.(probes.use, choice.parameters);
    return { ...choice, summarize: summarize ?? (() => refusal) };
  });
  if (!heatmap) return { kernels, probes, schemes };
  const layers = choices
    .filter((_, index) => codecs[index].every((name) => kernels.codecs[name]))
    .flatMap(({ scheme, parameters }) => (scheme.perPage ? [{ id: scheme.id, ...scheme.perPage(parameters) }] : []));
  return { kernels, probes, schemes, heatmap: useHeatmap(probes.use, layers, heatmap) };
}
