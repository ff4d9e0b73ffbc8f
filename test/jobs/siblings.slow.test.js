import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { describeWithRealData, folderWith, millrace, root, startMillrace } from '../support.js';
import { acceptanceCases, expectCaseToPass } from './cases.js';

const files = fs.readdirSync(path.join(root, 'jobs'), { recursive: true });
const siblings = files.flatMap((file) => /^(.+\.(?:broadcast|repartition))\.ts$/.exec(file)?.[1] ?? []).sort();

test('twelve queries have both siblings', () => {
  expect(siblings).toHaveLength(24);
});

const data = folderWith();
for (const dataset of ['crime', 'taxi', 'movies']) millrace(['data', 'generate', dataset, data, '--scale', '0.0001']);

test.concurrent.each(siblings)("%s agrees with its query's twin on generated data", async (job) => {
  const { stdout, stderr } = await startMillrace(['verify', job, '--data', data, '--runner', 'inline']).ended;
  expect(stdout, stderr).toMatch(/^Millrace +[1-9].*The job and its SQL agree, in order/s);
});

describeWithRealData('on real data', () => {
  test.concurrent.each(siblings)("%s passes its query's cases, with no built-in join", async (job) => {
    const cases = acceptanceCases().filter((each) => job.startsWith(`${each.job}.`));
    expect(cases).not.toEqual([]);
    for (const each of cases) expect(await expectCaseToPass(each, { job })).not.toMatch(/^join |millrace:/m);
  });
});
