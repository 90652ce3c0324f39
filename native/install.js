// Builds the addon when the package is installed, unless a prebuilt one loads here and --from-source is not given.
// A failure is no error: the portable engine still analyses files.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

function prebuiltLoads() {
  const addon = `./prebuilds/linux-${process.arch}/memfold.node`;
  return spawnSync(process.execPath, ['-e', `require('${addon}')`], { cwd: root }).status === 0;
}

if (process.platform === 'linux' && (process.argv.includes('--from-source') || !prebuiltLoads())) {
  const gyp = process.env.npm_config_node_gyp;
  const [command, ...prefix] = gyp ? [process.execPath, gyp] : ['node-gyp'];
  const build = spawnSync(command, [...prefix, 'rebuild', '--jobs=max', '--loglevel=error'], {
    cwd: root,
    stdio: 'inherit',
  });
  if (build.status !== 0) {
    console.error(
      'memfold: the native addon did not build, so files will be analysed by the slower portable engine.\n' +
        'Install g++, make and python3, then run "npm rebuild memfold".',
    );
  }
}
