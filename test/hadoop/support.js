// The tests look at the cluster with Hadoop's own command and REST interfaces, not with the code under test.
import { execFileSync } from 'node:child_process';
import os from 'node:os';
import { expect } from 'vitest';
import { NAME_NODE_WEB, RESOURCE_MANAGER_WEB } from '../cluster/configuration.js';
import { caseNamed, expectCaseToPass } from '../jobs/cases.js';
import { startMillrace } from '../support.js';

export const hadoopFs = (...args) => execFileSync('hadoop', ['fs', ...args], { encoding: 'utf8' });

const ask = async (address) => (await fetch(`http://${address}`, { headers: { connection: 'close' } })).json();

export async function namesIn(folder) {
  const { FileStatuses } = await ask(
    `${NAME_NODE_WEB}/webhdfs/v1${folder}?op=LISTSTATUS&user.name=${os.userInfo().username}`,
  );
  return FileStatuses?.FileStatus.map(({ pathSuffix }) => pathSuffix) ?? [];
}

export const application = async (id) => (await ask(`${RESOURCE_MANAGER_WEB}/ws/v1/cluster/apps/${id}`)).app;

export const applicationsIn = (stderr) => [...new Set(stderr.match(/application_\d+_\d+/g))];

/** Runs job.ts of a folder, and gives { status, stdout, stderr }. */
export const run = (cwd, ...flags) => startMillrace(['run', 'job.ts', '--format', 'jsonl', ...flags], { cwd }).ended;

/** Every stage goes to the cluster, unless the flags give another --local-limit. */
export const runOnHadoop = (cwd, ...flags) => run(cwd, '--runner', 'hadoop', '--local-limit', '0', ...flags);

/** Checks that the cluster gives the very bytes that one machine does, and returns its run with the rows. */
export async function expectSameAsLocal(cwd, flags, hadoopFlags = []) {
  const local = await run(cwd, ...flags);
  expect(local.status, local.stderr).toBe(0);
  const onCluster = await runOnHadoop(cwd, ...flags, ...hadoopFlags);
  expect(onCluster.status, onCluster.stderr).toBe(0);
  expect(onCluster.stdout).toBe(local.stdout);
  const lines = onCluster.stdout.split('\n').filter(Boolean);
  return { ...onCluster, rows: lines.map((line) => JSON.parse(line)) };
}

/** Runs one of the acceptance cases with default settings, and gives what it said. */
export const expectCaseToPassOnHadoop = (name) => expectCaseToPass(caseNamed(name), { flags: ['--runner', 'hadoop'] });

/** A job file over sales.* and shops.*. `plan` is the source of an expression. */
export const jobFile = (plan, { before = '', inputs = 'sales' } = {}) => `
import fs from 'node:fs';
import { column, count, counter, defineJob, defineTable, sum } from 'millrace';
const sales = defineTable({ columns: { id: column.integer(), shop: column.integer(), note: column.text() } });
const shops = defineTable({ columns: { shop: column.integer(), city: column.text() } });
${before}
export default defineJob({ inputs: { ${inputs} }, plan: ({ ${inputs} }) => ${plan} });
`;

export const salesCsv = (rows, note = (id) => `note ${id}`) =>
  `id,shop,note\n${Array.from({ length: rows }, (_, id) => `${id},${id % 7},${note(id)}\n`).join('')}`;
