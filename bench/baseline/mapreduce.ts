// A whole MapReduce, with nothing in it for speed or for faults. Read it from top to bottom, and then jobs.ts.
//
// The coordinator cuts the input into splits, and gives each split to a worker as a map task. A map task turns records
// into pairs of a key and a value, and writes them to disk in sorted files, called runs. A key's hash decides which
// partition it belongs to. When every map task is done, one reduce task for each partition merges that partition's runs.
// Merging sorted runs brings each key's values together, so the reducer gets them without any task holding all the data.
import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { inBlocks, readRun, readSplit, type Split, splitsOf, writeRows, writeRun } from './files.ts';

export type Key = string | number;
export type Pair<Value> = [key: Key, value: Value];

export interface Job<Value> {
  /** For each input file, the function that turns a record's cells into pairs. */
  mappers: Record<string, (cells: string[]) => Iterable<Pair<Value>>>;
  /** Merges two values of one key before they go to disk, so that there is less to write. */
  combine?(a: Value, b: Value): Value;
  /** What a key's values are sorted by. Without it, they come in any order. */
  sortValuesBy?(value: Value): Key;
  /** Turns a key's values into rows. Without it there is no shuffle, and the mappers' values are the rows. */
  reduce?(key: Key, values: Iterable<Value>): Iterable<unknown>;
}

export interface Settings {
  /** A new folder, which gets a file of JSON lines from each task that makes rows. */
  output: string;
  /** Also the number of partitions. */
  workers: number;
  splitBytes: number;
  /** The most pairs that a map task holds in memory. */
  spillPairs: number;
  /** The most runs that a merge reads at once. */
  fanIn: number;
}

/** A map task has a split, and a reduce task has none. `partitions` are the folders that hold the runs. */
type Task = { index: number; split?: Split; partitions: string[] };

// Map: read, map, partition, sort, combine, spill.

function mapTask<Value>(job: Job<Value>, split: Split, { index, partitions }: Task, settings: Settings): void {
  const pairs = flatMap(readSplit(split), job.mappers[split.file]);
  if (!job.reduce) {
    writeRows(
      settings.output,
      index,
      flatMap(pairs, ([, value]) => [value]),
    );
    return;
  }
  // A spill: whenever memory is full, its pairs go to disk as one sorted run for each partition.
  for (const held of inBlocks(pairs, settings.spillPairs)) {
    const shares = partitions.map((): Pair<Value>[] => []);
    for (const pair of held) shares[crc32(String(pair[0])) % partitions.length].push(pair);
    shares.forEach((share, partition) => {
      share.sort(orderOf(job));
      writeRun(path.join(partitions[partition], randomUUID()), combined(job, share));
    });
  }
}

/** Pairs go by key, and then by what the job sorts values by. All of a job's keys must be of one type. */
function orderOf<Value>({ sortValuesBy }: Job<Value>) {
  const compare = (a: Key, b: Key) => (a < b ? -1 : a > b ? 1 : 0);
  return (a: Pair<Value>, b: Pair<Value>): number =>
    compare(a[0], b[0]) || (sortValuesBy ? compare(sortValuesBy(a[1]), sortValuesBy(b[1])) : 0);
}

function combined<Value>({ combine }: Job<Value>, sorted: Pair<Value>[]): Iterable<Pair<Value>> {
  if (!combine) return sorted;
  return flatMap(groups(sorted.values()), ([key, values]): Pair<Value>[] => [[key, [...values].reduce(combine)]]);
}

// Reduce: merge, group, reduce, write.

function reduceTask<Value>(job: Job<Value>, { index, partitions }: Task, { fanIn, output }: Settings): void {
  const folder = partitions[index];
  const runs = fs.readdirSync(folder).map((name) => path.join(folder, name));
  // A multi-pass merge: each open run takes memory, so while there are too many, some are merged into a longer one.
  while (runs.length > fanIn) {
    const longer = path.join(folder, randomUUID());
    const shorter = runs.splice(0, fanIn);
    writeRun(longer, merge(job, shorter));
    for (const run of shorter) fs.rmSync(run);
    runs.push(longer);
  }
  const rows = flatMap(groups(merge(job, runs)), ([key, values]) => job.reduce?.(key, values) ?? []);
  writeRows(output, index, rows);
}

/** The pairs of several runs, in order. The next is always the least of those at the runs' heads. */
function* merge<Value>(job: Job<Value>, runs: string[]): Generator<Pair<Value>> {
  const order = orderOf(job);
  const readers = runs.map((run) => readRun<Pair<Value>>(run));
  let heads = readers.map((reader) => ({ reader, next: reader.next() })).filter(({ next }) => !next.done);
  while (heads.length > 0) {
    const least = heads.reduce((a, b) => (order(a.next.value, b.next.value) <= 0 ? a : b));
    yield least.next.value;
    least.next = least.reader.next();
    if (least.next.done) heads = heads.filter((head) => head !== least);
  }
}

/** Each key of sorted pairs, with its values. They come as a stream, as one key may have more than fit in memory. */
function* groups<Value>(sorted: Iterator<Pair<Value>>): Generator<[Key, Iterable<Value>]> {
  let next = sorted.next();
  function* valuesOf(key: Key) {
    for (; !next.done && next.value[0] === key; next = sorted.next()) yield next.value[1];
  }
  while (!next.done) {
    const [key] = next.value;
    yield [key, valuesOf(key)];
    for (const _unread of valuesOf(key));
  }
}

function* flatMap<In, Out>(items: Iterable<In>, each: (item: In) => Iterable<Out>): Generator<Out> {
  for (const item of items) yield* each(item);
}

// The processes. A function cannot be sent to another process, so each worker is this same program, started again.

export async function run<Value>(job: Job<Value>, settings: Settings): Promise<void> {
  const isWorker = process.env.BASELINE_WORKER;
  if (!isWorker) return coordinate(job, settings);
  process.on('message', (task: Task) => {
    if (task.split) mapTask(job, task.split, task, settings);
    else reduceTask(job, task, settings);
    process.send?.('done');
  });
}

async function coordinate<Value>(job: Job<Value>, settings: Settings): Promise<void> {
  const splits = Object.keys(job.mappers).flatMap((file) => splitsOf(file, settings.splitBytes));
  fs.mkdirSync(settings.output);
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'baseline-'));
  process.on('exit', () => fs.rmSync(scratch, { recursive: true, maxRetries: 3 }));

  const start = () => fork(process.argv[1], process.argv.slice(2), { env: { ...process.env, BASELINE_WORKER: 'yes' } });
  const workers = Array.from({ length: settings.workers }, start);
  // If a worker dies, so does the job.
  for (const worker of workers) worker.on('exit', (code) => code === 0 || process.exit(1));
  const partitions = workers.map(() => fs.mkdtempSync(path.join(scratch, 'partition-')));

  /** Each worker takes the next task whenever it is free. */
  const runAll = (tasks: Task[]) =>
    Promise.all(
      workers.map(async (worker) => {
        for (let task = tasks.shift(); task; task = tasks.shift()) {
          worker.send(task);
          await once(worker, 'message');
        }
      }),
    );
  await runAll(splits.map((split, index) => ({ index, split, partitions })));
  if (job.reduce) await runAll(partitions.map((_folder, index) => ({ index, partitions })));
  for (const worker of workers) worker.disconnect();
}
