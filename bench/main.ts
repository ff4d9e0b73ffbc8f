import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { suggestion } from '../lib/support/suggest.ts';
import { cachedSet, findDataset } from '../lib/tools/data/generate.ts';
import { CASES, PEERS } from './cases.ts';
import { CACHE, CORES, type Contender, millrace, peer, prepareSpark, SCRATCH } from './contenders.ts';
import { type Heat, measure } from './measure.ts';
import { median, type Results, report } from './report.ts';

const USAGE = `npm run bench -- [FILTER]... [options]

Times the bundled jobs beside DuckDB and Spark. A FILTER is a part of a job's name, "workers" or "start-up".

  --peers A,B        from ${PEERS.join(', ')}, or none (all)
  --repeats N        timed runs of Millrace and DuckDB, after one to warm up (5)
  --spark-repeats N  timed runs of Spark (1)
  --data DIR         a folder that holds crime/, taxi/ and movies/ (generated into .cache/data)
  --scale X          the size of the generated data (1, real size)
  --json FILE        where the times are written after every run (a new file in .cache/bench)
  --report FILE      prints the tables of earlier results, merged if it is repeated, and runs nothing`;

const OWN_JOB = `import { column, count, defineJob, defineTable } from 'millrace';

const ratings = defineTable({ columns: { user: column.integer() }, order: ['user', 'movie', 'rating', 'timestamp'] });

export default defineJob({
  inputs: { ratings },
  plan: ({ ratings }) => ratings.map<number | null, number>((row, emit) => emit(row.user, 1)).aggregate(count()),
});
`;

const { values: flags, positionals: filters } = parseArgs({
  allowPositionals: true,
  options: {
    peers: { type: 'string', default: PEERS.join() },
    repeats: { type: 'string', default: '5' },
    'spark-repeats': { type: 'string', default: '1' },
    data: { type: 'string' },
    scale: { type: 'string', default: '1' },
    json: { type: 'string', default: path.join(CACHE, 'bench', `results-${Date.now()}.json`) },
    report: { type: 'string', multiple: true },
    help: { type: 'boolean' },
  },
});

function positive(name: 'repeats' | 'spark-repeats' | 'scale'): number {
  const value = Number(flags[name]);
  if (value > 0 && (name === 'scale' || Number.isInteger(value))) return value;
  throw new Error(`--${name} takes ${name === 'scale' ? 'a' : 'a whole'} number above 0, not "${flags[name]}".`);
}

/** npm runs scripts from the project's root, wherever they were typed. */
const typedPath = (file: string): string => path.resolve(process.env.INIT_CWD ?? '.', file);

async function folderOf(dataset: string): Promise<string> {
  if (flags.data === undefined) return cachedSet(findDataset(dataset), positive('scale'), path.join(CACHE, 'data'));
  const folder = path.join(typedPath(flags.data), dataset);
  if (!fs.existsSync(folder))
    throw new Error(`There is no ${folder}. Make it with: millrace data generate ${dataset} ${folder}`);
  return folder;
}

function startUpContenders(): Contender[] {
  const [tiny, own] = [path.join(SCRATCH, 'ratings.csv'), path.join(SCRATCH, 'own-job.ts')];
  fs.writeFileSync(tiny, '1,10,4.0,1400000000\n1,11,3.5,1400000001\n2,10,2.0,1400000002\n');
  fs.writeFileSync(own, OWN_JOB);
  return [
    { name: 'node', command: [process.execPath, '-e', ''], prints: true },
    millrace('bundled', ['movies/generous-users', '--input', `ratings=${tiny}`]),
    millrace('own', [own, '--input', `ratings=${tiny}`]),
  ];
}

async function chosenHeats(peers: string[]): Promise<Map<string, Heat>> {
  const names = [...CASES.map(({ job }) => job), 'workers', 'start-up'];
  const useless = filters.find((filter) => !names.some((name) => name.includes(filter)));
  if (useless) throw new Error(`No job's name holds "${useless}".${suggestion(useless, names)}`);
  const isChosen = (name: string) => filters.length === 0 || filters.some((filter) => name.includes(filter));
  const rounds = { repeats: positive('repeats'), sparkRepeats: positive('spark-repeats') };

  const heats = new Map<string, Heat>();
  for (const { job, dataset, inputs = {}, peers: able } of CASES.filter(({ job }) => isChosen(job))) {
    const data = await folderOf(dataset);
    const named = Object.entries(inputs).flatMap(([name, file]) => ['--input', `${name}=${path.join(data, file)}`]);
    const contenders = [
      millrace('millrace', [job, '--data', data, ...named, '--workers', `${CORES}`]),
      ...able.filter((name) => peers.includes(name)).map((name) => peer(name, job, dataset, data)),
    ];
    heats.set(job, { ...rounds, contenders, agreement: job.startsWith('joins/') ? 'in any order' : 'in order' });
  }
  if (isChosen('workers')) {
    const job = ['movies/top-raters', '--data', await folderOf('movies'), '--workers'];
    const contenders = [millrace('one', [...job, '1']), millrace('two', [...job, '2'])];
    heats.set('workers', { ...rounds, contenders, agreement: 'in order' });
  }
  if (isChosen('start-up')) {
    // Runs this short vary more, and cost little.
    const repeats = 4 * rounds.repeats;
    heats.set('start-up', { ...rounds, repeats, contenders: startUpContenders(), agreement: 'not compared' });
  }
  return heats;
}

async function benchmark(): Promise<Results> {
  const peers = flags.peers === 'none' ? [] : flags.peers.split(',');
  const unknown = peers.find((name) => !PEERS.some((known) => known === name));
  if (unknown !== undefined)
    throw new Error(`There is no peer "${unknown}". Choose from ${PEERS.join(', ')}, or none.`);
  fs.mkdirSync(SCRATCH, { recursive: true });
  process.once('exit', () => fs.rmSync(SCRATCH, { recursive: true, force: true }));
  console.error('Getting the data and the peers ready. The first time, this takes a few minutes.');
  const heats = await chosenHeats(peers);

  const needsSpark = [...heats.values()].some(({ contenders }) => contenders.some(({ isSpark }) => isSpark));
  const machine = [
    `${os.availableParallelism()} cores of ${os.cpus()[0].model.trim()} (each contender is given ${CORES})`,
    `${Math.round(os.totalmem() / 2 ** 30)} GB`,
    `Node ${process.versions.node}`,
    ...(peers.includes('duckdb') ? [`DuckDB ${(await import('@duckdb/node-api')).version()}`] : []),
    ...(needsSpark ? [`Spark ${prepareSpark()}`] : []),
  ].join(', ');
  const data = flags.data === undefined ? `Generated data at scale ${flags.scale}` : `Data from ${flags.data}`;
  const results: Results = { version: 1, machine, data, timings: {} };

  const json = typedPath(flags.json);
  fs.mkdirSync(path.dirname(json), { recursive: true });
  console.error(`The times go into ${json} as they come.`);
  const save = () => {
    fs.writeFileSync(`${json}.new`, JSON.stringify(results, null, 1));
    fs.renameSync(`${json}.new`, json);
  };
  for (const [name, heat] of heats) {
    results.timings[name] = {};
    measure(heat, results.timings[name], save);
    const times = Object.entries(results.timings[name]).map(
      ([who, { seconds, problem }]) => `${who} ${problem ?? median(seconds)?.toFixed(2)}`,
    );
    console.error(`${name}: ${times.join(', ')}`);
  }
  return results;
}

function merged(files: string[]): Results {
  const all = files.map((file): Results => JSON.parse(fs.readFileSync(typedPath(file), 'utf8')));
  const timings: Results['timings'] = {};
  for (const [name, each] of all.flatMap((results) => Object.entries(results.timings))) {
    timings[name] = { ...timings[name], ...each };
  }
  return { ...all[0], timings };
}

try {
  if (flags.help) {
    console.log(USAGE);
  } else {
    const results = flags.report ? merged(flags.report) : await benchmark();
    console.log(report(results));
    const timings = Object.values(results.timings).flatMap((each) => Object.values(each));
    if (timings.some(({ problem }) => problem)) process.exitCode = 1;
  }
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
