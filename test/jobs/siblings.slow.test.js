import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { describeWithRealData, folderWith, millrace, realData, root, shared, startMillrace } from '../support.js';

const files = fs.readdirSync(path.join(root, 'jobs'), { recursive: true });
const siblings = files.flatMap((file) => /^(.+\.(?:broadcast|repartition))\.ts$/.exec(file)?.[1] ?? []).sort();

test('twelve queries have both siblings', () => {
  expect(siblings).toHaveLength(24);
});

const data = folderWith();
for (const dataset of ['crime', 'taxi', 'movies']) millrace(['data', 'generate', dataset, data, '--scale', '0.0001']);

test.concurrent.each(siblings)("%s agrees with its query's twin on generated data", async (job) => {
  const { stdout, stderr } = await startMillrace(['verify', job, '--data', data, '--workers', '1']).ended;
  expect(stdout, stderr).toMatch(/^Millrace +[1-9].*The job and its SQL agree, in order/s);
});

describeWithRealData('on real data', () => {
  const readShared = (name) => JSON.parse(fs.readFileSync(path.join(shared, name), 'utf8'));

  test.concurrent.each(siblings)("%s passes its query's cases, with no built-in join", async (job) => {
    const { caseFlags, difference } = await import(pathToFileURL(path.join(shared, 'accept.mjs')));
    const cases = readShared('cases.json').filter((each) => job.startsWith(`${each.job}.`));
    expect(cases).not.toEqual([]);
    for (const each of cases) {
      const flags = ['--data', path.join(realData, each.data), ...caseFlags(each, realData), '--format', 'json'];
      const { stdout, stderr } = await startMillrace(['run', job, ...flags]).ended;
      expect(stderr).not.toMatch(/^join |millrace:/m);
      expect(difference(each.job, JSON.parse(stdout), readShared(`expected/${each.name}.json`))).toBeUndefined();
    }
  });
});
