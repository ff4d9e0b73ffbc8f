// The layout that docs/architecture.md describes.
import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { root } from './support.js';

const lib = path.join(root, 'lib');
const manual = fs.readFileSync(path.join(root, 'docs/architecture.md'), 'utf8');
/** The folders in the manual's table, in its order. A folder of the core has a row of its own. */
const folders = Array.from(manual.matchAll(/^\| `([\w/]+\/)`/gm), ([, name]) => name);
const sources = fs.readdirSync(lib, { recursive: true }).filter((name) => /\/.*(?<!\.as|\.generated)\.ts$/.test(name));

const importsOf = (file, withTypes) =>
  Array.from(
    fs
      .readFileSync(path.join(lib, file), 'utf8')
      .matchAll(/^(?:import|export) (type )?[^;]*?'(\.[^']*)';|import\('(\.[^']*)'\)/gm),
  )
    .filter(([, type]) => withTypes || !type)
    .map(([, , target, lazy]) => path.join(path.dirname(file), target ?? lazy))
    .filter((target) => sources.includes(target));

it('a folder imports only from those above it', () => {
  const rank = (file) => folders.findIndex((folder) => file.startsWith(folder));
  expect(sources.filter((file) => rank(file) < 0)).toEqual([]);
  expect(folders.filter((folder) => !fs.existsSync(path.join(lib, folder)))).toEqual([]);
  const upward = (file) =>
    importsOf(file, true)
      .filter((target) => rank(target) > rank(file))
      .map((target) => `${file} → ${target}`);
  expect(sources.flatMap(upward)).toEqual([]);
});

it('the core imports nothing else of lib/, and no library of a format or a store', () => {
  const core = sources.filter((file) => file.startsWith('core/'));
  expect(core.flatMap((file) => importsOf(file, true)).filter((file) => !core.includes(file))).toEqual([]);
  const packages = core.flatMap((file) =>
    Array.from(
      fs.readFileSync(path.join(lib, file), 'utf8').matchAll(/(?:from |import\()'(?!node:)([\w@][^']*)'/g),
      ([, name]) => name,
    ),
  );
  expect([...new Set(packages)].sort()).toEqual([
    'acorn',
    'fastest-levenshtein',
    'flatbush',
    'geolib',
    'msgpackr',
    'robust-predicates',
  ]);
});

it('no files import each other in a circle, Rows and Pairs aside', () => {
  // The types of Rows, Pairs and their steps can only be defined by each other.
  const imports = new Map(sources.map((file) => [file, importsOf(file, !file.startsWith('core/job/'))]));
  const inCircles = sources.filter((file) => {
    const reached = new Set(imports.get(file));
    for (const each of reached) for (const next of imports.get(each)) reached.add(next);
    return reached.has(file);
  });
  expect(inCircles.sort()).toEqual(['core/job/pairs.ts', 'core/job/rows.ts']);
});
