// A real program for its heap: the TypeScript compiler, holding a checked program until its standard input ends.
// With the argument `small` it takes about 200 MB.
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const isSmall = process.argv.includes('small');
const program = ts.createProgram([path(isSmall ? '../../src/codecs/bdi.ts' : '../../src/index.ts')], {
  strict: true,
  module: ts.ModuleKind.NodeNext,
  skipLibCheck: isSmall,
  types: isSmall ? [] : ['node'],
  typeRoots: [path('../../node_modules/@types')],
});
ts.getPreEmitDiagnostics(program);
console.log(JSON.stringify({ files: program.getSourceFiles().length }));
process.stdin.on('end', () => program.getTypeChecker()).resume();
