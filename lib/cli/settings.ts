// Turns flags into settings, refusing any value that is wrong.
import os from 'node:os';
import type { Settings } from '../coordinator/lifecycle.ts';
import type { ReadOptions } from '../formats/input-format.ts';
import { checkChoice, JOIN_STRATEGIES, type JoinStrategy } from '../job/joins.ts';
import { DEFAULT_BROADCAST_THRESHOLD, DEFAULT_MEMORY } from '../plan/settings.ts';
import { UsageError } from '../support/errors.ts';
import { formatSize, KB, parseSize } from '../support/sizes.ts';
import type { Flags } from './flags.ts';

export const listOf = (flags: Flags, name: string): string[] => [flags[name] ?? []].flat().map(String);

/** The last one given. */
export const textOf = (flags: Flags, name: string): string | undefined => listOf(flags, name).at(-1);

export function countOf(flags: Flags, name: string, least = 1, most = 1e9): number | undefined {
  const text = textOf(flags, name);
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new UsageError(
    `--${name} takes a whole number from ${least}${most < 1e9 ? ` to ${most}` : ' up'}, not "${text}".`,
  );
}

function sizeOf(flags: Flags, name: string, least: number): number | undefined {
  const text = textOf(flags, name);
  if (text === undefined) return undefined;
  const size = parseSize(text);
  if (size === undefined)
    throw new UsageError(`--${name} takes a size in B, KB, MB or GB, such as 64MB, not "${text}".`);
  if (size < least) throw new UsageError(`--${name} must be at least ${formatSize(least)}.`);
  return size;
}

export function choiceOf<Choice extends string>(
  flags: Flags,
  name: string,
  choices: readonly Choice[],
): Choice | undefined {
  const text = textOf(flags, name);
  if (text !== undefined) checkChoice(`--${name}`, text, choices);
  return text as Choice | undefined;
}

/** The NAME=VALUE pairs given for a flag, in order. */
export function pairsOf(flags: Flags, name: string, what = 'VALUE'): [string, string][] {
  return listOf(flags, name).map((text) => {
    const at = text.indexOf('=');
    if (at < 1) throw new UsageError(`${name.length > 1 ? '--' : '-'}${name} takes NAME=${what}, not "${text}".`);
    return [text.slice(0, at), text.slice(at + 1)];
  });
}

function joinsOf(flags: Flags): Pick<Settings, 'join' | 'joins'> {
  const given = listOf(flags, 'join').map((text): [string | undefined, JoinStrategy] => {
    const at = text.lastIndexOf('=');
    checkChoice('--join', text.slice(at + 1), JOIN_STRATEGIES);
    return [at < 0 ? undefined : text.slice(0, at), text.slice(at + 1) as JoinStrategy];
  });
  return {
    join: given.findLast(([name]) => name === undefined)?.[1],
    joins: Object.fromEntries(given.filter(([name]) => name !== undefined)),
  };
}

function encodingOf(flags: Flags): string | undefined {
  const label = textOf(flags, 'encoding');
  try {
    return label === undefined ? undefined : new TextDecoder(label).encoding;
  } catch {
    throw new UsageError(`--encoding does not know "${label}". Try utf-8, utf-16le, windows-1252 or iso-8859-7.`);
  }
}

function readOptionsOf(flags: Flags): ReadOptions {
  const delimiter = textOf(flags, 'delimiter')?.replace(/^(tab|\\t)$/i, '\t');
  if (delimiter !== undefined && !/^[^"\r\n\u0080-\uffff]$/.test(delimiter)) {
    throw new UsageError(`--delimiter takes one ASCII character other than a quote, or "tab", not "${delimiter}".`);
  }
  return {
    delimiter,
    encoding: encodingOf(flags),
    decimal: choiceOf(flags, 'decimal', ['.', ',']),
    dateOrder: choiceOf(flags, 'date-order', ['mdy', 'dmy']),
    header: flags.header as boolean | undefined,
    skipLines: countOf(flags, 'skip-lines', 0),
  };
}

export function settingsOf(flags: Flags): Settings {
  const runner = choiceOf(flags, 'runner', ['local', 'inline', 'hadoop']) ?? 'local';
  if (runner !== 'hadoop' && (flags.D || flags['cluster-node']))
    throw new UsageError('-D and --cluster-node need --runner hadoop.');
  if (runner === 'hadoop' && flags.resume) throw new UsageError('--resume does not work with --runner hadoop.');
  return {
    runner,
    workers: countOf(flags, 'workers', 1, 1024) ?? os.availableParallelism(),
    reducers: countOf(flags, 'reducers', 1, 100_000),
    memory: sizeOf(flags, 'memory', KB) ?? DEFAULT_MEMORY,
    splitSize: sizeOf(flags, 'split-size', 1),
    tempDir: textOf(flags, 'temp-dir') || os.tmpdir(),
    taskTimeout: countOf(flags, 'task-timeout', 0) ?? 600,
    ...joinsOf(flags),
    broadcastThreshold: sizeOf(flags, 'broadcast-threshold', 0) ?? DEFAULT_BROADCAST_THRESHOLD,
    badRecords: choiceOf(flags, 'bad-records', ['fail', 'skip']) ?? 'fail',
    resume: flags.resume === true,
    read: readOptionsOf(flags),
    hadoop: { properties: Object.fromEntries(pairsOf(flags, 'D')), node: textOf(flags, 'cluster-node') ?? 'node' },
  };
}
