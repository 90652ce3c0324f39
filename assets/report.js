// Runs in the HTML report: draws each figure from the data beside it. See src/render/html/charts.ts for that data.
/* global Chart, document, getComputedStyle, location, matchMedia, window */
'use strict';

/** Mid-tones, which stand out from both a light and a dark page. */
const PALETTE = [
  '#3d85d1',
  '#e8872e',
  '#3fa46a',
  '#d65558',
  '#9672cf',
  '#2fb0b8',
  '#c9a81e',
  '#d872b0',
  '#8a94a0',
  '#a07850',
];
/** Even steps of lightness, from nothing left to everything left. */
const HEAT_STOPS = [
  [250, 232, 90],
  [110, 200, 100],
  [40, 150, 140],
  [55, 95, 145],
  [85, 40, 115],
];
const BAR_PIXELS = 21;
const AXIS_PIXELS = 36;
const LOWEST_SHARE = -0.5;
const MAX_AXIS_SHARE = 0.45;
const GAP_PIXELS = 5;
const CELL_PIXELS = 14;
const MIN_HEATMAP_COLUMNS = 40;

const colorNames = new Map();

/** Gives out colours in order of first use. Regions have their own sequence, so that they differ from one another. */
function colorOf(name, sequence) {
  if (!colorNames.has(sequence)) colorNames.set(sequence, []);
  const names = colorNames.get(sequence);
  if (!names.includes(name)) names.push(name);
  return PALETTE[names.indexOf(name) % PALETTE.length];
}

function heatColor(share) {
  const position = Math.min(1, share) * (HEAT_STOPS.length - 1);
  const low = Math.min(HEAT_STOPS.length - 2, Math.floor(position));
  const channels = HEAT_STOPS[low].map((from, at) => from + (HEAT_STOPS[low + 1][at] - from) * (position - low));
  return `rgb(${channels.map(Math.round).join(',')})`;
}

function percent(share) {
  return `${Number((share * 100).toFixed(1))}%`;
}

/** Axes count in the binary unit that suits their largest value, so that ticks fall on round numbers. */
function sizeUnit(values) {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
  const power = Math.min(4, Math.floor(Math.log2(largest) / 10));
  return { bytes: 1024 ** power, name: ['B', 'KiB', 'MiB', 'GiB', 'TiB'][power] };
}

function showLegend(figure, entries) {
  figure.querySelector('.legend')?.remove();
  const legend = figure.appendChild(document.createElement('div'));
  legend.className = 'legend';
  for (const [label, color] of entries) {
    const swatch = document.createElement('i');
    swatch.style.background = color;
    legend.appendChild(document.createElement('span')).append(swatch, label);
  }
}

function stroke(context, x0, y0, x1, y1) {
  context.strokeStyle = Chart.defaults.color;
  context.lineWidth = 1.5;
  context.beginPath();
  context.moveTo(x0, y0);
  context.lineTo(x1, y1);
  context.stroke();
}

/** To the right of `x`, or to its left where it would not fit. */
function writeBeside({ ctx: context, width }, text, x, y) {
  context.save();
  context.font = `${Chart.defaults.font.size}px ${Chart.defaults.font.family}`;
  context.fillStyle = Chart.defaults.color;
  context.textBaseline = 'middle';
  const textWidth = context.measureText(text).width;
  context.fillText(text, x + GAP_PIXELS + textWidth <= width ? x + GAP_PIXELS : x - GAP_PIXELS - textWidth, y);
  context.restore();
}

function drawWhiskers(chart, bars) {
  const { min, max } = chart.scales.x;
  bars.forEach(({ value, error }, at) => {
    if (!error || value + error < min) return;
    const { y } = chart.getDatasetMeta(0).data[at];
    const [left, right] = [Math.max(min, value - error), Math.min(max, value + error)].map((end) =>
      chart.scales.x.getPixelForValue(end),
    );
    stroke(chart.ctx, left, y, right, y);
    for (const x of [left, right]) stroke(chart.ctx, x, y - 4, x, y + 4);
  });
}

/** One large loss must not squeeze all the other bars, so it runs off the axis. Its ratio stands beside it. */
function shareRange(bars) {
  const lowest = Math.min(0, ...bars.map((bar) => bar.value - bar.error));
  return lowest < LOWEST_SHARE ? { min: LOWEST_SHARE, max: 1 } : { suggestedMin: lowest, max: 1 };
}

/** Chart.js gives an axis only a part of the width, which cuts labels off on a narrow screen. */
function fitLabels(scale) {
  scale.ctx.save();
  scale.ctx.font = `${Chart.defaults.font.size}px ${Chart.defaults.font.family}`;
  const widths = scale.ticks.map(({ label }) => scale.ctx.measureText(label).width);
  scale.ctx.restore();
  if (scale.options.display)
    scale.width = Math.min(scale.chart.width * MAX_AXIS_SHARE, Math.max(...widths) + 3 * GAP_PIXELS);
}

function barsConfig({ unit, bars }, figure) {
  const isShare = unit === 'share';
  const size = sizeUnit(bars.map((bar) => bar.value));
  const colors = bars.map((bar) => colorOf(bar.color, isShare ? 'families' : 'regions'));
  figure.querySelector('.plot').style.height = `${AXIS_PIXELS + BAR_PIXELS * bars.length}px`;
  if (isShare) showLegend(figure, new Map(bars.map((bar, at) => [bar.color, colors[at]])));
  const dataset = {
    data: bars.map((bar) => bar.value / (isShare ? 1 : size.bytes)),
    backgroundColor: bars.map((bar, at) => (bar.hollow ? 'transparent' : colors[at])),
    borderColor: colors,
    borderWidth: 1.5,
    borderSkipped: false,
    yAxisID: 'y',
  };
  const tick = isShare ? percent : (value) => `${Number(value.toPrecision(4))} ${size.name}`;
  return {
    type: 'bar',
    data: { labels: bars.map((bar) => bar.label), datasets: [dataset] },
    options: {
      indexAxis: 'y',
      interaction: { mode: 'index', axis: 'y', intersect: false },
      scales: {
        x: { ...(isShare && shareRange(bars)), ticks: { callback: tick, maxRotation: 0, maxTicksLimit: 7 } },
        y: { afterFit: fitLabels, grid: { display: false }, ticks: { autoSkip: false } },
        figures: {
          type: 'category',
          axis: 'y',
          display: isShare,
          position: 'right',
          afterFit: fitLabels,
          offset: true,
          labels: bars.map((bar) => bar.text),
          grid: { display: false },
          ticks: { autoSkip: false },
        },
      },
      plugins: { tooltip: { callbacks: { label: ({ dataIndex }) => bars[dataIndex].tip } } },
    },
    plugins: [{ id: 'whiskers', afterDatasetsDraw: (chart) => drawWhiskers(chart, bars) }],
  };
}

function histogramConfig({ labels, values }) {
  return {
    type: 'bar',
    data: { labels, datasets: [{ data: values, backgroundColor: PALETTE[0] }] },
    options: { interaction: { mode: 'index', intersect: false }, scales: { x: { grid: { display: false } } } },
  };
}

function drawMarks(chart, marks) {
  const { top, bottom } = chart.chartArea;
  for (const { seconds, label } of marks) {
    const x = chart.scales.x.getPixelForValue(seconds);
    stroke(chart.ctx, x, top, x, bottom);
    writeBeside(chart, label, x, top + 2 * GAP_PIXELS);
  }
}

function timelineConfig({ unit, seconds, areas, marks }, figure) {
  const size = sizeUnit(areas.flatMap((area) => area.values));
  const amount = (value) => `${Number(value.toPrecision(4))} ${unit.replace('bytes', size.name)}`;
  const datasets = areas.map(({ label, values }, at) => ({
    label,
    data: values.map((value, point) => ({ x: seconds[point], y: value / size.bytes })),
    backgroundColor: unit === 'bytes' ? colorOf(label, 'regions') : PALETTE[0],
    borderWidth: 0,
    pointRadius: 0,
    // A rate holds for the interval that ends at its point.
    stepped: unit === 'bytes/s' && 'after',
    fill: at === 0 ? 'origin' : '-1',
  }));
  if (areas.length > 1)
    showLegend(
      figure,
      datasets.map((dataset) => [dataset.label, dataset.backgroundColor]),
    );
  const label = ({ dataset, raw }) => `${dataset.label}: ${amount(raw.y)}`;
  return {
    type: 'line',
    data: { datasets },
    options: {
      interaction: { mode: 'index', intersect: false },
      scales: {
        x: { type: 'linear', min: 0, max: seconds.at(-1), title: { display: true, text: 'seconds' } },
        y: { stacked: true, beginAtZero: true, ticks: { callback: amount } },
      },
      plugins: { tooltip: { callbacks: { label } } },
    },
    plugins: [{ id: 'marks', afterDatasetsDraw: (chart) => drawMarks(chart, marks) }],
  };
}

function layerChooser(figure, layers) {
  if (figure.querySelector('select')) return figure.querySelector('select');
  const select = document.createElement('select');
  select.ariaLabel = 'What the colours show';
  for (const label of [...layers.map((layer) => layer.label), 'regions'])
    select.appendChild(document.createElement('option')).textContent = label;
  select.addEventListener('change', () => draw(figure));
  figure.querySelector('.plot').before(select);
  return select;
}

/** A scatter plot of squares that touch. */
function heatmapConfig({ sources, cells, layers }, figure) {
  const layer = layers[layerChooser(figure, layers).selectedIndex];
  const columns = Math.max(MIN_HEATMAP_COLUMNS, Math.floor(figure.clientWidth / CELL_PIXELS));
  const rows = Math.ceil(cells.length / columns);
  // A tooltip needs room even where there are few rows.
  const shownRows = Math.max(rows, 8);
  figure.querySelector('.plot').style.aspectRatio = `${columns} / ${shownRows}`;
  const colors = cells.map((cell, at) => (layer ? heatColor(layer.shares[at]) : colorOf(cell.region, 'regions')));
  const scale = [0, 0.25, 0.5, 0.75, 1].map((share) => [percent(share), heatColor(share)]);
  showLegend(figure, layer ? scale : new Map(cells.map((cell, at) => [cell.region, colors[at]])));
  const radius = ({ chart }) => (chart.width / columns - 1) / Math.SQRT2;
  const data = cells.map((_, at) => ({ x: (at % columns) + 0.5, y: Math.floor(at / columns) + 0.5 }));
  const callbacks = {
    title: ([{ dataIndex }]) => `${cells[dataIndex].region}${layer ? `: ${percent(layer.shares[dataIndex])}` : ''}`,
    label: ({ dataIndex }) => [cells[dataIndex].tip, sources[cells[dataIndex].source]],
  };
  return {
    type: 'scatter',
    data: {
      datasets: [{ data, backgroundColor: colors, pointStyle: 'rect', borderWidth: 0, radius, hoverRadius: radius }],
    },
    options: {
      layout: { autoPadding: false },
      interaction: { mode: 'nearest', intersect: true },
      scales: {
        x: { display: false, min: 0, max: columns },
        y: { display: false, min: 0, max: shownRows, reverse: true },
      },
      plugins: { tooltip: { callbacks } },
    },
  };
}

const CONFIGS = { bars: barsConfig, histogram: histogramConfig, timeline: timelineConfig, heatmap: heatmapConfig };

function draw(figure) {
  const canvas = figure.querySelector('canvas');
  const spec = JSON.parse(figure.querySelector('script').textContent);
  Chart.getChart(canvas)?.destroy();
  new Chart(canvas, CONFIGS[spec.type](spec, figure));
}

/** There can be hundreds of charts, so those in closed sections wait. */
function drawVisible() {
  for (const figure of document.querySelectorAll('figure')) {
    if (!figure.closest('details:not([open])') && !Chart.getChart(figure.querySelector('canvas'))) draw(figure);
  }
}

function applyTheme() {
  const theme = getComputedStyle(document.documentElement);
  Chart.defaults.color = theme.getPropertyValue('--text');
  Chart.defaults.borderColor = theme.getPropertyValue('--line');
  Chart.defaults.font.family = 'system-ui, sans-serif';
  for (const chart of Object.values(Chart.instances)) chart.destroy();
  drawVisible();
}

Object.assign(Chart.defaults, { animation: false, maintainAspectRatio: false });
Chart.defaults.plugins.legend.display = false;
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', applyTheme);
document.addEventListener('toggle', drawVisible, true);
window.addEventListener('hashchange', () => document.getElementById(location.hash.slice(1))?.setAttribute('open', ''));
applyTheme();
