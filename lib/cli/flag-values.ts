// Turns flags into the options of a run, which the coordinator checks.

import { choiceFrom, countFrom, type Settings, settingsFrom } from '../coordinator/options/check-options.ts';
import { flagFor, OPTION_NAMES, type RunOptions } from '../coordinator/options/options.ts';
import { UsageError } from '../core/support/errors.ts';
import type { Flags } from './flags.ts';

export const listOf = (flags: Flags, name: string): string[] => [flags[name] ?? []].flat().map(String);

/** The last one given. */
export const textOf = (flags: Flags, name: string): string | undefined => listOf(flags, name).at(-1);

export const countOf = (flags: Flags, name: string, least?: number, most?: number): number | undefined =>
  countFrom(textOf(flags, name), name, least, most);

export const choiceOf = <Choice extends string>(flags: Flags, name: string, choices: readonly Choice[]) =>
  choiceFrom(textOf(flags, name), name, choices);

/** The NAME=VALUE pairs given for a flag, in order. */
export function pairsOf(flags: Flags, name: string, what = 'VALUE'): [string, string][] {
  return listOf(flags, name).map((text) => {
    const at = text.indexOf('=');
    if (at < 1) throw new UsageError(`${name.length > 1 ? '--' : '-'}${name} takes NAME=${what}, not "${text}".`);
    return [text.slice(0, at), text.slice(at + 1)];
  });
}

function joinsOf(flags: Flags) {
  const given = listOf(flags, 'join');
  const named = given.filter((text) => text.includes('='));
  return {
    join: given.findLast((text) => !text.includes('=')),
    joins: Object.fromEntries(named.map((text) => text.split(/=(?!.*=)/s))),
  };
}

function inputsOf(flags: Flags): Record<string, string[]> {
  const pairs = pairsOf(flags, 'input', 'PATH');
  const pathsOf = (name: string) => pairs.flatMap(([each, path]) => (each === name ? path : []));
  return Object.fromEntries(pairs.map(([name]) => [name, pathsOf(name)]));
}

export function optionsOf(flags: Flags): RunOptions {
  const given = (flag: string) => (typeof flags[flag] === 'boolean' ? flags[flag] : textOf(flags, flag));
  return {
    ...Object.fromEntries(OPTION_NAMES.map((name) => [name, given(flagFor(name))])),
    ...joinsOf(flags),
    inputs: inputsOf(flags),
    params: Object.fromEntries(pairsOf(flags, 'param')),
    partitionBy: listOf(flags, 'partition-by').flatMap((names) => names.split(',')),
    hadoopProperties: flags.D ? Object.fromEntries(pairsOf(flags, 'D')) : undefined,
  } as RunOptions;
}

export const settingsOf = (flags: Flags): Settings => settingsFrom(optionsOf(flags));
