import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { describeWithRealData, folderWith, millrace, root, startMillrace } from '../support.js';
import { acceptanceCases, expectCaseToPass } from './cases.js';

const files = fs.readdirSync(path.join(root, 'jobs'), { recursive: true });
const siblings = files
  .flatMap((file) => /^(.+\.(?:broadcast|repartition|aggregate))\.ts$/.exec(file)?.[1] ?? [])
  .sort();

test('twelve queries have both joins by hand, and three a version with aggregators', () => {
  expect(siblings).toHaveLength(2 * 12 + 3);
});

const data = folderWith();
for (const dataset of ['crime', 'taxi', 'movies']) millrace(['data', 'generate', dataset, data, '--scale', '0.0001']);

test.concurrent.each(siblings)("%s agrees with its query's twin on generated data", async (job) => {
  const { stdout, stderr } = await startMillrace(['verify', job, '--data', data, '--runner', 'inline']).ended;
  expect(stdout, stderr).toMatch(/^Millrace +[1-9].*The job and its SQL agree/s);
  // The one row of top-tip has no order.
  if (!job.startsWith('taxi/top-tip')) expect(stdout).toContain('agree, in order');
});

const MAIN_JOIN = /^\/\/ \S+, with its join `(\w+)`/;
const joinsIn = (stderr) => [...stderr.matchAll(/^join ([\w-]+):/gm)].map(([, name]) => name);

describeWithRealData('on real data', () => {
  test.concurrent.each(siblings)(
    "%s passes its query's cases, without the join that it says it replaces",
    async (job) => {
      const cases = acceptanceCases().filter((each) => job.startsWith(`${each.job}.`));
      expect(cases).not.toEqual([]);
      const replaced = MAIN_JOIN.exec(fs.readFileSync(path.join(root, 'jobs', `${job}.ts`), 'utf8'))?.[1];
      if (!job.endsWith('.aggregate'))
        expect(fs.readFileSync(path.join(root, 'jobs', `${cases[0].job}.ts`), 'utf8')).toContain(`name: '${replaced}'`);
      for (const each of cases) {
        const stderr = await expectCaseToPass(each, { job, flags: ['--runner', 'inline'] });
        expect(stderr).not.toContain('millrace:');
        expect(joinsIn(stderr)).not.toContain(replaced);
      }
    },
  );
});
