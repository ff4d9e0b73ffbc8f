// The acceptance cases under each join strategy. A job with no join would only repeat itself, so it is left out.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { describeWithRealData, root } from '../support.js';
import { acceptanceCases, expectCaseToPass } from './cases.js';

const hasJoin = ({ job }) =>
  /\.(join\w*|crossJoin)\(/.test(fs.readFileSync(path.join(root, 'dist/jobs', `${job}.mjs`), 'utf8'));

describeWithRealData('the acceptance cases under each join strategy', () => {
  const cases = acceptanceCases().filter(hasJoin);
  test('include 12 jobs', () => expect(new Set(cases.map(({ job }) => job)).size).toBe(12));

  for (const each of cases) {
    // Both sides of the movies' joins are too large to compare every pair.
    const slowest = each.job.startsWith('movies/') ? [] : ['nested-loop'];
    test.each(['broadcast', 'repartition', 'shuffle-hash', 'bloom', 'salted', ...slowest])(
      `${each.name}: %s`,
      async (join) => {
        await expectCaseToPass(each, { flags: ['--join', join] });
      },
    );
  }
});
