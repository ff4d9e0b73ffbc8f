// Turns --vary, --variant and --compare into the variants of a benchmark. Every value is checked before any is timed.
import fs from 'node:fs';
import { HAND_WRITTEN, loadJob } from '../../coordinator/load/load-job.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import { checkChoice, JOIN_STRATEGIES } from '../../job/joins.ts';
import { UsageError } from '../../support/errors.ts';
import { suggestion } from '../../support/suggest.ts';
import type { Variant } from '../../tools/bench/grid.ts';
import { INPUT_FORMATS, inFormat } from '../../tools/bench/input-formats.ts';
import { twinFileOf } from '../../tools/verify/twin.ts';
import { listOf, pairsOf, settingsOf } from '../flag-values.ts';
import type { Flags } from '../flags.ts';
import { warn } from '../terminal/process.ts';
import { runUnrecorded } from './describe-files.ts';

type Settings = Variant['settings'];

const SETTINGS = ['workers', 'memory', 'reducers', 'split-size', 'broadcast-threshold', 'join', 'format'];
const SQL = 'SQL on SQLite';

const joinsOf = ({ graph }: RunRequest): string[] => [...(graph?.joinNames.values() ?? [])];

/** Why a setting would leave a job running the same code, if it would. */
function whyIdle(name: string, base: RunRequest): string | undefined {
  const { job, settings } = base;
  if (name === 'workers' && settings.runner !== 'local') return `--runner ${settings.runner} has no workers of its own`;
  if (name === 'format' && Object.values(job.definition.inputs).every(({ schema }) => schema.lines))
    return `${job.name} reads only lines of text`;
  if (name.startsWith('join:') && !joinsOf(base).includes(name.slice('join:'.length)))
    return `${job.name} has no such join`;
  const isOfJoins = name === 'join' || name === 'broadcast-threshold';
  return isOfJoins && joinsOf(base).length === 0 ? `${job.name} does not call join` : undefined;
}

function settingNamed(given: string, bases: RunRequest[]): string {
  const known = [...SETTINGS, ...new Set(bases.flatMap(joinsOf).map((name) => `join:${name}`))];
  const spellings = [given, `join:${given}`, given.replace(/^join\./, 'join:'), given.replace(/^input-/, '')];
  const name = spellings.find((each) => known.includes(each));
  if (!name)
    throw new UsageError(
      `A benchmark cannot vary "${given}".${suggestion(given, known)} It takes ${known.join(', ')}.`,
    );
  if (bases.every((base) => whyIdle(name, base)))
    throw new UsageError(`Varying ${name} would change nothing: ${whyIdle(name, bases[0])}.`);
  return name;
}

/** Every combination of one from each list. */
const gridOf = (lists: Settings[][]): Settings[] =>
  lists.reduce((grid, list) => grid.flatMap((first) => list.map((second) => ({ ...first, ...second }))), [{}]);

function settingsIn(flags: Flags, bases: RunRequest[]): Settings[] {
  const varied = pairsOf(flags, 'vary', 'A,B,…').map(([given, values]) =>
    [...new Set(values.split(','))].map((value) => ({ [settingNamed(given, bases)]: value })),
  );
  const paired = listOf(flags, 'variant').map((text) => {
    const pairs = pairsOf({ variant: text.split(',') }, 'variant');
    return Object.fromEntries(pairs.map(([given, value]) => [settingNamed(given, bases), value]));
  });
  const lists = paired.length > 0 ? [paired, ...varied] : varied;
  const names = lists.flatMap((list) => [...new Set(list.flatMap(Object.keys))]);
  const twice = names.find((name, i) => names.indexOf(name) !== i || (flags.compare && name.startsWith('join')));
  if (twice) throw new UsageError(`${twice} is varied twice. Give all its values in one place.`);
  return gridOf(lists);
}

/** The ways of answering a query, each with the job that runs. */
async function waysOf(base: RunRequest): Promise<Map<string, RunRequest>> {
  const { job, settings } = base;
  const ways = new Map<string, RunRequest>(
    (joinsOf(base).length > 0 ? JOIN_STRATEGIES : ['Millrace']).map((way) => [way, base]),
  );
  for (const strategy of joinsOf(base).length > 0 ? HAND_WRITTEN : []) {
    const file = job.source.replace(/(?=\.\w+$)/, `.${strategy}`);
    if (fs.existsSync(file)) {
      const sibling = await loadJob(job.isBundled ? `${job.name}.${strategy}` : file, settings.tempDir);
      ways.set(`${strategy} by hand`, { ...base, job: sibling, graph: undefined });
    } else warn(`There is no hand-written ${strategy} join to compare: ${file} does not exist.`);
  }
  if (fs.existsSync(twinFileOf(job.source))) ways.set(SQL, base);
  else warn(`There is no SQL twin to compare: ${twinFileOf(job.source)} does not exist.`);
  return ways;
}

export async function variantsOf(flags: Flags, bases: RunRequest[]): Promise<Variant[]> {
  const grid = settingsIn(flags, bases);
  const variants = new Map<string, Variant>();
  for (const base of bases) {
    const copies = new Map<string, Promise<RunRequest['inputs']>>();
    for (const [way, request] of flags.compare ? await waysOf(base) : new Map([['', base]])) {
      for (const given of grid) {
        const applies = (name: string) => !whyIdle(name, base) && (way !== SQL || name === 'format');
        const own = Object.fromEntries(Object.entries(given).filter(([name]) => applies(name)));
        const { format, join = JOIN_STRATEGIES.find((each) => each === way), ...rest } = own;
        if (format !== undefined) checkChoice('An input format', format, INPUT_FORMATS);
        const named = Object.keys(rest).flatMap((name) =>
          name.startsWith('join:') ? `${name.slice(5)}=${rest[name]}` : [],
        );
        const joins = request.graph?.joinNames.size ? [...listOf(flags, 'join'), join ?? [], ...named].flat() : [];
        const settings = settingsOf({ ...flags, ...rest, join: joins });
        const prepare = async () => {
          if (format === undefined) return { ...request, settings };
          if (!copies.has(format)) copies.set(format, inFormat(base, format, runUnrecorded));
          const inputs = (await copies.get(format)) as RunRequest['inputs'];
          // Copies are in our own plain dialect.
          const isCopied = Object.keys(inputs).every((name) => inputs[name] !== base.inputs[name]);
          return { ...request, inputs, settings: isCopied ? { ...settings, read: {} } : settings };
        };
        const shown = { ...(bases.length > 1 && { job: base.job.name }), ...(way && { way }), ...own };
        variants.set(JSON.stringify(shown), { settings: shown, request: prepare, isSql: way === SQL });
      }
    }
  }
  return [...variants.values()];
}
