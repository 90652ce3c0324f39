/** The script of a thread that helps with a pass. */
import { once } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { EngineOptions, SchemeOptions } from '../options.js';
import { chooseSchemes } from '../schemes/select.js';
import { type Job, Pass } from './pass.js';
import { makePlan } from './plan.js';
import { reply, serve } from '../threads.js';

void serve(async () => {
  const options = workerData as SchemeOptions & EngineOptions;
  const plan = await makePlan(await chooseSchemes(options), options);
  const [job] = (await once(parentPort as MessagePort, 'message')) as Job[];
  const pass = new Pass(job, plan);
  try {
    for (const steps = pass.scan(); !steps.next().done;);
    reply({ pageCounts: pass.pageCounts, folds: plan.probes.states.folds }, true);
    await once(parentPort as MessagePort, 'message');
    for (const steps = pass.sample(); !steps.next().done;);
    reply(plan.probes.states.tallies, true);
  } finally {
    pass.close();
  }
});
