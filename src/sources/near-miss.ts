/** Says what a file is that memfold does not read, and what to do instead. Messages never quote the file. */
import { MemfoldError } from '../errors.js';

const AS_RAW = 'to analyse its bytes as plain memory, add --format raw';
const TAKE_A_CORE = 'use --pid PID on the running process, or take a core of it with gcore';
const LINUX_ONLY = 'memfold reads the dumps of Linux processes, so take one there';

/** A pattern for the start of the file, read as Latin-1; what the file is then; and the remedy. */
type NearMiss = readonly [pattern: RegExp, what: string, remedy: string];

/* eslint-disable no-control-regex -- these are magic numbers */
const NEAR_MISSES: readonly NearMiss[] = [
  [/^\x7fELF/, 'an executable, a library or an object file', `${TAKE_A_CORE}; ${AS_RAW}`],
  [/^(MDMP|PAGEDU(MP|64))/, 'a minidump or Windows crash dump', `convert a Linux one with minidump-2-core; ${AS_RAW}`],
  [/^[\xce\xcf]\xfa\xed\xfe.{8}\x04\0\0\0/s, 'a Mach-O core from macOS', `${LINUX_ONLY}; ${AS_RAW}`],
  [/^([\xce\xcf]\xfa\xed\xfe|\xca\xfe\xba\xbe)/, 'a Mach-O executable or a Java class', `${TAKE_A_CORE}; ${AS_RAW}`],
  [/^MZ.{58}..\0\0/s, 'a Windows executable', `${LINUX_ONLY}; ${AS_RAW}`],
  [
    /^(KDUMP {3}|DISKDUMP|makedumpfile\0)/,
    'a kdump-compressed image',
    'take it as ELF, with "makedumpfile -E" or with QEMU\'s dump-guest-memory without -z, -l or -s',
  ],
  [/^(QEVM|LibvirtQemud)/, 'the saved state of a virtual machine', 'take a dump with "virsh dump --memory-only"'],
  [/^AVML/, 'a compressed AVML image', 'turn it into a LiME image with avml-convert'],
  [/^.{257}ustar/s, 'a tar archive', 'pipe the dump out of it: tar -xOf ARCHIVE MEMBER | memfold analyze -'],
  [/^PK(\x03\x04|\x05\x06)/, 'a zip archive', 'pipe the dump out of it: unzip -p ARCHIVE MEMBER | memfold analyze -'],
  [/^(7z\xbc\xaf\x27\x1c|Rar!\x1a\x07|!<arch>\n|07070[127])/, 'an archive', 'extract the dump from it and name that'],
  [/^\x89MFT\r\n/, 'a memfold trace', 'replay it with "memfold simulate"'],
  [/^JAVA PROFILE /, 'a Java heap dump, which lists objects and not pages', TAKE_A_CORE],
  [
    /^\s*\{\s*"snapshot"\s*:/,
    'a V8 heap snapshot (.heapsnapshot), which lists objects and not pages',
    `open it in Chrome DevTools; for memfold, ${TAKE_A_CORE}`,
  ],
  [/^\s*\{\s*"formatVersion"\s*:/, 'a JSON report from memfold', 'compare it with another by "memfold diff"'],
  [/^\s*\{\s*"header"\s*:\s*\{\s*"reportVersion"/, 'a diagnostic report from Node, without memory', TAKE_A_CORE],
  [/^\s*(\{\s*"|\[\s*[{["\d])/, 'JSON', AS_RAW],
  [/^([ \t]*(#.*)?\r?\n)*[ \t]*[rwm][ \t]+(0x)?[\da-f]+\s/i, 'a text trace', 'replay it with "memfold simulate"'],
  [/^[^\0-\x08\x0e-\x1f]+$/, 'text', AS_RAW],
];
/* eslint-enable no-control-regex */

/** `head` is the start of the contents. */
export function notADump(path: string, head: Buffer): MemfoldError {
  const text = head.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  const [, what, remedy] = NEAR_MISSES.find(([pattern]) => pattern.test(text)) ?? [];
  const problem = what ? `it is ${what}; ${remedy}` : `it is in no format that memfold knows; ${AS_RAW}`;
  return new MemfoldError('bad-input', `${path} is not a core dump: ${problem}`);
}
