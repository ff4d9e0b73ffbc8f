// docs/commands.md lists exactly the commands and flags that there are.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { commands } from '../../lib/cli/commands.ts';
import { root } from '../support.js';

const page = fs.readFileSync(path.join(root, 'docs/commands.md'), 'utf8');
const cellsOf = (line) =>
  line
    .split('|')
    .slice(1, -1)
    .map((cell) => cell.trim());
const rowsUnder = (heading) =>
  page
    .split(`\n## ${heading}\n`)[1]
    .split('\n## ')[0]
    .match(/^\| `.*/gm)
    .map(cellsOf);
const flagsIn = (cell) =>
  Array.from(cell.matchAll(/`(?:--(?:no-)?([a-z-]+)|-(D))/g), ([, long, short]) => long ?? short);

const withSubcommands = ({ usage, subcommands = [], flags = {}, load }) => [
  ...(load ? [{ usage, flags }] : []),
  ...subcommands.map((each) => ({ flags: {}, ...each, usage: `${usage} ${each.usage}` })),
];
const real = commands.flatMap(withSubcommands);

test('it has every command', () =>
  expect(rowsUnder('Commands').map(([usage]) => usage)).toEqual(real.map(({ usage }) => `\`${usage}\``)));

test.each(real)('it has the flags of $usage, with their defaults', ({ usage, flags }) => {
  const [, , listed] = rowsUnder('Commands').find(([each]) => each === `\`${usage}\``);
  const rows = Array.from(listed.matchAll(/\[(\w+)\]\(#/g), ([, heading]) => rowsUnder(heading)).flat();
  const documented = [listed, ...rows.map(([names]) => names)].flatMap(flagsIn);
  expect([...new Set(documented)].sort()).toEqual(Object.keys(flags).sort());
  for (const [names, , byDefault] of rows) {
    const [, inHelp] = /\[(\S+)\]$/.exec(flags[flagsIn(names)[0]].describe) ?? [];
    if (inHelp) expect(byDefault, names).toBe(inHelp);
  }
});
