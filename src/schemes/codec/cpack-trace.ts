/** C-Pack on the memory link: a line takes as many bursts as its compressed size needs. */
import { indexBits } from '../../codecs/bits.js';
import type { CpackCodec } from '../../codecs/cpack.js';
import type { Design, TraceUse } from '../../trace/design.js';
import type { ByteCounter } from '../../trace/traffic.js';
import { LINE_BYTES } from '../../units.js';
import { valueCpackSizes } from '../cpack-sizes.js';
import { quotient } from '../details.js';

export function cpackLink({ values, traffic }: TraceUse, codec: CpackCodec, burstBytes: number): Design {
  const sizes = values.column(valueCpackSizes(codec));
  const linesByBursts = new Float64Array(LINE_BYTES / burstBytes);
  let payloadBytes = 0;

  function send(value: number, counter: ByteCounter): void {
    const bursts = Math.ceil(sizes.data[value] / burstBytes);
    payloadBytes += sizes.data[value];
    linesByBursts[bursts - 1]++;
    counter.bytes += bursts * burstBytes;
  }

  return {
    dram: { read: (_, value) => send(value, traffic.reads), write: (_, value) => send(value, traffic.writes) },
    finish() {
      const lines = linesByBursts.reduce((sum, count) => sum + count);
      traffic.cause('metadata').bytes = Math.ceil((lines * indexBits(linesByBursts.length)) / 8);
      return {
        note: 'link alone: lengths travel with the lines',
        details: {
          meanSizeBytes: quotient(payloadBytes, lines),
          payloadRatio: quotient(LINE_BYTES * lines, payloadBytes),
          lineSharesByBursts: Object.fromEntries(
            Array.from(linesByBursts, (count, index) => [index + 1, quotient(count, lines, 4)]),
          ),
        },
      };
    },
  };
}
