import fs from 'node:fs';
import path from 'node:path';
import * as api from 'millrace';
import { expect, it } from 'vitest';
import { folderWith, root, rowsOf } from '../support.js';

const guide = fs.readFileSync(path.join(root, 'docs', 'guide.md'), 'utf8');
const examples = [...guide.matchAll(/```ts\n(.*?)```/gs)].map(([, code]) => code);

it("the guide's examples run, and their assertions hold", () => {
  const cwd = folderWith({ 'guide.ts': examples.join('\n'), 'sales.csv': 'city,amount\nOslo,2\nOslo,3\n' });
  expect(rowsOf(['run', 'guide.ts'], { cwd })).toEqual([{ city: 'Oslo', total: 5 }]);
});

it('the guide names exactly what the package exports', () => {
  const named = /import \{([^}]*)\} from 'millrace'/.exec(examples[0])[1].match(/\w+/g);
  expect(named.sort()).toEqual(Object.keys(api).sort());
});
