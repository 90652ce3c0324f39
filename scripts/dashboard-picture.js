// node scripts/dashboard-picture.js [OUT.png]: runs the dashboard in tmux, on the example service under load, and has
// Chromium draw what the terminal holds. It needs a build, tmux, chromium and the font DejaVu Sans Mono.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { startInTerminal } from '../test/support/terminal.js';

const pathOf = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));
const SIZE = { columns: 150, rows: 42 };
const CELL = { width: 9, height: 18, margin: 10 };
const [FOREGROUND, BACKGROUND] = ['#d8dee4', '#0d1117'];
const BASIC_COLORS = ['#000', '#e66', '#6c6', '#db5', '#69e', '#c7d', '#5cd', '#ddd'];

function paletteColor(index) {
  if (index < 16) return BASIC_COLORS[index % 8];
  const cube = [36, 6, 1].map((step) => Math.floor((index - 16) / step) % 6).map((level) => level && 55 + 40 * level);
  return `rgb(${index < 232 ? cube : Array(3).fill(8 + 10 * (index - 232))})`;
}

function applyCodes(pen, codes) {
  for (let at = 0; at < codes.length; at++) {
    const code = codes[at];
    if (code === 0) pen = {};
    else if (code === 1) pen = { ...pen, isBold: true };
    else if (code === 38 || code === 48)
      pen = { ...pen, [code === 38 ? 'ink' : 'paper']: paletteColor(codes[(at += 2)]) };
    else if (code === 39 || code === 49) pen = { ...pen, [code === 39 ? 'ink' : 'paper']: undefined };
    else if (code >= 30 && code <= 37) pen = { ...pen, ink: paletteColor(code - 30) };
  }
  return pen;
}

/** The cells of what `tmux capture-pane -e` printed. */
function cellsOf(capture) {
  let [x, y, pen] = [0, 0, {}];
  const cells = [];
  for (const [index, piece] of capture.split('\x1b[').entries()) {
    const end = index === 0 ? -1 : piece.indexOf('m');
    if (end >= 0) pen = applyCodes(pen, piece.slice(0, end).split(';').map(Number));
    for (const character of piece.slice(end + 1)) {
      if (character === '\n') [x, y] = [0, y + 1];
      else cells.push({ x: x++, y, character, ink: FOREGROUND, ...pen });
    }
  }
  return cells;
}

/** Runs in the page. Like a terminal, it draws blocks and rules itself, so that they meet. */
function drawCells(canvas, { cells, CELL: { width, height, margin }, FOREGROUND, BACKGROUND }) {
  const context = canvas.getContext('2d');
  context.fillStyle = BACKGROUND;
  context.fillRect(0, 0, canvas.width, canvas.height);
  for (const { x, y, character, ink = FOREGROUND, paper = BACKGROUND, isBold } of cells) {
    const [left, top] = [margin + x * width, margin + y * height];
    context.fillStyle = paper;
    context.fillRect(left, top, width, height);
    context.fillStyle = ink;
    context.font = `${isBold ? 'bold ' : ''}15px "DejaVu Sans Mono"`;
    const blockHeight = Math.round((height * ('▁▂▃▄▅▆▇█'.indexOf(character) + 1)) / 8);
    const [ruleWidth, thickness] = { '─': [width, 1], '━': [width, 3], '╸': [width >> 1, 3] }[character] ?? [];
    if (blockHeight > 0) context.fillRect(left, top + height - blockHeight, width, blockHeight);
    else if (thickness) context.fillRect(left, top + height / 2 - (thickness >> 1), ruleWidth, thickness);
    else context.fillText(character, left, top + height - 4);
  }
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function captureDashboard() {
  const port = await freePort();
  const load = `node ${pathOf('examples/load.js')} http://127.0.0.1:${port} --duration 40`;
  const service = ['node', pathOf('examples/service.js'), '--port', port];
  const terminal = await startInTerminal(
    ['top', '--no-nice', '--load', load, '--load-delay', '15s', '--', ...service],
    SIZE,
  );
  try {
    await terminal.waitFor(/load start/);
    return await terminal.waitFor(/▲load end/, '-e', '-N');
  } finally {
    await terminal.close();
  }
}

const cells = cellsOf(await captureDashboard());
const browser = await chromium.launch({
  executablePath: execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
  args: [
    '--disable-gpu',
    '--disable-lcd-text',
    '--disable-background-networking',
    '--host-resolver-rules=MAP * ~NOTFOUND',
  ],
});
try {
  const page = await browser.newPage();
  const [width, height] = [SIZE.columns * CELL.width, SIZE.rows * CELL.height].map(
    (pixels) => pixels + 2 * CELL.margin,
  );
  await page.setContent(`<canvas width="${width}" height="${height}"></canvas>`);
  await page.locator('canvas').evaluate(drawCells, { cells, CELL, FOREGROUND, BACKGROUND });
  await page.locator('canvas').screenshot({ path: process.argv[2] ?? pathOf('docs/dashboard.png') });
} finally {
  await browser.close();
}
