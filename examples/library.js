// memfold as a library: analyse a process, with a time limit, and work with the report as plain data.
// Usage: node library.js [PID]. Without a pid it starts the example service.
import { analyze, MemfoldError } from 'memfold';
import { startService } from './start-service.js';

const mebibytes = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MiB`;

const service = process.argv[2] ? undefined : await startService();
try {
  const report = await analyze({
    pid: service?.pid ?? Number(process.argv[2]),
    schemes: ['ksm', 'zram-lz4', 'bdi'],
    signal: AbortSignal.timeout(60_000),
  });
  console.log(`analysed ${mebibytes(report.memory.analyzedBytes)}`);
  for (const { id, basis, capacity } of report.schemes) {
    console.log(`${id} would save ${mebibytes(capacity.inputBytes - capacity.storedBytes)} (${basis})`);
  }
  for (const warning of report.warnings) console.warn(warning);
} catch (error) {
  if (!(error instanceof MemfoldError)) throw error;
  console.error(`${error.code}: ${error.message}`);
  process.exitCode = 2;
} finally {
  await service?.stop();
}
