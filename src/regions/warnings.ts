/** Warnings about one image, and how those of many images are told together. */
import type { Image } from '../sources/image.js';
import type { Layout } from './layout.js';

const NAMED_TARGETS = 3;

/** How a warning names its image. One snapshot file holds many processes, so its path would not tell them apart. */
export function subjectOf({ info }: Pick<Image, 'info'>): string {
  const process = info.pid === undefined ? undefined : `Process ${info.pid}`;
  return (info.kind === 'snapshot' ? (process ?? info.path) : (info.path ?? process)) ?? 'The target';
}

/** The warnings of each image's layout. Those that differ only in their subject become one, with a count. */
export function mergeWarnings(images: readonly Image[], layouts: readonly Layout[]): string[] {
  const others: string[] = [];
  const subjectsByPredicate = new Map<string, string[]>();
  layouts.forEach(({ warnings }, index) => {
    const subject = subjectOf(images[index]);
    for (const warning of warnings) {
      if (!warning.startsWith(`${subject} `)) {
        others.push(warning);
        continue;
      }
      const predicate = warning.slice(subject.length);
      const subjects = subjectsByPredicate.get(predicate) ?? [];
      subjects.push(subject);
      subjectsByPredicate.set(predicate, subjects);
    }
  });
  return [...Array.from(subjectsByPredicate, ([predicate, subjects]) => jointSubject(subjects) + predicate), ...others];
}

/** It is singular, so that the same predicate can follow. */
function jointSubject(subjects: readonly string[]): string {
  if (subjects.length === 1) return subjects[0];
  const unnamedCount = subjects.length - NAMED_TARGETS;
  const names = subjects.slice(0, NAMED_TARGETS).join(', ') + (unnamedCount > 0 ? ` and ${unnamedCount} more` : '');
  return `Each of ${subjects.length} targets (${names})`;
}
