// The acceptance cases in ../shared: bundled jobs on real data, with DuckDB's answers.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'vitest';
import { realData, shared, startMillrace } from '../support.js';

const readShared = (name) => JSON.parse(fs.readFileSync(path.join(shared, name), 'utf8'));

export const acceptanceCases = () => readShared('cases.json');

export const caseNamed = (name) => acceptanceCases().find((each) => each.name === name);

/** Runs a case with more flags, or with another job that must give the same answer. Gives its standard error. */
export async function expectCaseToPass(each, { job = each.job, flags = [] }) {
  const { caseFlags, difference } = await import(pathToFileURL(path.join(shared, 'accept.mjs')));
  const words = ['run', job, '--data', path.join(realData, each.data), ...caseFlags(each, realData), ...flags];
  const { status, stdout, stderr } = await startMillrace([...words, '--format', 'json']).ended;
  expect(status, stderr).toBe(0);
  expect(difference(each.job, JSON.parse(stdout), readShared(`expected/${each.name}.json`))).toBeUndefined();
  return stderr;
}
