// Chooses what to run, and gets its data ready.
import fs from 'node:fs';
import path from 'node:path';
import { suggestion } from '../lib/core/support/suggest.ts';
import type { Cache } from './cache.ts';
import { CASES, type Case } from './cases.ts';
import { CORES, type Contender, millrace, peer } from './contenders.ts';
import type { Heat } from './measure.ts';

export const OTHER_BUILD = 'other-build';

const OWN_JOB = `import { column, count, defineJob, defineTable } from 'millrace';

const ratings = defineTable({ columns: { user: column.integer() }, order: ['user', 'movie', 'rating', 'timestamp'] });

export default defineJob({
  inputs: { ratings },
  plan: ({ ratings }) => ratings.map<number | null, number>((row, emit) => emit(row.user, 1)).aggregate(count()),
});
`;

export interface Choice {
  filters: string[];
  peers: string[];
  /** The command of another build of Millrace. */
  build?: string;
  /** A folder of the bundled jobs' data sets, in place of generated ones. */
  data?: string;
  scale: number;
  cache: Cache;
  scratch: string;
}

/** A heat, with the folder that it reads. */
export type ReadyHeat = Heat & { data?: string };

/** A filter is a suite, a whole name or else a part of names. */
function namesChosenBy(filters: string[]): Set<string> {
  const names = [...CASES.map(({ name }) => name), 'workers', 'start-up'];
  const matching = (filter: string): string[] => {
    const suite = CASES.filter((each) => each.suite === filter).map(({ name }) => name);
    if (suite.length > 0) return suite;
    const whole = names.filter((name) => name === filter || name.endsWith(`/${filter}`));
    const found = whole.length > 0 ? whole : names.filter((name) => name.includes(filter));
    if (found.length === 0) throw new Error(`No case's name holds "${filter}".${suggestion(filter, names)}`);
    return found;
  };
  return new Set(filters.length === 0 ? names : filters.flatMap(matching));
}

async function folderOf({ suite, dataset }: Pick<Case, 'suite' | 'dataset'>, choice: Choice): Promise<string> {
  if (suite === 'tenth') return choice.cache.data(dataset, choice.scale / 10);
  if (choice.data === undefined || suite === 'standard') return choice.cache.data(dataset, choice.scale);
  const folder = path.join(choice.data, dataset);
  if (fs.existsSync(folder)) return folder;
  throw new Error(`There is no ${folder}. Make it with: millrace data generate ${dataset} ${folder}`);
}

async function heatOf(each: Case, choice: Choice): Promise<ReadyHeat> {
  const { peers, build, cache, scale } = choice;
  const data = await folderOf(each, choice);
  const args = [...each.command(data), '--workers', `${CORES}`];
  return {
    contenders: [
      millrace('millrace', args),
      ...(build ? [millrace(OTHER_BUILD, args, build)] : []),
      ...each.peers
        .filter((name) => peers.includes(name))
        .map((name) => peer(name, each.job ?? each.name, data, cache)),
    ],
    answerFormat: each.answerFormat,
    agreement: each.isOrdered ? 'in order' : 'in any order',
    tolerance: each.tolerance?.(scale),
    published: each.published && cache.published(each.published, scale),
    data,
  };
}

function startUpContenders(scratch: string): Contender[] {
  const tiny = path.join(scratch, 'ratings.csv');
  const own = path.join(scratch, 'own-job.ts');
  fs.writeFileSync(tiny, '1,10,4.0,1400000000\n1,11,3.5,1400000001\n2,10,2.0,1400000002\n');
  fs.writeFileSync(own, OWN_JOB);
  return [
    { name: 'node', command: () => [process.execPath, '-e', ''] },
    millrace('bundled', ['run', 'movies/generous-users', '--input', `ratings=${tiny}`]),
    millrace('own', ['run', own, '--input', `ratings=${tiny}`]),
  ];
}

export async function chosenHeats(choice: Choice): Promise<Map<string, ReadyHeat>> {
  const chosen = namesChosenBy(choice.filters);
  const heats = new Map<string, ReadyHeat>();
  for (const each of CASES) if (chosen.has(each.name)) heats.set(each.name, await heatOf(each, choice));
  if (chosen.has('workers')) {
    const data = await folderOf({ suite: 'bundled', dataset: 'movies' }, choice);
    const job = ['run', 'movies/top-raters', '--data', data, '--workers'];
    const contenders = [millrace('one', [...job, '1']), millrace('two', [...job, '2'])];
    heats.set('workers', { contenders, answerFormat: 'jsonl', agreement: 'in order', data });
  }
  if (chosen.has('start-up')) {
    const contenders = startUpContenders(choice.scratch);
    heats.set('start-up', { contenders, answerFormat: 'jsonl', agreement: 'not compared' });
  }
  return heats;
}

/** Reads a folder's files through, so that no contender waits for the disk. */
export function loadIntoPageCache(folder: string): void {
  const buffer = Buffer.allocUnsafe(2 ** 22);
  for (const entry of fs.readdirSync(folder, { withFileTypes: true, recursive: true })) {
    if (!entry.isFile()) continue;
    const file = fs.openSync(path.join(entry.parentPath, entry.name), 'r');
    while (fs.readSync(file, buffer) > 0);
    fs.closeSync(file);
  }
}
