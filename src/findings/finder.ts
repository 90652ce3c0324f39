/** What a finding's file provides, and what it is given. */
import type { Layout } from '../regions/layout.js';
import type { MemoryView } from '../regions/memory-view.js';
import type { Pace } from '../pace.js';
import type { Details, FindingItem } from '../report/report.js';
import type { Image } from '../sources/image.js';
import type { Ledger } from './ledger.js';

/** One of the images that are analysed together. */
export interface Subject {
  image: Image;
  view: MemoryView;
  layout: Layout;
  ledger: Ledger;
}

export interface Inquiry {
  /** In the order of the report's `sources`. */
  subjects: readonly Subject[];
  pace: Pace;
  /** Whether items may carry memory contents. */
  showContent: boolean;
}

export interface Found {
  /** The sum of what the ledgers granted, unless the finder is an `estimate`. */
  bytes: number;
  /** What was seen, in one sentence. */
  evidence: string;
  /** What to change, in one short sentence: the summary shows it on a line or two. */
  advice: string;
  /** In any order and number: the largest are reported. */
  items: FindingItem[];
  details?: Details;
}

export interface Finder {
  id: string;
  /** An estimate claims nothing in the ledgers, and stays out of the total. */
  estimate?: true;
  /** Whether finding nothing in this image means that there is nothing. By default, if it has a V8 heap that we know. */
  canSee?(subject: Pick<Subject, 'view' | 'layout'>): boolean;
  /** Resolves to undefined, or to 0 bytes, when there is nothing to report. */
  find(inquiry: Inquiry): Promise<Found | undefined>;
}
