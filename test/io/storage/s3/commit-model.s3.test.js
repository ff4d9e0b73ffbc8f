import { expect, test } from 'vitest';
import { checkCommits } from '../commit-model.js';
import { bucketWith } from './support.js';

test('commits to S3 that race, fail and are killed leave what the model allows', async () => {
  expect(await checkCommits(async () => `${await bucketWith()}/out`, 6)).toContain('remove');
});
