#!/usr/bin/env node
/** Everything imported from here is loaded for `--help` too, so commands import the library inside their actions. */
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { addAnalyzeCommand } from './commands/analyze.js';
import { addRunCommand } from './commands/run.js';
import { addDiffCommand } from './commands/diff.js';
import { addDoctorCommand } from './commands/doctor.js';
import { addSchemesCommand } from './commands/schemes.js';
import { addServeCommand } from './commands/serve.js';
import { addSnapshotCommand } from './commands/snapshot.js';
import { addSimulateCommand } from './commands/simulate.js';
import { addTopCommand } from './commands/top.js';
import { addTraceCommand } from './commands/trace.js';
import { writeOutput } from './streams.js';

const manifest = createRequire(import.meta.url)('../../package.json') as { version: string; description: string };

let commanderOutput = '';
const program = new Command('memfold')
  .description(manifest.description)
  .version(manifest.version)
  .exitOverride()
  // Help and errors leave by the same doors as everything else.
  .configureOutput({ writeOut: (text) => (commanderOutput += text), outputError: () => undefined });

addAnalyzeCommand(program);
addSnapshotCommand(program);
addTopCommand(program);
addRunCommand(program);
addDiffCommand(program);
addServeCommand(program);
addTraceCommand(program);
addSimulateCommand(program);
addSchemesCommand(program);
addDoctorCommand(program);

async function run(): Promise<void> {
  try {
    await program.parseAsync();
  } catch (error) {
    // Commander ends `--help` and `--version` by throwing.
    if ((error as { exitCode?: number } | undefined)?.exitCode !== 0) throw error;
    await writeOutput(commanderOutput);
  }
}

run().catch(async (error: unknown) => (await import('./failure.js')).reportFailure(error));
