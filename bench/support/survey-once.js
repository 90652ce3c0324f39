// Prints the CPU seconds of a first survey of a process, compilation included, and of reading all its memory once.
import { survey } from '../../dist/src/findings/survey.js';
import { MemoryView } from '../../dist/src/regions/memory-view.js';
import { openSource } from '../../dist/src/sources/open.js';

async function cpuSeconds(work) {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

const source = await openSource({ pid: Number(process.argv[2]) });
const [image] = source.images;
const figures = {
  mebibytes: image.anonymousBytes / 2 ** 20,
  survey: await cpuSeconds(() => survey([image], {})),
  read: await cpuSeconds(() => new MemoryView(image).forEachPage({ start: 0, end: 2 ** 52 }, () => {})),
};
await source.close();
console.log(JSON.stringify(figures));
