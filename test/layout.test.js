// The layout that docs/architecture.md describes.
import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { root } from './support.js';

const lib = path.join(root, 'lib');
const manual = fs.readFileSync(path.join(root, 'docs/architecture.md'), 'utf8');
const folders = Array.from(manual.matchAll(/^\| `(\w+)\/`/gm), ([, name]) => name);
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
  expect(folders.toSorted()).toEqual(fs.readdirSync(lib).filter((name) => !name.includes('.')));
  const rank = (file) => folders.indexOf(file.split('/')[0]);
  const upward = (file) =>
    importsOf(file, true)
      .filter((target) => rank(target) > rank(file))
      .map((target) => `${file} → ${target}`);
  expect(sources.flatMap(upward)).toEqual([]);
});

it('no files import each other in a circle, Rows and Pairs aside', () => {
  // The types of Rows, Pairs and their steps can only be defined by each other.
  const imports = new Map(sources.map((file) => [file, importsOf(file, !file.startsWith('job/'))]));
  const inCircles = sources.filter((file) => {
    const reached = new Set(imports.get(file));
    for (const each of reached) for (const next of imports.get(each)) reached.add(next);
    return reached.has(file);
  });
  expect(inCircles.sort()).toEqual(['job/pairs.ts', 'job/rows.ts']);
});
