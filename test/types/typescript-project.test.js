// Jobs in a user's own TypeScript project, which sees only the declarations that the package ships.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import * as api from 'millrace';
import { beforeAll, expect, test } from 'vitest';
import { Grouped, Pairs } from '../../lib/core/job/pairs.ts';
import { Rows } from '../../lib/core/job/rows.ts';
import { Table } from '../../lib/core/job/table.ts';
import { folderWith, millrace, root } from '../support.js';

function tsc(cwd, ...flags) {
  const command = [path.join(root, 'node_modules/typescript/bin/tsc'), ...flags];
  const { status, stdout } = spawnSync(process.execPath, command, { cwd, encoding: 'utf8' });
  return status === 0 ? '' : stdout;
}

beforeAll(() => {
  const flags = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--noCheck', '--outDir', 'dist/types'];
  expect(tsc(root, ...flags)).toBe('');
});

const read = (name) => fs.readFileSync(path.join(root, name), 'utf8');

/** The methods of a class that its declaration makes public. */
const methodsOf = ({ prototype }, file) =>
  Object.getOwnPropertyNames(prototype).filter((name) =>
    new RegExp(`^ {4}${name}[<(]`, 'm').test(read(`dist/types/lib/core/job/${file}.d.ts`)),
  );

/** Exports every value and method with no annotation, so that the compiler must name each type in their signatures. */
function exportsOfEverything() {
  const holders = {
    rows: [Rows, 'rows'],
    pairs: [Pairs, 'pairs'],
    grouped: [Grouped, 'pairs'],
    table: [Table, 'table'],
  };
  const members = [
    ...Object.keys(api).map((name) => `api.${name}`),
    ...Object.keys(api.column).map((name) => `api.column.${name}`),
    ...Object.keys(api.param).map((name) => `api.param.${name}`),
    ...Object.entries(holders).flatMap(([name, of]) => methodsOf(...of).map((method) => `${name}.${method}`)),
  ];
  expect(members).toContain('rows.joinWhere');
  return `import * as api from 'millrace';
    declare const rows: api.Rows<{ n: number }>, pairs: api.Pairs<string, number>;
    declare const grouped: api.Grouped<string, number>, table: api.Table<{ n: number }>;
    export const all = { ${members.map((member, i) => `_${i}: ${member}`)} };
    export const total = <Row>(of: (row: Row) => number) => api.sum(of);
    export const joined = <K extends api.Key, V>(left: api.Pairs<K, V>) => left.join(left, { kind: 'left' });
    export const tagged = api.defineTable({ columns: { tags: api.column.json<string[]>() } }).dropNulls().withFile();
    export const tags: string[] = ({} as api.RowOf<typeof tagged>).tags;
    export const size: number = rows.sideInput(async (all) => [...all].length).value;
    export const asked: api.Rows<number> = rows.selectAsync(async ({ n }) => n);`;
}

function tutorialProject(files) {
  const blocks = read('docs/tutorial.md').matchAll(/```ts file=(\S+)\n(.*?)```/gs);
  const jobs = Object.fromEntries(Array.from(blocks, ([, name, text]) => [name, text]));
  const cwd = folderWith({ ...jobs, 'package.json': '{ "type": "module" }', ...files });
  fs.mkdirSync(path.join(cwd, 'node_modules'));
  fs.symlinkSync(root, path.join(cwd, 'node_modules/millrace'));
  fs.symlinkSync(path.join(root, 'node_modules/vitest'), path.join(cwd, 'node_modules/vitest'));
  return cwd;
}

test('the tutorial, and any inferred type, compile under the config that tsc --init writes', () => {
  const cwd = tutorialProject({ 'everything.ts': exportsOfEverything() });
  tsc(cwd, '--init');
  expect(tsc(cwd, '--outDir', 'out')).toBe('');
});

test("leaving out map's types before sum() gives a message that names the fix", () => {
  const untyped = `import { rowsOf, sum } from 'millrace';
    rowsOf(['a']).map((word, emit) => emit(word, 1)).aggregate(sum());`;
  const cwd = tutorialProject({ 'untyped.ts': untyped });
  tsc(cwd, '--init');
  const message = tsc(cwd, '--noEmit');
  expect(message).toMatch(/^untyped.ts.*as in map<string, number>/);
  expect(message).not.toContain("adding 'undefined'");
});

test("the tutorial compiles under a bundler's config", () => {
  const compilerOptions = {
    ...{ target: 'es2022', lib: ['es2022', 'dom'], module: 'esnext', moduleResolution: 'bundler', types: [] },
    ...{ strict: true, isolatedModules: true, verbatimModuleSyntax: true, skipLibCheck: true, noEmit: true },
  };
  expect(tsc(tutorialProject({ 'tsconfig.json': JSON.stringify({ compilerOptions }) }))).toBe('');
});

test('millrace new leaves a folder whose types work, and leaves a project its own config', () => {
  const cwd = folderWith();
  expect(millrace(['new', 'mine'], { cwd }).stderr).toContain('tsconfig.json');
  fs.writeFileSync(
    path.join(cwd, 'wrong.ts'),
    "import { rowsOf } from 'millrace';\nrowsOf([1]).select((n) => n.city);",
  );
  expect(tsc(cwd)).toMatch(/^wrong.ts.*'city' does not exist on type 'number'.\n$/);

  expect(millrace(['new', 'jobs/next'], { cwd }).status).toBe(0);
  expect(fs.readdirSync(path.join(cwd, 'jobs')).sort()).toEqual(['next-sales.csv', 'next.sql', 'next.ts']);
});
