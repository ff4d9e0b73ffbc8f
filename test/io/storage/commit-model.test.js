import path from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../../support.js';
import { checkCommits } from './commit-model.js';

test('commits on disk that race, fail and are killed leave what the model allows', async () => {
  const sequences = Number(process.env.COMMIT_SEQUENCES ?? 25);
  expect(await checkCommits(() => path.join(folderWith(), 'out'), sequences)).toEqual(
    expect.arrayContaining(['send', 'commit', 'namesIn', 'publish', 'remove', 'discard', 'renameFolder']),
  );
});
