import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { Cache, typedPath } from './cache.ts';
import { PEERS } from './cases.ts';
import { CORES, commandOfBuild } from './contenders.ts';
import { chosenHeats, loadIntoPageCache } from './heats.ts';
import { type Heat, measure } from './measure.ts';
import { median, type Results, report } from './report.ts';

const USAGE = `npm run bench -- [FILTER]... [options]

Times Millrace beside DuckDB, Polars, Spark, mrjob and bench/baseline, checks every answer, and prints Markdown tables.
A FILTER is "standard", "tenth", "bundled", "workers", "start-up", or a case's name or a part of it: sort, tpch-csv, q6, taxi/.

  --peers A,B        from ${PEERS.join(', ')}, or none (all)
  --build PATH       also times another build of Millrace: its folder, or its millrace.js
  --repeats N        timed runs of each contender but Spark (5)
  --spark-repeats N  timed runs of Spark (1)
  --no-warm-up       leaves out the first round, which is not timed
  --scale X          the size of the generated data (1, real size)
  --data DIR         a folder that holds crime/, taxi/ and movies/, in place of generated ones
  --cache DIR        where generated data and the peers are kept ($MILLRACE_BENCH_CACHE, or .cache)
  --prepare          gets the data and the peers ready, and runs nothing
  --json FILE        where the times are written after every run (a new file in the cache)
  --report FILE      prints the tables of earlier results, and runs nothing; if it is repeated, later files win`;

const OPTIONS = {
  peers: { type: 'string', default: PEERS.join() },
  build: { type: 'string' },
  repeats: { type: 'string', default: '5' },
  'spark-repeats': { type: 'string', default: '1' },
  'no-warm-up': { type: 'boolean' },
  scale: { type: 'string', default: '1' },
  data: { type: 'string' },
  cache: { type: 'string' },
  prepare: { type: 'boolean' },
  json: { type: 'string' },
  report: { type: 'string', multiple: true },
  help: { type: 'boolean' },
} as const;

const parse = () => parseArgs({ allowPositionals: true, options: OPTIONS });
type Flags = ReturnType<typeof parse>['values'];

function positive(flags: Flags, name: 'repeats' | 'spark-repeats' | 'scale'): number {
  const value = Number(flags[name]);
  if (value > 0 && (name === 'scale' || Number.isInteger(value))) return value;
  throw new Error(`--${name} takes ${name === 'scale' ? 'a' : 'a whole'} number above 0, not "${flags[name]}".`);
}

function peersOf(flags: Flags): string[] {
  const peers = flags.peers === 'none' ? [] : flags.peers.split(',');
  const unknown = peers.find((name) => !PEERS.some((known) => known === name));
  if (unknown === undefined) return peers;
  throw new Error(`There is no peer "${unknown}". Choose from ${PEERS.join(', ')}, or none.`);
}

/** Installs the peers that will run, and describes them with the machine. */
function prepareMachine(heats: Heat[], cache: Cache): string {
  const names = heats.flatMap(({ contenders }) => contenders.map(({ name }) => name));
  const version = (title: string, peer: 'duckdb' | 'polars' | 'spark' | 'mrjob') =>
    names.some((name) => name.startsWith(peer)) ? [`${title} ${cache.preparePeer(peer)}`] : [];
  return [
    `${os.availableParallelism()} cores of ${os.cpus()[0].model.trim()} (each contender is given ${CORES})`,
    `${Math.round(os.totalmem() / 2 ** 30)} GB`,
    `Node ${process.versions.node}`,
    ...version('DuckDB', 'duckdb'),
    ...version('Polars', 'polars'),
    ...version('Spark', 'spark'),
    ...version('mrjob', 'mrjob'),
  ].join(', ');
}

async function benchmark(flags: Flags, filters: string[]): Promise<Results | undefined> {
  const cache = new Cache(flags.cache);
  const scratch = cache.scratch();
  const repeats = positive(flags, 'repeats');
  const rounds = { repeats, sparkRepeats: positive(flags, 'spark-repeats'), warmsUp: !flags['no-warm-up'], scratch };
  console.error('Getting the data and the peers ready. The first time, this takes a few minutes.');
  const heats = await chosenHeats({
    filters,
    peers: peersOf(flags),
    build: flags.build && commandOfBuild(typedPath(flags.build)),
    data: flags.data && typedPath(flags.data),
    scale: positive(flags, 'scale'),
    cache,
    scratch,
  });
  const machine = prepareMachine([...heats.values()], cache);
  if (flags.prepare) return undefined;
  const generated = `Generated data at scale ${flags.scale}`;
  const data = flags.data ? `${generated}, but the bundled jobs' from ${flags.data}` : generated;
  const results: Results = { version: 1, machine, data, timings: {}, published: [] };

  const json = flags.json ? typedPath(flags.json) : path.join(cache.folder, 'results', `${Date.now()}.json`);
  fs.mkdirSync(path.dirname(json), { recursive: true });
  console.error(`The times go into ${json} as they come.`);
  const save = () => {
    fs.writeFileSync(`${json}.new`, JSON.stringify(results, null, 1));
    fs.renameSync(`${json}.new`, json);
  };
  for (const [name, heat] of heats) {
    if (heat.data) loadIntoPageCache(heat.data);
    if (heat.published) results.published?.push(name);
    results.timings[name] = {};
    // Runs this short vary more, and cost little.
    await measure(
      heat,
      name === 'start-up' ? { ...rounds, repeats: 4 * repeats } : rounds,
      results.timings[name],
      save,
    );
    const times = Object.entries(results.timings[name]).map(
      ([who, { seconds, problem }]) => `${who} ${problem ?? median(seconds)?.toFixed(2)}`,
    );
    console.error(`${name}: ${times.join(', ')}`);
  }
  return results;
}

function merged(files: string[]): Results {
  const all = files.map((file): Results => JSON.parse(fs.readFileSync(typedPath(file), 'utf8')));
  const other = all.find(({ data }) => data !== all[0].data);
  if (other)
    throw new Error(`These results are of different data. One says "${all[0].data}", another "${other.data}".`);
  const timings: Results['timings'] = {};
  for (const [name, each] of all.flatMap((results) => Object.entries(results.timings))) {
    timings[name] = { ...timings[name], ...each };
  }
  const machine = [...new Set(all.flatMap((results) => results.machine.split(', ')))].join(', ');
  return { ...all[0], machine, timings, published: all.flatMap(({ published = [] }) => published) };
}

try {
  const { values: flags, positionals: filters } = parse();
  if (flags.help) {
    console.log(USAGE);
  } else {
    const results = flags.report ? merged(flags.report) : await benchmark(flags, filters);
    if (results) console.log(report(results));
    const timings = Object.values(results?.timings ?? {}).flatMap((each) => Object.values(each));
    if (timings.some(({ problem }) => problem)) process.exitCode = 1;
  }
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
