/** Joins keys, model and screen. Frames are analysed on another thread, so this one is always free for a key. */
import { writeFile } from 'node:fs/promises';
import { messageOf } from '../../src/errors.js';
import { PRIVATE_MODE } from '../../src/output-file.js';
import { renderJson } from '../../src/render/json.js';
import { styleOf } from '../terminal.js';
import { type Controls, KEY_ACTIONS } from './keys.js';
import { CHROME_ROWS, drawPage } from './page.js';
import { Screen } from './screen.js';
import type { Display, TopSession } from './session.js';
import { type Scene, ViewState } from './view-state.js';

/** A program that floods its pane gets no more drawings than this allows. */
const REFRESH_MS = 200;
/** The age of the figures keeps counting between frames. */
const CLOCK_MS = 1000;

export class Dashboard implements Display, Controls {
  readonly view = new ViewState();
  private readonly style = styleOf(process.stdout);
  private readonly screen: Screen;
  private timer?: NodeJS.Timeout;
  private isRefreshDue = false;
  private isClosed = false;
  private markCount = 0;
  private saveCount = 0;

  constructor(private readonly session: TopSession) {
    // Either means that the terminal has gone.
    process.stdin.on('error', () => this.quit()).on('end', () => this.quit());
    this.screen = new Screen(
      this.style.unicode,
      (key) => this.press(key),
      () => this.draw(),
    );
    this.refresh();
  }

  get scene(): Scene | undefined {
    const { model } = this.session;
    return model.frame && { model, view: this.view, report: model.frame.report };
  }

  get pageRows(): number {
    return Math.max(1, this.screen.size.rows - CHROME_ROWS - 2);
  }

  showFrame(): void {
    this.draw();
  }

  refresh(): void {
    if (!this.isRefreshDue) this.drawIn(REFRESH_MS);
    this.isRefreshDue = true;
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
    this.screen.close();
  }

  togglePause(): void {
    this.session.togglePause();
  }

  mark(): void {
    if (this.session.model.ended) return this.say('The watch has ended');
    this.session.watcher?.mark(`mark ${++this.markCount}`);
    this.say(`The next frame gets mark ${this.markCount}`);
  }

  startLoad(): void {
    const { request, model } = this.session;
    if (this.session.startLoad()) this.say('Started the load');
    else if (request.load === undefined) this.say('There is no --load command');
    else this.say(model.ended ? 'The watch has ended' : 'The load is still running');
  }

  saveSnapshot(): void {
    const { model, watcher } = this.session;
    if (model.ended) this.say('The watch has ended: there is no memory to save. Press e to save the report');
    else if (watcher) void this.save('mfs', (path) => watcher.save(path));
  }

  saveReport(): void {
    const report = this.scene?.report;
    if (report)
      void this.save('json', (path) => writeFile(path, renderJson(report), { flag: 'wx', mode: PRIVATE_MODE }));
    else this.say('There is no report yet');
  }

  /** In raw mode the terminal does not turn Ctrl-C into a signal. */
  interrupt(): void {
    process.kill(process.pid, 'SIGINT');
  }

  quit(): void {
    this.session.quit();
  }

  private async save(extension: string, write: (path: string) => Promise<unknown>): Promise<void> {
    const stamp = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
    const path = `memfold-${stamp}-${++this.saveCount}.${extension}`;
    this.say(`Saving ${path}`);
    try {
      await write(path);
      this.session.model.savedPaths.push(path);
      this.say(`Saved ${path}`);
    } catch (error) {
      this.say(`Not saved: ${messageOf(error)}`);
    }
  }

  private say(message: string): void {
    this.view.message = message;
    this.refresh();
  }

  private press(key: string): void {
    const action = KEY_ACTIONS.get(key);
    if (!action) return;
    this.view.message = undefined;
    action(this);
    this.draw();
  }

  private draw(): void {
    if (this.isClosed) return;
    this.screen.show(drawPage(this.session.model, this.view, { ...this.style, ...this.screen.size }));
    this.isRefreshDue = false;
    this.drawIn(CLOCK_MS);
  }

  private drawIn(delayMs: number): void {
    clearTimeout(this.timer);
    if (!this.isClosed) this.timer = setTimeout(() => this.draw(), delayMs);
  }
}
