import { formatDuration } from '../../../src/quantities.js';
import type { Model } from '../model.js';

/** How old schemes, findings and heat map are: by the clock while a live watch runs, else at the last frame. */
export function ageLabel(model: Model): string {
  const sinceFrameMs = model.isReplay || model.ended ? 0 : performance.now() - model.arrivedMs;
  const ageMs = 1000 * Math.round((model.lagMs + sinceFrameMs) / 1000);
  return `${ageMs === 0 ? '0 s' : formatDuration(ageMs)} old`;
}
