// The manual's examples are compiled, type-checked and run as they stand.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { transformSync } from 'esbuild';
import * as api from 'millrace';
import { expect, test } from 'vitest';
import { Grouped, Pairs } from '../../lib/core/job/pairs.ts';
import { Rows } from '../../lib/core/job/rows.ts';
import { Table } from '../../lib/core/job/table.ts';
import { command, folderWith, root } from '../support.js';

const read = (name) => fs.readFileSync(path.join(root, name), 'utf8');
const blocksOf = (page) =>
  Array.from(read(`docs/${page}.md`).matchAll(/```(\w*)(?: file=(\S+))?\n(.*?)```/gs), ([, language, file, text]) => ({
    language,
    file,
    text,
  }));

const PAGES = ['guide', 'joins', 'recipes', 'programs'];
const codeOf = (page) =>
  blocksOf(page)
    .flatMap(({ language, file, text }) => (language === 'ts' && !file ? text : []))
    .join('\n');

const tutorial = blocksOf('tutorial');
const compilerOptions = { noUnusedLocals: false, rootDir: '/', typeRoots: [path.join(root, 'node_modules/@types')] };
const cwd = folderWith({
  ...Object.fromEntries(
    ['tutorial', ...PAGES].flatMap(blocksOf).flatMap(({ file, text }) => (file ? [[file, text]] : [])),
  ),
  ...Object.fromEntries(PAGES.map((page) => [`${page}.ts`, codeOf(page)])),
  'words.ts': /```ts\n(.*?)```/s.exec(read('README.md'))[1],
  'package.json': '{ "type": "module" }',
  'check.json': JSON.stringify({
    extends: path.join(root, 'tsconfig.json'),
    compilerOptions,
    include: ['*.ts', path.join(root, 'lib/**/*.d.ts')],
  }),
});
fs.mkdirSync(path.join(cwd, 'node_modules'));
fs.symlinkSync(root, path.join(cwd, 'node_modules/millrace'));
for (const name of ['.bin', 'vitest', 'decimal.js'])
  fs.symlinkSync(path.join(root, 'node_modules', name), path.join(cwd, 'node_modules', name));

function shell(line) {
  const env = { ...process.env, NODE: process.execPath, MILLRACE: command, MILLRACE_STATE_DIR: cwd, NO_COLOR: '1' };
  const script = `millrace() { "$NODE" "$MILLRACE" "$@"; }; { ${line}; } 2>&1`;
  const { status, stdout } = spawnSync('bash', ['-c', script], { cwd, env, encoding: 'utf8' });
  expect(status, stdout).toBe(0);
  return stdout;
}

/** Runs the command after the `$`, and compares what it prints with the lines below. */
function checkSession(text) {
  // These depend on the machine, and on the runs before.
  const steady = (text) => text.replace(/in [\d.]+ s|shuffled [1-9]\d* B|· run \d+/g, 'some');
  const [, line, shown] = /^\$ (.*?)\n(.*)/s.exec(text);
  if (shown.includes('…')) expect(shell(line)).toContain(shown.replaceAll('…\n', ''));
  else expect(steady(shell(line))).toBe(steady(shown));
}

test("the tutorial's commands print what it shows", () => {
  const sessions = tutorial.filter(({ language }) => language === 'console');
  expect(sessions.length).toBe(5);
  for (const { text } of sessions) checkSession(text);
});

test("the README's job prints what it shows", () => checkSession(/```console\n(.*?)```/s.exec(read('README.md'))[1]));

/** A statement that starts at the margin, then `// =>` and its result, which may go on in indented comments. */
const EXAMPLE = /^([\w[(].*?(?:\n[ \])}].*?)*);\s\/\/ =>(.*(?:\n\/\/ {2}.*)*)/gm;

/** Compares what `console.log` would print of a value, or of a data set's rows, with what the page shows. */
const CHECK_EXAMPLE = String.raw`
  async function checkExample(value, shown) {
    const { defineJob, runOnRows } = await import('millrace');
    const result = value?.node ? await runOnRows(defineJob({ inputs: {}, plan: () => value }), {}, { reducers: 1 }) : { rows: value };
    const printed = (await import('node:util')).inspect(result.rows, { depth: null, breakLength: Infinity, compact: 9 });
    const [got, wanted] = [printed, shown].map((text) => text.replace(/\s+/g, ' ').replace(/(?<=^|\[) | (?=\])/g, ''));
    if (got !== wanted) console.log('The page shows', wanted, 'but the result is', got);
  }`;

test.each(PAGES)('the examples in %s.md give what it shows', (page) => {
  const checking = (_, code, shown) => `await checkExample(${code}, ${JSON.stringify(shown.replaceAll('\n//', ''))});`;
  const code = codeOf(page).replace(EXAMPLE, checking);
  expect(code).toMatch(/assert\.|checkExample/);
  expect(code).not.toContain('// =>');
  fs.writeFileSync(path.join(cwd, `${page}.js`), transformSync(code + CHECK_EXAMPLE, { loader: 'ts' }).code);
  expect(shell(`"$NODE" ${page}.js`)).toBe('');
});

test('the examples type-check, with no cast', () => {
  expect(shell('node_modules/.bin/tsc -p check.json')).toBe('');
  expect(
    PAGES.map(codeOf)
      .join('\n')
      .replace(/^import .*/gm, ''),
  ).not.toMatch(/\bas [A-Za-z]|\bany\b/);
});

test('the manual names exactly what the package exports, and has an example of every method', () => {
  const imports = ['guide', 'programs'].flatMap((page) =>
    codeOf(page).match(/(?<=^import \{).*(?=\} from 'millrace')/gm),
  );
  expect(imports.join().match(/\w+/g).sort()).toEqual(Object.keys(api).sort());

  const hidden = ['constructor', 'adding', 'column', 'joinOn', 'placed', 'shuffle', 'with'];
  const methods = [Rows, Pairs, Grouped, Table].flatMap(({ prototype }) => Object.getOwnPropertyNames(prototype));
  const code = PAGES.map(codeOf).join('\n');
  expect(methods.filter((name) => !hidden.includes(name) && !new RegExp(`\\.${name}[(<]`).test(code))).toEqual([]);
});

test('every link leads to a file that is shipped, and to a heading that it has', () => {
  const shipped = [...JSON.parse(read('package.json')).files, 'README.md', 'LICENSE'];
  const pages = ['README.md', ...fs.readdirSync(path.join(root, 'docs')).map((name) => `docs/${name}`)];
  const anchorsIn = (page) =>
    Array.from(read(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) =>
      [
        ...read(page)
          .replace(/```.*?```/gs, '')
          .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
      ].flatMap(([link, file, anchor]) => {
        const target = file ? path.posix.join(path.posix.dirname(page), file) : page;
        const isThere =
          shipped.some((each) => `${target}/`.startsWith(`${each}/`)) && fs.existsSync(path.join(root, target));
        return isThere && (!anchor || anchorsIn(target).includes(anchor)) ? [] : `${page}: ${link}`;
      }),
    );
  expect(broken).toEqual([]);
});
