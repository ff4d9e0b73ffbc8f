import yargs, { type Argv } from 'yargs';
import manifest from '../../package.json' with { type: 'json' };
import { UsageError } from '../core/support/errors.ts';
import { suggestion } from '../core/support/suggest.ts';
import type { ChildWorker } from '../core/workers/child-worker.ts';
import { type Command, commands, type Handler } from './commands.ts';
import type { Flags } from './flags.ts';
import { print, say } from './terminal/process.ts';

const nameOf = ({ usage }: Command): string => usage.split(' ')[0];

/** The commands that the words name, the outermost first. */
function commandsIn([word, ...rest]: string[], known = commands): Command[] {
  const found = known.find((each) => nameOf(each) === word);
  return found ? [found, ...commandsIn(rest, found.subcommands ?? [])] : [];
}

function usageError(message: string, named: Command[]): UsageError {
  const unknown = /^Unknown (?:argument|command)s?: ([^,]+)/.exec(message)?.[1];
  const command = named.at(-1);
  const help = `See "${['millrace', ...named.map(nameOf)].join(' ')} --help".`;
  if (unknown === undefined) {
    const usage = ['millrace', ...named.map((each) => each.usage)].join(' ');
    return new UsageError(`${message.startsWith('Not enough non-option') ? `Usage: ${usage}` : message}. ${help}`);
  }
  const isFlag = process.argv.some((word) => word.startsWith('-') && word.replace(/^--?(no-)?|=.*/g, '') === unknown);
  const known = isFlag
    ? Object.keys(command?.flags ?? {}).map((name) => `--${name}`)
    : (command ? (command.subcommands ?? []) : commands).map(nameOf);
  const given = isFlag ? `--${unknown}` : unknown;
  return new UsageError(
    `Unknown ${isFlag ? 'flag' : command?.load ? 'argument' : 'command'} "${given}".${suggestion(given, known)} ${help}`,
  );
}

/** yargs drops a bare `-`, so it is swapped for a character that no argument can hold, and back again afterwards. */
const DASH = '\0';

function withDashes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withDashes);
  return value === DASH ? '-' : value;
}

/** yargs would pass over whatever follows `--`, and a file that is given as `--files FILE`. */
function checkNoneDropped(words: string[]): void {
  const stray = words.find((word, i) => /^--files(=|$)/.test(word) || (word === '--' && i < words.length - 1));
  if (stray) throw new UsageError(`Leave out "${stray.split('=')[0]}". Files and flags follow the command without it.`);
}

/** yargs would take any value of a switch but `true` for false, so that `--header=yes` would mean `--no-header`. */
function withPlainSwitch(word: string): string {
  const [, name, value] = /^--([\w-]+)=(.*)$/s.exec(word) ?? [];
  if (!commands.some(({ flags }) => flags?.[name]?.type === 'boolean')) return word;
  if (/^(t|true|y|yes|on|1)$/i.test(value)) return `--${name}=true`;
  if (/^(f|false|n|no|off|0|)$/i.test(value)) return `--${name}=false`;
  throw new UsageError(`--${name} takes true or false, not "${value}". Write --${name} or --no-${name}.`);
}

/** `--output -` is standard output, as is no `--output` at all. */
function flagsOf(parsed: object): Flags {
  const given = Object.entries(parsed).filter(([name, value]) => name !== 'output' || value !== DASH);
  return Object.fromEntries(given.map(([name, value]) => [name, withDashes(value)])) as Flags;
}

function register(parser: Argv, list: Command[], choose: (command: Command, flags: Flags) => void): Argv {
  for (const command of list) {
    const build = (inner: Argv) => {
      for (const [, name] of command.usage.matchAll(/[<[](\w+)/g)) inner.positional(name, { type: 'string' });
      return register(inner.options(command.flags ?? {}), command.subcommands ?? [], choose);
    };
    parser.command(command.usage, command.describe, build, (flags) => choose(command, flagsOf(flags)));
  }
  return parser;
}

/** Runs the command that the words name, or shows help. Resolves to the exit status, or to nothing for 0. */
export async function dispatch(words: string[], firstWorker?: ChildWorker): Promise<unknown> {
  checkNoneDropped(words);
  const named = commandsIn(words);
  let chosen: { command: Command; flags: Flags } | undefined;
  const parser = yargs()
    .scriptName('millrace')
    .locale('en')
    .parserConfiguration({
      'camel-case-expansion': false,
      'dot-notation': false,
      'greedy-arrays': false,
      'parse-numbers': false,
    })
    .version(manifest.version)
    .alias('help', 'h')
    .wrap(Math.min(120, process.stdout.columns || 120))
    .strict()
    .fail((message) => {
      throw usageError(message.replaceAll(DASH, '-'), named);
    });
  // The types of yargs lack this method.
  (parser as Argv & { usageConfiguration(options: object): void }).usageConfiguration({ 'hide-types': true });
  register(parser, commands, (command, flags) => {
    chosen = { command, flags };
  });
  const parse = (args: string[]) =>
    new Promise<string>((resolve) => parser.parse(args, {}, (_error, _flags, output) => resolve(output)));

  const output = await parse(words.map((word) => (word === '-' ? DASH : withPlainSwitch(word))));
  if (chosen?.command.load) return ((await chosen.command.load()) as Handler)(chosen.flags, firstWorker);
  if (!output) {
    say(await parse([...words, '--help']));
    return 2;
  }
  await print(`${output}\n`);
  const job = named.at(-1)?.usage.includes('<job>') && words[named.length];
  if (job && !job.startsWith('-')) await (await import('./commands/list.ts')).describeJob(job);
}
