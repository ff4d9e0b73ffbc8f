// One trial: random inputs, a few random plans over them, and random settings. Millrace must give the model's answer.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { run } from 'millrace';
import { checkCalls } from './calls.js';
import { INPUTS, someTable } from './inputs.js';
import { modelApi, TooLarge } from './model.js';
import { buildPlan, STEPS, shown } from './steps.js';
import { seeded } from './values.js';

export const PLANS_PER_TRIAL = 4;
const JOB = fileURLToPath(new URL('job.js', import.meta.url));
const WEIGHTED_STEPS = Object.entries(STEPS).flatMap(([name, { weight }]) => Array(weight).fill(name));

/** Grows a list of nodes. `sets` has the kind and the order of each data set so far, and the model's version of it. */
class PlanMaker {
  nodes = [];

  constructor(random, sets) {
    this.random = random;
    this.sets = [...sets];
  }

  /** Adds a node, unless the model finds its data set too large. Gives its place. */
  add(node, kind, order) {
    const data = buildPlan(
      [node],
      this.sets.map((each) => each.data),
      modelApi(new Map()),
    ).at(-1);
    try {
      data.records();
    } catch (error) {
      if (error instanceof TooLarge) return undefined;
      throw error;
    }
    this.nodes.push(node);
    return this.sets.push({ kind, order, data }) - 1;
  }

  /** Applies a step to the data set at `place`, if it fits. The step's other data set is any of the right kind. */
  apply(name, place) {
    const { takes, gives, order, needs } = STEPS[name];
    const first = this.sets[place];
    if ((takes[0] ?? 'table') !== first.kind || (needs && needs !== first.order)) return undefined;
    const from = takes.map((kind, i) => (i === 0 ? place : this.someSet(kind)));
    return this.add({ name, seed: this.random.below(1e6), from }, gives, order === 'kept' ? first.order : order);
  }

  someSet(kind) {
    const known = this.sets.flatMap((each, place) => (each.kind === kind ? place : []));
    if (known.length > 0 && this.random.oneIn(2)) return this.random.pick(known);
    const input = this.random.below(INPUTS.length);
    return kind === 'table' ? input : this.apply(kind === 'rows' ? 'fromTable' : 'byText', input);
  }

  /** A chain of so many steps from `start`, or more if it must end in a certain kind. Gives its last place. */
  chain(start, length, endKind, depth = 0) {
    let place = start;
    for (let left = length; left > 0 || (endKind && this.sets[place].kind !== endKind); ) {
      const isLoop = depth < 2 && this.sets[place].kind === 'rows' && this.random.oneIn(depth ? 120 : 40);
      const name = this.random.pick(WEIGHTED_STEPS);
      const next = isLoop ? this.loop(place, depth) : this.apply(name, place);
      if (next !== undefined) [place, left] = [next, left - 1];
    }
    return place;
  }

  loop(start, depth) {
    // A round may read what was made before the loop. It makes no new data set of that, as the model would do so each time.
    const constants = [this.someSet('rows'), this.someSet('pairs')];
    const body = new PlanMaker(this.random, [...this.sets, { ...this.sets[start], order: 'none' }]);
    body.someSet = (kind) =>
      this.random.pick([constants[Number(kind === 'pairs')], body.sets.findLastIndex((each) => each.kind === kind)]);
    body.chain(this.sets.length, 1 + this.random.below(3), 'rows', depth + 1);
    const node = {
      name: 'loop',
      seed: this.random.below(1e6),
      from: [start],
      body: body.nodes,
      maxRounds: 1 + this.random.below(3),
    };
    return this.add(node, 'rows', 'none');
  }
}

function someSettings(random, isInline) {
  return {
    runner: isInline ? 'inline' : 'local',
    workers: isInline ? undefined : random.pick([1, 1, 2, 3]),
    reducers: random.pick([undefined, 1, 2, 3, 5]),
    splitSize: random.pick([undefined, undefined, '300B', '1KB']),
    memory: random.pick([undefined, '4KB', '32KB', '1MB']),
    join: random.oneIn(2)
      ? undefined
      : random.pick(['broadcast', 'broadcast', 'repartition', 'shuffle-hash', 'bloom', 'nested-loop', 'salted']),
    broadcastThreshold: random.pick([undefined, '0', '1KB']),
  };
}

/** Runs the job in a process of its own, which the job may kill. */
function runApart(options) {
  const program = `import { run } from 'millrace';
    console.log(JSON.stringify(await run(process.argv[1], JSON.parse(process.argv[2]))));`;
  const words = ['--input-type=module', '-e', program, JOB, JSON.stringify(options)];
  const ended = spawnSync(process.execPath, words, {
    cwd: path.dirname(JOB),
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    timeout: 100_000,
  });
  if (ended.signal === 'SIGKILL') return undefined;
  assert.equal(ended.status, 0, ended.stderr);
  return JSON.parse(ended.stdout);
}

/** Most trials run in this process, which is quickest. Some use child processes, and some of those lose one. */
const modeOf = (seed) => ({ 1: 'workers', 2: 'worker', 3: 'run', 21: 'workers' })[seed % 40] ?? 'inline';

/**
 * Noting a function's calls hides its source from the engine, so only some trials do. Most of those have settings under
 * which nothing may be called twice: no split starts at a guess, and no join gives up storing a side.
 */
const countingOf = (seed) => (seed % 4 === 1 ? 'all' : seed % 8 === 7 ? 'async' : undefined);

/** The rows of an output that was written as a folder of CSV files. An empty cell is left out. */
function rowsIn(folder) {
  const files = fs.readdirSync(folder).filter((name) => name.endsWith('.csv'));
  const texts = files.sort().map((name) => fs.readFileSync(path.join(folder, name), 'utf8'));
  assert.equal(new Set(texts.map((text) => text.split('\n', 1)[0])).size, 1, 'every file has the same header');
  const rows = texts.flatMap((text) => parse(text, { columns: true }));
  return rows.map((row) => Object.fromEntries(Object.entries(row).filter(([, cell]) => cell !== '')));
}

/** Throws if Millrace and the model disagree. Says whether a process was killed, and how many calls were checked. */
export async function trial(seed) {
  const random = seeded(seed);
  const mode = modeOf(seed);
  const tables = INPUTS.map((name) => someTable(name, random, parquetWriteBuffer));
  const sources = (api) => tables.map(({ rows }) => api.rowsOf(rows));
  const maker = new PlanMaker(
    random,
    sources(modelApi(new Map())).map((data) => ({ kind: 'table', order: 'known', data })),
  );
  const isCrashing = mode === 'worker' || mode === 'run';
  const outputs = Array.from({ length: PLANS_PER_TRIAL }, () => {
    const start = random.below(random.oneIn(3) ? maker.sets.length : INPUTS.length);
    const middle = maker.chain(start, 1 + random.below(3), isCrashing ? 'rows' : undefined);
    return maker.chain(isCrashing ? maker.apply('crash', middle) : middle, 1 + random.below(3));
  });

  const counts = new Map();
  const counting = countingOf(seed);
  const modelled = [];
  const api = { ...modelApi(counts), noteCall: counting && ((line) => modelled.push(line)) };
  const model = buildPlan(maker.nodes, sources(api), api);
  const expected = outputs.map((place) => shown(model[place]).all);

  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'model-'));
  const crash = isCrashing ? { trigger: path.join(folder, 'trigger'), victim: mode } : undefined;
  const settings = someSettings(random, mode === 'inline');
  if (counting === 'all')
    Object.assign(settings, { splitSize: undefined, broadcastThreshold: random.pick(['0', '1GB', '1GB']) });
  if (seed % 3 === 0) Object.assign(settings, { output: path.join(folder, 'out'), format: 'csv' });
  const calls = counting && path.join(folder, 'calls');
  const made = [];
  globalThis.modelCalls = made;
  const plans = JSON.stringify({ nodes: maker.nodes, outputs, crash, calls });
  try {
    for (const [i, { files }] of tables.entries()) {
      for (const [name, bytes] of Object.entries(files)) {
        const file = path.join(folder, INPUTS[i], name);
        fs.mkdirSync(path.dirname(file), { recursive: true });
        fs.writeFileSync(file, bytes);
      }
    }
    if (crash) fs.writeFileSync(crash.trigger, '');
    const inputs = Object.fromEntries(INPUTS.map((name) => [name, path.join(folder, name)]));
    // A run that is to be killed gets its options as JSON, which cannot hold these rows.
    const inMemory = random.pick(INPUTS);
    if (mode !== 'run' && inMemory !== 'text' && random.oneIn(2))
      inputs[inMemory] = tables[INPUTS.indexOf(inMemory)].rows;
    const options = { ...settings, inputs, params: { plans }, tempDir: folder };
    const result =
      mode === 'run' ? (runApart(options) ?? runApart({ ...options, resume: true })) : await run(JOB, options);

    for (const [i, place] of outputs.entries()) {
      const texts = (rows) => rows.map((row) => JSON.stringify(row));
      const arranged = (rows) => (maker.sets[place].order === 'known' ? texts(rows) : texts(rows).sort());
      const rows = result.rows?.[`plan${place}`] ?? rowsIn(path.join(settings.output, `plan${place}`));
      const [got, wanted] = [arranged(rows), arranged(expected[i])];
      const at = Array.from({ length: Math.max(got.length, wanted.length) }).findIndex(
        (_, row) => got[row] !== wanted[row],
      );
      assert(
        at < 0,
        `Data set ${place} has ${got.length} rows for the model's ${wanted.length}. Row ${at} is\n${got[at]}, not\n${wanted[at]}`,
      );
    }
    assert.deepEqual(result.counters, Object.fromEntries(counts));
    if (calls && fs.existsSync(calls))
      for (const line of fs.readFileSync(calls, 'utf8').split('\n').slice(0, -1)) made.push(line);
    const startedAgain = result.warnings.some((warning) => warning.includes('the job starts again'));
    const mayRepeat = (call) => startedAgain || (counting === 'async' && !call.includes(' selectAsync '));
    const exactCalls = checkCalls(made, modelled, mayRepeat);
    return {
      exactCalls,
      wasKilled: isCrashing && !fs.existsSync(crash.trigger),
      steps: maker.nodes.map(({ name }) => name),
    };
  } catch (error) {
    const listed = maker.nodes.map((node, i) => `  ${INPUTS.length + i}: ${JSON.stringify(node)}`);
    throw new Error([`Trial ${seed} (${mode}): ${error.message}`, JSON.stringify(settings), ...listed].join('\n'), {
      cause: error,
    });
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
