// Turns --vary, --variant and --compare into the variants of a benchmark. Every value is checked before any is timed.

import fs from 'node:fs';
import { queryOf } from '../../coordinator/load/load-job.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import { JOIN_STRATEGIES } from '../../core/job/joins.ts';
import { checkChoice } from '../../core/support/choice.ts';
import { UsageError } from '../../core/support/errors.ts';
import { suggestion } from '../../core/support/suggest.ts';
import type { Variant } from '../../tools/bench/grid.ts';
import { INPUT_FORMATS, inFormat } from '../../tools/bench/input-formats.ts';
import { mainJoinOf, siblingsOf } from '../../tools/bench/siblings.ts';
import { twinFileOf } from '../../tools/verify/twin.ts';
import { listOf, pairsOf, settingsOf } from '../flag-values.ts';
import type { Flags } from '../flags.ts';
import { warn } from '../terminal/process.ts';
import { runUnrecorded } from './describe-files.ts';

/** Settings by name, each as the text that was typed. */
type VariedSettings = Record<string, string>;

const SETTINGS = ['workers', 'memory', 'reducers', 'split-size', 'broadcast-threshold', 'join', 'format', 'engine'];
/** `sqlite` runs the job's SQL twin. */
const ENGINES = ['millrace', 'sqlite'];
const SQL = 'SQL on SQLite';

const joinsOf = ({ graph }: RunRequest): string[] => [...(graph?.joinNames.values() ?? [])];

/** Why a setting would leave a job running the same code, if it would. */
function whyNoEffect(name: string, base: RunRequest): string | undefined {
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
  if (bases.every((base) => whyNoEffect(name, base)))
    throw new UsageError(`Varying ${name} would change nothing: ${whyNoEffect(name, bases[0])}.`);
  return name;
}

/** Every combination of one from each list. */
const gridOf = (lists: VariedSettings[][]): VariedSettings[] =>
  lists.reduce((grid, list) => grid.flatMap((first) => list.map((second) => ({ ...first, ...second }))), [{}]);

function settingsIn(flags: Flags, bases: RunRequest[]): VariedSettings[] {
  const varied = pairsOf(flags, 'vary', 'A,B,…').map(([given, values]) =>
    [...new Set(values.split(','))].map((value) => ({ [settingNamed(given, bases)]: value })),
  );
  const paired = listOf(flags, 'variant').map((text) => {
    const pairs = pairsOf({ variant: text.split(',') }, 'variant');
    return Object.fromEntries(pairs.map(([given, value]) => [settingNamed(given, bases), value]));
  });
  const lists = paired.length > 0 ? [paired, ...varied] : varied;
  const names = lists.flatMap((list) => [...new Set(list.flatMap(Object.keys))]);
  const twice = names.find((name, i) => names.indexOf(name) !== i || (flags.compare && /^(join|engine)/.test(name)));
  if (twice) throw new UsageError(`${twice} is varied twice. Give all its values in one place.`);
  return gridOf(lists);
}

/** One way of answering a query: a job, and for a built-in way, the strategy of its main join. */
interface Way {
  name: string;
  request: RunRequest;
  strategy?: string;
}

async function waysOf(base: RunRequest): Promise<{ ways: Way[]; mainJoin?: string }> {
  const siblings = await siblingsOf(base, warn);
  const mainJoin = await mainJoinOf(base, siblings.get('broadcast by hand'));
  const ways: Way[] = mainJoin ? JOIN_STRATEGIES.map((strategy) => ({ name: strategy, request: base, strategy })) : [];
  if (!mainJoin && ![...siblings.values()].includes(base.job))
    ways.push({ name: siblings.has('aggregators') ? 'map and reduce' : 'Millrace', request: base });
  for (const [name, job] of siblings)
    ways.push({ name, request: job === base.job ? base : { ...base, job, graph: undefined } });
  const twin = twinFileOf(base.job.source);
  if (fs.existsSync(twin)) ways.push({ name: SQL, request: base });
  else warn(`There is no SQL twin to compare: ${twin} does not exist.`);
  return { ways, mainJoin };
}

/** The values of --join for a variant: the user's own, and then those that are varied. */
function joinFlagsFor(flags: Flags, varied: VariedSettings): string[] {
  const named = Object.entries(varied).flatMap(([name, strategy]) =>
    name.startsWith('join:') ? `${name.slice('join:'.length)}=${strategy}` : [],
  );
  return [...listOf(flags, 'join'), varied.join ?? [], ...named].flat();
}

/** Gives a function that copies a job's inputs into a format, once for each format. */
function copierFor(base: RunRequest) {
  const copies = new Map<string, RunRequest['inputs']>();
  return async (request: RunRequest, format: string): Promise<RunRequest> => {
    const inputs = copies.get(format) ?? (await inFormat(base, format, runUnrecorded));
    copies.set(format, inputs);
    // Flags such as --delimiter describe the user's files. The copies are in our own plain dialect.
    const isCopied = Object.keys(inputs).every((name) => inputs[name] !== base.inputs[name]);
    return { ...request, inputs, settings: isCopied ? { ...request.settings, read: {} } : request.settings };
  };
}

export async function variantsOf(flags: Flags, bases: RunRequest[]): Promise<Variant[]> {
  const grid = settingsIn(flags, bases);
  const variants = new Map<string, Variant>();
  for (const base of bases) {
    const inOtherFormat = copierFor(base);
    const { ways, mainJoin } = flags.compare ? await waysOf(base) : { ways: [{ name: '', request: base } as Way] };
    for (const way of ways) {
      for (const given of grid) {
        if (given.engine !== undefined) checkChoice('An engine', given.engine, ENGINES);
        const isSql = way.name === SQL || given.engine === 'sqlite';
        const applies = (name: string) =>
          !whyNoEffect(name, base) && (!isSql || name === 'format' || name === 'engine');
        const own = Object.fromEntries(Object.entries(given).filter(([name]) => applies(name)));
        const { format, engine: _, ...rest } = own;
        if (format !== undefined) checkChoice('An input format', format, INPUT_FORMATS);
        const varied = way.strategy ? { ...rest, [`join:${mainJoin}`]: way.strategy } : rest;
        const join = joinsOf(way.request).length > 0 ? joinFlagsFor(flags, varied) : [];
        const request = { ...way.request, settings: settingsOf({ ...flags, ...rest, join }) };
        const shown = { ...(bases.length > 1 && { job: base.job.name }), ...(way.name && { way: way.name }), ...own };
        variants.set(JSON.stringify(shown), {
          settings: shown,
          query: queryOf(base.job.source),
          mainJoin,
          isSql,
          request: async () => (format === undefined ? request : inOtherFormat(request, format)),
        });
      }
    }
  }
  return [...variants.values()];
}
