/** What the launched command and the load have printed. */
import { paragraph } from '../../../src/render/layout.js';
import { type Area, clip, panel } from '../draw.js';
import type { Model } from '../model.js';
import type { ViewState } from '../view-state.js';

/** A pane for each program, one above the other. Without `view` they show their last lines. */
export function outputView({ target, load }: Model, view: ViewState | undefined, area: Area): string[] {
  const panes = Object.entries({ Command: target, Load: load }).flatMap(([title, job]) => (job ? { title, job } : []));
  if (panes.length === 0) {
    const text = 'The output of -- COMMAND and of --load appears here.';
    return panel('Output', '', area, (inner) => paragraph(text, inner, { indent: 1, ink: 'dim' }));
  }
  const rowsOf = (index: number): number => Math.floor((area.rows + index) / panes.length);
  const hiddenOf = (index: number): number => Math.max(0, panes[index].job.output.lines.length - rowsOf(index) + 1);
  if (view) view.scroll = Math.min(view.scroll, Math.max(...panes.map((_, index) => hiddenOf(index))));
  return panes.flatMap(({ title, job }, index) => {
    const back = Math.min(view?.scroll ?? 0, hiddenOf(index));
    const remark = `${job.outcome ?? 'running'}${back > 0 ? `, ${back} lines below` : ''}`;
    return panel(title, remark, { ...area, rows: rowsOf(index) }, (inner) => {
      const end = job.output.lines.length - back;
      return job.output.lines
        .slice(Math.max(0, end - inner.rows), end)
        .map((line) => ` ${clip(line, inner.columns - 1, inner)}`);
    });
  });
}
