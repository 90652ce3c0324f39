// A real program for its heap: the TypeScript compiler, holding a checked program until its standard input ends.
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const program = ts.createProgram([path('../../src/index.ts')], {
  strict: true,
  module: ts.ModuleKind.NodeNext,
  types: ['node'],
  typeRoots: [path('../../node_modules/@types')],
});
ts.getPreEmitDiagnostics(program);
console.log(JSON.stringify({ files: program.getSourceFiles().length }));
process.stdin.on('end', () => program.getTypeChecker()).resume();
