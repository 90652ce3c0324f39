/** What the user has chosen to look at. */
import type { Report } from '../../src/report/report.js';
import type { Model } from './model.js';

/** In the order of their keys, from 1. */
export const TABS = ['overview', 'schemes', 'heat map', 'findings', 'processes', 'output'] as const;
export type Tab = (typeof TABS)[number];

export const SORT_KEYS = ['saved', 'capacity', 'bandwidth', 'name', 'family'] as const;
export type SortKey = (typeof SORT_KEYS)[number];

export class ViewState {
  tab: Tab = 'overview';
  /** Shown in place of the tab. */
  overlay?: 'detail' | 'help';
  sortKey: SortKey = 'saved';
  isReversed = false;
  basis: 'snapshot' | 'series' = 'snapshot';
  /** Schemes are held by id, so a choice survives a new order. Unset, it is the first. */
  selectedId?: string;
  layerId?: string;
  /** Lines scrolled away from where the view starts. Drawing brings it back into range. */
  scroll = 0;
  /** The first row that the scheme table shows. */
  tableTop = 0;
  /** The answer to the last key, until the next. */
  message?: string;

  open(tab: Tab, overlay?: ViewState['overlay']): void {
    Object.assign(this, { tab, overlay, scroll: 0 });
  }

  /** The part of `lines` that is scrolled to, and words that say which part it is. */
  window(lines: readonly string[], rows: number): { shown: string[]; position: string } {
    this.scroll = Math.max(0, Math.min(this.scroll, lines.length - rows));
    const position = lines.length > rows ? `lines ${this.scroll + 1}-${this.scroll + rows} of ${lines.length}` : '';
    return { shown: lines.slice(this.scroll, this.scroll + rows), position };
  }
}

/** All that a view draws from. */
export interface Scene {
  model: Model;
  view: ViewState;
  report: Report;
}
