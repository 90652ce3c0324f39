/** The designs of a toggle-aware link that are compared, and how their counters are reported. */
import { PACKET_CODECS } from '../../codecs/link-packets.js';
import type { Details } from '../../report/report.js';
import { quotient } from '../details.js';
import { type Lane, type SenderSettings, Sent } from './link-sender.js';
import { LINK_KINDS, POLICIES } from './link.js';

export type LinkSettings = SenderSettings & { link: string; policy: string };

export const ALL_LANES: Lane[] = LINK_KINDS.flatMap((link) => POLICIES.map((_, policy) => ({ link, policy })));

const ALL_ENCODINGS = PACKET_CODECS.flatMap((codec) =>
  (codec === 'bdi' ? [false] : [false, true]).map((consolidate) => ({ codec, consolidate })),
);

export function allEncodings(settings: SenderSettings): SenderSettings[] {
  return ALL_ENCODINGS.map((encoding) => ({ ...settings, ...encoding }));
}

export function laneOf({ link, policy }: LinkSettings): Lane {
  return { link, policy: POLICIES.findIndex((name) => name === policy) };
}

export function costName({ link }: LinkSettings): string {
  return `${link === 'dram' ? 'zeros sent' : 'toggles'}, over those without compression`;
}

/** `sent` starts with the counters of the lane. */
export function describeLane(sent: Float64Array, { lineBytes, flitBytes }: SenderSettings, digits: number): Details {
  return {
    bandwidthRatio: quotient(lineBytes * sent[Sent.Lines], flitBytes * sent[Sent.Flits], digits),
    toggleRatio: quotient(sent[Sent.Cost], sent[Sent.RawCost], digits),
    declinedShare: quotient(sent[Sent.Declined], sent[Sent.Compressible], digits),
  };
}

/** `sent` has the counters of all lanes of all encodings. */
export function describeAll(sent: Float64Array, settings: SenderSettings): Details {
  const designs = ALL_ENCODINGS.flatMap(({ codec, consolidate }) =>
    ALL_LANES.map(({ link, policy }) => `${codec}${consolidate ? '+mc' : ''} ${link} ${POLICIES[policy]}`),
  );
  return Object.fromEntries(
    designs.map((name, lane) => [name, describeLane(sent.subarray(lane * Sent.Width), settings, 3)]),
  );
}
