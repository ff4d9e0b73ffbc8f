// Every bundled job against its SQL twin.
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { describeWithRealData, folderWith, millrace, realData, root, startMillrace } from '../support.js';
import { caseNamed } from './cases.js';

const verify = (...words) => startMillrace(['verify', ...words]).ended;
const AGREE = /^Millrace +[1-9].* in .*\nSQLite +[1-9].* in .*\nThe job and its SQL agree/;

describe('on generated data', () => {
  const data = folderWith();
  const jobs = ['crime', 'taxi', 'movies', 'joins', 'text', 'graph'].flatMap((group) =>
    fs
      .readdirSync(path.join(root, 'jobs', group))
      .flatMap((file) => (/^[^.]+\.ts$/.test(file) ? `${group}/${file.slice(0, -3)}` : [])),
  );
  beforeAll(() => {
    for (const dataset of ['crime', 'taxi', 'movies', 'text', 'graph'])
      millrace(['data', 'generate', dataset, data, '--scale', '0.0001']);
  });

  test.concurrent.each(jobs)('%s has rows at the smallest scale, and they are those of its SQL twin', async (job) => {
    const { status, stdout, stderr } = await verify(job, '--data', data, '--workers', '1');
    expect(stdout, stderr).toMatch(AGREE);
    expect(status).toBe(0);
  });

  test.concurrent.each([
    ['crime/descent-by-zip-income', 'year=2021', 'top=30'],
    ['taxi/trip-averages', 'from=2022-02-10', 'days=7'],
    ['taxi/tip-days', 'base=fare', 'to=2022-03-05'],
    ['movies/drama-summary-length', 'words=runs', 'from=1991'],
  ])('the twin of %s follows %s and %s', async (job, ...params) => {
    const { stdout, stderr } = await verify(job, '--data', data, ...params.flatMap((param) => ['--param', param]));
    expect(stdout, stderr).toMatch(AGREE);
  });
});

describeWithRealData('on real data', () => {
  const names = ['crime-community-income', 'crime-nearest-distance-by-division', 'movies-top-raters'];
  test.concurrent.each(names)('the twin agrees for %s', async (name) => {
    const { job, data } = caseNamed(name);
    const { stdout, stderr } = await verify(job, '--data', path.join(realData, data));
    expect(stdout, stderr).toMatch(AGREE);
  });
});
