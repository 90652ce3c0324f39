import { type Command, Option } from 'commander';
import { countUpTo, MAX_PID } from '../options.js';
import { writeOutput } from '../streams.js';

interface DoctorFlags {
  pid?: number;
  json?: boolean;
}

async function doctor({ pid, json }: DoctorFlags): Promise<void> {
  const [{ examine }, { renderExamination }, { renderJson }, { styleOf }, { ExitStatus }, { loadAddon }] =
    await Promise.all([
      import('../../src/doctor/examine.js'),
      import('../../src/render/text/doctor.js'),
      import('../../src/render/json.js'),
      import('../terminal.js'),
      import('../failure.js'),
      import('../../src/addon.js'),
    ]);
  const examination = await examine(pid);
  await writeOutput(json ? renderJson(examination) : renderExamination(examination, styleOf(process.stdout)));
  const { target } = examination;
  if (target && (!target.readable || loadAddon().problem)) process.exitCode = ExitStatus.Failed;
}

export function addDoctorCommand(program: Command): void {
  program
    .command('doctor')
    .summary('check the installation, the kernel and the right to read a process')
    .description('Check the installation, the kernel and the right to read a process. It changes no setting.')
    .addOption(new Option('-p, --pid <PID>', 'say whether it can be read, or why not').argParser(countUpTo(MAX_PID)))
    .option('--json', 'print the checks and the facts behind them as JSON')
    .action(doctor);
}
