import { type Area, fill, panel } from '../draw.js';
import type { ViewState } from '../view-state.js';

/** A panel around more lines than may fit. */
export function scrolledPanel(
  title: string,
  remark: string,
  lines: readonly string[],
  view: ViewState,
  area: Area,
): string[] {
  if (area.rows < 4) return fill(view.window(lines, area.rows).shown, area);
  const { shown, position } = view.window(lines, area.rows - 1);
  return panel(title, [remark, position].filter(Boolean).join(', '), area, () => shown);
}
