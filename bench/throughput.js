import { MEMFOLD, printTable, race } from './support/measure.js';

export const title = 'Analysis of 1 GiB of heap pages, beside compressors';

const LINE_SCHEMES = 'zero-block,line-dedup,bdi,fpc,lcp,cram,hicamp';

export async function run({ corpus }) {
  const file = await corpus();
  const analyze = [...MEMFOLD, 'analyze', file, '--format', 'raw'];
  const [lz4, lines, zstd, all] = race([
    ['lz4', '-1', '-c', file],
    [...analyze, '--schemes', LINE_SCHEMES],
    ['zstd', '-3', '--single-thread', '-c', file],
    analyze,
  ]);
  const row = (name, { seconds, peakMiB }, peer, peerName) => [
    name,
    `${seconds.toFixed(2)} s`,
    peer ? `${(seconds / peer.seconds).toFixed(2)}x ${peerName}` : '',
    `${peakMiB.toFixed(0)} MiB`,
  ];
  printTable([
    ['Run', 'Wall time', 'Ratio', 'Peak RSS'],
    row('lz4 -1', lz4),
    row('the seven line-level schemes', lines, lz4, 'lz4'),
    row('zstd -3 --single-thread', zstd),
    row('the default report', all, zstd, 'zstd'),
  ]);
}
