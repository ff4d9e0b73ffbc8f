// Turns options into settings, refusing any value that is wrong. A number may come as the text that was typed.

import os from 'node:os';
import { delimiterFrom, encodingFrom, jsonLayoutFrom } from '../../core/job/dialect.ts';
import { strategyNamed } from '../../core/job/joins.ts';
import { DEFAULT_MEMORY, type PlanSettings } from '../../core/plan/settings.ts';
import { checkChoice } from '../../core/support/choice.ts';
import { UsageError } from '../../core/support/errors.ts';
import { formatSize, KB, MB, parseSize } from '../../core/support/sizes.ts';
import { suggestion } from '../../core/support/suggest.ts';
import type { ReadOptions } from '../../io/formats/input/input-format.ts';
import { pathOf } from '../output/destination.ts';
import { flagFor, OPTION_NAMES, type RunOptions } from './options.ts';

/** One machine does this much in the time that an empty application takes. */
const DEFAULT_LOCAL_LIMIT = 64 * MB;

export interface Settings extends PlanSettings {
  runner: 'local' | 'inline' | 'hadoop';
  workers: number;
  splitSize?: number;
  read: ReadOptions;
  badRecords: 'fail' | 'skip';
  tempDir: string;
  /** Seconds that a task may go without progress; 0 for no limit. */
  taskTimeout: number;
  resume: boolean;
  hadoop: { properties: Record<string, string>; node?: string; localLimit: number };
}

export function countFrom(given: unknown, flag: string, least = 1, most = 1e9): number | undefined {
  if (given === undefined) return undefined;
  const text = String(given);
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new UsageError(
    `--${flag} takes a whole number from ${least}${most < 1e9 ? ` to ${most}` : ' up'}, not "${text}".`,
  );
}

function sizeFrom(given: number | string | undefined, flag: string, least: number): number | undefined {
  if (given === undefined) return undefined;
  const size = parseSize(typeof given === 'number' ? `${given}B` : String(given));
  if (size === undefined)
    throw new UsageError(`--${flag} takes a size in B, KB, MB or GB, such as 64MB, not "${given}".`);
  if (size < least) throw new UsageError(`--${flag} must be at least ${formatSize(least)}.`);
  return size;
}

export function choiceFrom<Choice extends string>(
  given: string | undefined,
  flag: string,
  choices: readonly Choice[],
): Choice | undefined {
  if (given !== undefined) checkChoice(`--${flag}`, String(given), choices);
  return given as Choice | undefined;
}

function readOptionsFrom(options: RunOptions): ReadOptions {
  return {
    delimiter: delimiterFrom(options.delimiter, '--delimiter'),
    quote: options.quote,
    escape: options.escape,
    comment: options.comment,
    encoding: encodingFrom(options.encoding, '--encoding'),
    decimal: choiceFrom(options.decimal, 'decimal', ['.', ',']),
    dateOrder: choiceFrom(options.dateOrder, 'date-order', ['mdy', 'dmy']),
    twoDigitYearStart: countFrom(options.twoDigitYearStart, 'two-digit-year-start', 1, 9900),
    header: options.header,
    skipLines: countFrom(options.skipLines, 'skip-lines', 0),
    jsonLayout: jsonLayoutFrom(options.jsonLayout, '--json-layout'),
  };
}

function checkNames(options: RunOptions): void {
  const unknown = Object.keys(options).find((name) => !(OPTION_NAMES as readonly string[]).includes(name));
  if (unknown !== undefined)
    throw new UsageError(`There is no option "${unknown}".${suggestion(unknown, OPTION_NAMES)}`);
  for (const name of ['overwrite', 'append', 'replacePartitions', 'formulaGuard', 'resume', 'header'] as const) {
    if (options[name] !== undefined && typeof options[name] !== 'boolean')
      throw new UsageError(`The option ${name} takes true or false, not "${options[name]}".`);
  }
}

export function settingsFrom(options: RunOptions): Settings {
  checkNames(options);
  const { hadoopProperties: properties = {}, clusterNode, localLimit, joins = {}, resume = false } = options;
  const runner = choiceFrom(options.runner, 'runner', ['local', 'inline', 'hadoop']) ?? 'local';
  if (runner !== 'hadoop' && (Object.keys(properties).length > 0 || clusterNode || localLimit !== undefined))
    throw new UsageError('-D, --cluster-node and --local-limit need --runner hadoop.');
  if (runner === 'hadoop' && resume) throw new UsageError('--resume does not work with --runner hadoop.');
  return {
    runner,
    workers: countFrom(options.workers, 'workers', 1, 1024) ?? os.availableParallelism(),
    reducers: countFrom(options.reducers, 'reducers', 1, 100_000),
    memory: sizeFrom(options.memory, 'memory', KB) ?? DEFAULT_MEMORY,
    splitSize: sizeFrom(options.splitSize, 'split-size', 1),
    tempDir: pathOf(options.tempDir || os.tmpdir()),
    taskTimeout: countFrom(options.taskTimeout, 'task-timeout', 0) ?? 600,
    join: options.join === undefined ? undefined : strategyNamed('--join', options.join),
    joins: Object.fromEntries(Object.entries(joins).map(([name, each]) => [name, strategyNamed('--join', each)])),
    broadcastThreshold: sizeFrom(options.broadcastThreshold, 'broadcast-threshold', 0),
    badRecords: choiceFrom(options.badRecords, 'bad-records', ['fail', 'skip']) ?? 'fail',
    resume,
    read: readOptionsFrom(options),
    hadoop: {
      properties,
      node: clusterNode,
      localLimit: sizeFrom(localLimit, 'local-limit', 0) ?? DEFAULT_LOCAL_LIMIT,
    },
  };
}

/** As the user would type them, for the history. */
export function describeSettings(settings: Settings): Record<string, string> {
  const { runner, workers, reducers, memory, splitSize, read } = settings;
  const joins = [settings.join ?? [], Object.entries(settings.joins).map((pair) => pair.join('='))].flat();
  const given = Object.entries(read).filter(([, value]) => value !== undefined);
  return {
    runner,
    ...(runner === 'local' && { workers: String(workers) }),
    reducers: String(reducers ?? 'auto'),
    memory: formatSize(memory),
    'split-size': splitSize ? formatSize(splitSize) : 'auto',
    join: joins.join(', ') || 'auto',
    'broadcast-threshold': settings.broadcastThreshold === undefined ? 'auto' : formatSize(settings.broadcastThreshold),
    'bad-records': settings.badRecords,
    ...Object.fromEntries(given.map(([name, value]) => [flagFor(name), String(value)])),
  };
}
