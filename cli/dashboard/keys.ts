/** What each key does. The help is made from the same table. */
import { type Scene, SORT_KEYS, TABS, type ViewState } from './view-state.js';
import { shownLayer } from './views/heatmap.js';
import { selectedRow, sortedRows } from './views/schemes.js';

/** What a key can ask of the dashboard. */
export interface Controls {
  view: ViewState;
  /** Undefined until the first frame. */
  scene?: Scene;
  pageRows: number;
  togglePause(): void;
  mark(): void;
  startLoad(): void;
  saveSnapshot(): void;
  saveReport(): void;
  interrupt(): void;
  quit(): void;
}

export interface Binding {
  label: string;
  help: string;
  /** By blessed's name for the key. */
  actions: Record<string, (controls: Controls) => void>;
}

function neighbour<T>(list: readonly T[], item: T, step: number): T {
  return list[(list.indexOf(item) + step + list.length) % list.length];
}

function select({ view, scene }: Controls, step: number): void {
  const rows = scene ? sortedRows(scene) : [];
  if (!scene || rows.length === 0) return;
  const at = rows.findIndex(({ id }) => id === selectedRow(rows, view)?.id);
  view.selectedId = rows[Math.max(0, Math.min(rows.length - 1, at + step))].id;
  if (scene.report.heatmap?.layers.some(({ id }) => id === view.selectedId)) view.layerId = view.selectedId;
}

function move(controls: Controls, step: number): void {
  const { view } = controls;
  if (!view.overlay && (view.tab === 'overview' || view.tab === 'schemes')) return select(controls, step);
  // Output starts at its end, and is scrolled back from there.
  view.scroll = Math.max(0, view.scroll + (!view.overlay && view.tab === 'output' ? -step : step));
}

function turn(controls: Controls, step: number): void {
  const { view, scene } = controls;
  if (view.overlay === 'detail') {
    view.scroll = 0;
    return select(controls, step);
  }
  const layers = scene?.report.heatmap?.layers ?? [];
  if (scene && layers.length > 0) view.layerId = neighbour(layers, shownLayer(scene), step)?.id;
}

const toggle = (view: ViewState, overlay: ViewState['overlay']): void =>
  view.open(view.tab, view.overlay === overlay ? undefined : overlay);
const FAR = Number.MAX_SAFE_INTEGER;

export const BINDINGS: readonly Binding[] = [
  {
    label: '1-6, Tab',
    help: 'choose a view',
    actions: {
      ...Object.fromEntries(TABS.map((tab, index) => [index + 1, ({ view }: Controls) => view.open(tab)])),
      tab: ({ view }) => view.open(neighbour(TABS, view.tab, 1)),
      'S-tab': ({ view }) => view.open(neighbour(TABS, view.tab, -1)),
    },
  },
  {
    label: 'Up, Down, k, j',
    help: 'choose a scheme, or scroll; also Page Up, Page Down, Home and End',
    actions: {
      up: (controls) => move(controls, -1),
      k: (controls) => move(controls, -1),
      down: (controls) => move(controls, 1),
      j: (controls) => move(controls, 1),
      pageup: (controls) => move(controls, -controls.pageRows),
      pagedown: (controls) => move(controls, controls.pageRows),
      home: (controls) => move(controls, -FAR),
      end: (controls) => move(controls, FAR),
    },
  },
  {
    label: 'Left, Right',
    help: 'show another scheme in the heat map or the details',
    actions: { left: (controls) => turn(controls, -1), right: (controls) => turn(controls, 1) },
  },
  {
    label: 'Enter, Esc',
    help: 'open and close the details of the chosen scheme',
    actions: { enter: ({ view }) => toggle(view, 'detail'), escape: ({ view }) => view.open(view.tab) },
  },
  {
    label: 's, r',
    help: `sort by ${SORT_KEYS.join(', ')}; reverse the order`,
    actions: {
      s: ({ view }) => Object.assign(view, { sortKey: neighbour(SORT_KEYS, view.sortKey, 1), isReversed: false }),
      r: ({ view }) => (view.isReversed = !view.isReversed),
    },
  },
  {
    label: 'b',
    help: 'change the basis of the table: the latest snapshot, or the series (stable pages, writes)',
    actions: { b: ({ view }) => (view.basis = view.basis === 'snapshot' ? 'series' : 'snapshot') },
  },
  {
    label: 'p, Space',
    help: 'pause and resume the watch; the target keeps running',
    actions: { p: (controls) => controls.togglePause(), space: (controls) => controls.togglePause() },
  },
  { label: 'm', help: 'put a mark on the timeline', actions: { m: (controls) => controls.mark() } },
  { label: 'l', help: 'run the --load command again', actions: { l: (controls) => controls.startLoad() } },
  {
    label: 'w',
    help: 'save the memory to a snapshot file in the current folder; it holds secrets',
    actions: { w: (controls) => controls.saveSnapshot() },
  },
  { label: 'e', help: 'save the report there, as JSON', actions: { e: (controls) => controls.saveReport() } },
  {
    label: '?, h',
    help: 'open and close this help',
    actions: { '?': ({ view }) => toggle(view, 'help'), h: ({ view }) => toggle(view, 'help') },
  },
  {
    label: 'q, Ctrl-C',
    help: 'quit, end what memfold has started, and print a summary',
    actions: { q: (controls) => controls.quit(), 'C-c': (controls) => controls.interrupt() },
  },
];

export const KEY_ACTIONS = new Map(BINDINGS.flatMap(({ actions }) => Object.entries(actions)));
