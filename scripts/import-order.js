// An ESLint rule: imports run one way. docs/architecture.md says what each folder is for.
import { dirname, relative, resolve, sep } from 'node:path';

const ROOT = resolve(import.meta.dirname, '..');

/** A layer may load those before it. `src` stands for the files directly in that folder. */
const LAYERS = [
  'src',
  'src/codecs',
  'src/sources',
  'src/regions',
  'src/report',
  'src/findings',
  'src/engine',
  'src/arrays',
  'src/trace',
  'src/schemes',
  'src/pass',
  'src/series',
  'src/snapshot',
  'src/analyze',
  'src/simulate',
  'src/watch',
  'src/doctor',
  'src/launch',
  'src/render',
  'src/serve',
  'src/index',
  'cli',
];

function layerOf(path) {
  const [top, ...rest] = relative(ROOT, path).split(sep);
  if (top !== 'src') return top;
  if (rest.length > 1) return `src/${rest[0]}`;
  return /^index\.[jt]s$/.test(rest[0]) ? 'src/index' : 'src';
}

export const importOrder = {
  meta: {
    type: 'problem',
    messages: {
      unlisted: 'Give {{from}} a place among the layers in scripts/import-order.js.',
      upward: '{{from}} must not import {{to}}, which is a later layer. Move what both need to an earlier one.',
      blessed: 'Only cli/dashboard may import blessed.',
    },
  },
  create(context) {
    const from = layerOf(context.filename);
    const isDashboard = context.filename.startsWith(resolve(ROOT, 'cli/dashboard') + sep);

    function check({ source, importKind, exportKind }) {
      const name = source?.value;
      if (typeof name !== 'string') return;
      if (/^blessed(\/|$)/.test(name) && !isDashboard) context.report({ node: source, messageId: 'blessed' });
      if (!name.startsWith('.')) return;
      const to = layerOf(resolve(dirname(context.filename), name));
      // A type loads nothing, so an early layer may name what it hands to a later one. The library stands alone, though.
      if ((importKind ?? exportKind) === 'type' && to !== 'cli') return;
      if (LAYERS.indexOf(to) > LAYERS.indexOf(from)) {
        context.report({ node: source, messageId: 'upward', data: { from, to } });
      }
    }

    if (!LAYERS.includes(from)) {
      return { Program: (node) => context.report({ node, messageId: 'unlisted', data: { from } }) };
    }
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check };
  },
};
