/** Channeleon's first step: channels with like statistics share a codebook. */
import { KMEANS_ITERATIONS } from '../../codecs/codebook.js';

export type Floats = Float32Array | Float64Array;

/** Standard deviation, minimum and maximum. */
export type Profile = [number, number, number];

export function profileOf(parts: readonly Floats[]): Profile {
  let count = 0;
  let sum = 0;
  let squares = 0;
  let min = Infinity;
  let max = -Infinity;
  for (const values of parts) {
    count += values.length;
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      sum += value;
      squares += value * value;
      if (value < min) min = value;
      if (value > max) max = value;
    }
  }
  return [Math.sqrt(Math.max(0, squares / count - (sum / count) ** 2)), min, max];
}

function nearest(centres: readonly Profile[], [deviation, min, max]: Profile): number {
  let best = 0;
  let bestDistance = Infinity;
  centres.forEach((centre, index) => {
    const distance = (centre[0] - deviation) ** 2 + (centre[1] - min) ** 2 + (centre[2] - max) ** 2;
    if (distance >= bestDistance) return;
    best = index;
    bestDistance = distance;
  });
  return best;
}

/** The group of each channel, by K-means from channels that are evenly spaced in order of deviation. */
export function groupChannels(profiles: readonly Profile[], wantedGroups: number): number[] {
  const groupCount = Math.min(wantedGroups, profiles.length);
  const sorted = profiles.toSorted((a, b) => a[0] - b[0]);
  const spacing = (profiles.length - 1) / Math.max(1, groupCount - 1);
  let centres = Array.from({ length: groupCount }, (_, group) => sorted[Math.round(group * spacing)]);
  for (let iteration = 0; iteration < KMEANS_ITERATIONS; iteration++) {
    const groups = profiles.map((profile) => nearest(centres, profile));
    centres = centres.map((centre, group) => {
      const members = profiles.filter((_, channel) => groups[channel] === group);
      const mean = (axis: number): number => members.reduce((sum, member) => sum + member[axis], 0) / members.length;
      return members.length > 0 ? [mean(0), mean(1), mean(2)] : centre;
    });
  }
  return profiles.map((profile) => nearest(centres, profile));
}
