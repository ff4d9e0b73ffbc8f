import { expect, test } from 'vitest';
import { checkCommits } from '../commit-model.js';

test('commits to HDFS that race, fail and are killed leave what the model allows', async () => {
  expect(await checkCommits(() => 'hdfs:///commits/out', 6)).toContain('remove');
});
