import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Cachegrind's last-level data misses, with the geometry of the default filter and of the default baseline. */
export function cachegrindMisses(command, folder) {
  const output = join(folder, 'cachegrind.out');
  const caches = ['--I1=262144,8,64', '--D1=262144,8,64', '--LL=2097152,16,64'];
  const flags = ['--tool=cachegrind', '--cache-sim=yes', ...caches, `--cachegrind-out-file=${output}`];
  execFileSync('valgrind', [...flags, ...command], {
    env: { PATH: process.env.PATH, LANG: 'C.UTF-8' },
    stdio: 'ignore',
  });
  const text = readFileSync(output, 'utf8');
  const [events, totals] = ['events', 'summary'].map((name) =>
    new RegExp(`^${name}: (.*)$`, 'm').exec(text)[1].trim().split(' '),
  );
  const total = (event) => Number(totals[events.indexOf(event)]);
  return { misses: total('DLmr') + total('DLmw'), instructions: total('Ir') };
}
