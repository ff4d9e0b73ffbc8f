// What most tests need: the built command, scratch folders, and the real data when it is there.
import { spawn, spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import * as api from 'millrace';
import { afterAll, describe } from 'vitest';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const command = path.join(root, 'dist', 'millrace.js');
export const shared = path.join(root, '..', 'shared');
export const realData = path.join(shared, 'data');

const scratch = path.join(os.tmpdir(), `test-millrace-${randomUUID()}`);
export const removeScratch = () => fs.rmSync(scratch, { recursive: true, force: true });
afterAll(removeScratch);

/** A new folder holding `files`, given as { name: contents }. It is removed after the test file. */
export function folderWith(files = {}) {
  fs.mkdirSync(scratch, { recursive: true, mode: 0o700 });
  const folder = fs.mkdtempSync(path.join(scratch, 'case-'));
  for (const [name, contents] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), contents);
  }
  return folder;
}

/** Keeps a test's runs out of the user's own history. */
const withOwnState = (options) => ({
  ...options,
  env: { ...process.env, MILLRACE_STATE_DIR: path.join(scratch, 'state'), ...options.env },
});

/** Runs the command to its end: { status, stdout, stderr }. */
export const millrace = (args, options = {}) =>
  spawnSync(process.execPath, [command, ...args], { encoding: 'utf8', maxBuffer: 2 ** 29, ...withOwnState(options) });

/** Starts the command. `ended` resolves to { status, signal, stdout, stderr }. */
export function startMillrace(args, options = {}) {
  const child = spawn(process.execPath, [command, ...args], withOwnState(options));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const ended = new Promise((resolve) => child.on('close', (status, signal) => resolve({ status, signal, ...output })));
  return { child, ended };
}

/** The rows that a command prints under `--format json`. Throws if it fails. */
export function printedRows(args, options) {
  const { status, stdout, stderr } = millrace([...args, '--format', 'json'], options);
  if (status !== 0) throw new Error(`millrace ${args.join(' ')} exited with ${status}:\n${stderr}`);
  return JSON.parse(stdout);
}

/**
 * Runs the job.ts in `cwd` in this process, with the options of `run`. Paths are taken from `cwd`, so calls cannot
 * overlap. It costs a fraction of a command.
 */
export async function runJob(cwd, options = {}) {
  // Node itself has to load the built package, because the compiled job imports it.
  const { run } = createRequire(import.meta.url)('../dist/index.js');
  process.chdir(cwd);
  try {
    return await run('job.ts', { runner: 'inline', ...options });
  } finally {
    process.chdir(root);
  }
}

/** `describe` for tests on the real data. Without ../shared they skip, saying so. With it, a missing file fails them. */
export function describeWithRealData(name, body) {
  if (fs.existsSync(shared)) return describe(name, body);
  console.warn(`Skipping "${name}": there is no folder ${shared}`);
  return describe.skipIf(true)(name, () => {});
}

/** A folder holding job.ts, whose code follows an import of the whole API, and any other files. */
export const jobFolder = (code, files = {}) =>
  folderWith({ 'job.ts': `import { ${Object.keys(api)} } from 'millrace';\n${code}`, ...files });

/** Rows in an order that does not depend on the one they came in. */
export const sorted = (rows) =>
  rows
    .map((row) => [inspect(row, { depth: null, breakLength: Infinity }), row])
    .sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0))
    .map(([, row]) => row);

/** How many rounds a long sweep takes: all of them under `npm run test:slow`, and otherwise a quarter. */
export const sweep = (rounds) => (process.env.LONG_SWEEPS ? rounds : Math.ceil(rounds / 4));

export const linesOf = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join('');
