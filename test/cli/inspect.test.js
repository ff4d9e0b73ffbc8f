import { expect, it } from 'vitest';
import { folderWith, millrace } from '../support.js';

it('inspect ends with a total for several files', () => {
  const cwd = folderWith({ 'a.csv': 'n\n1\n2\n', 'more/b.csv': 'n\n3\n', 'more/c.csv': 'n\n4\n' });
  const { stdout } = millrace(['inspect', 'a.csv', 'more', '--runner=inline'], { cwd });
  expect(stdout).toMatch(/\n\nIn all: 3 files, 14 B, 4 rows\n$/);
});
