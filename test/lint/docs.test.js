import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { test } from 'node:test';

const ROOT = resolve(import.meta.dirname, '../..');
const DOCS = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
const PAGES = ['README.md', 'examples/README.md', ...DOCS.map((name) => `docs/${name}`)];

const withoutCodeBlocks = (markdown) => markdown.replace(/^ *```[^]*?^ *```/gm, '');

/** As GitHub makes them: a repeated heading gets a number. */
function anchorsOf(markdown) {
  const counts = new Map();
  return [...withoutCodeBlocks(markdown).matchAll(/^#+ (.*)/gm)].map(([, heading]) => {
    const anchor = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    const earlier = counts.get(anchor) ?? 0;
    counts.set(anchor, earlier + 1);
    return earlier > 0 ? `${anchor}-${earlier}` : anchor;
  });
}

/** The relative links and images of a page at `path` that lead nowhere. */
function brokenLinks(markdown, path) {
  const prose = withoutCodeBlocks(markdown).replace(/`[^`\n]*`/g, '');
  return [...prose.matchAll(/\]\(([^)\s]+)\)|\b(?:src|href)="([^"]+)"/g)]
    .map(([, link, attribute]) => link ?? attribute)
    .filter((link) => {
      if (/^[a-z]+:/.test(link)) return false;
      const [file, anchor] = link.split('#');
      const target = file ? resolve(dirname(path), file) : path;
      if (!existsSync(target)) return true;
      return Boolean(anchor) && target.endsWith('.md') && !anchorsOf(readFileSync(target, 'utf8')).includes(anchor);
    });
}

test('a missing file and a missing anchor are noticed', () => {
  const markdown = '[a](gone.md) [b](report.md#gone) [c](#gone) [d](report.md#json) [e](#csv) `[f](code.md)`';
  assert.deepEqual(brokenLinks(markdown, join(ROOT, 'docs/report.md')), ['gone.md', 'report.md#gone', '#gone']);
});

for (const page of PAGES) {
  test(`every relative link in ${page} resolves`, () => {
    const path = join(ROOT, page);
    assert.deepEqual(brokenLinks(readFileSync(path, 'utf8'), path), []);
  });
}
