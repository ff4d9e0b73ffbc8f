// Every command with its flags. Each one's code is loaded only when it is used.
import type { ChildWorker } from '../core/workers/child-worker.ts';
import {
  benchFlags,
  engineFlags,
  type FlagList,
  type Flags,
  faultFlags,
  hadoopFlags,
  jobFlags,
  joinFlags,
  outputFlags,
  readFlags,
  repeated,
  text,
  toggle,
} from './flags.ts';

export interface Command {
  /** In the notation of yargs. */
  usage: string;
  describe: string;
  flags?: FlagList;
  subcommands?: Command[];
  /** Resolves to the exit status, or to nothing for 0. */
  load?(): Promise<(flags: never) => Promise<unknown>>;
}

export type Handler = (flags: Flags, firstWorker?: ChildWorker) => Promise<unknown>;

const planFlags = { ...jobFlags, ...engineFlags, ...joinFlags, ...readFlags };
const overwrite = toggle('Replace files that exist');

export const commands: Command[] = [
  {
    usage: 'run <job>',
    describe: 'Run a bundled job by name, or your own .ts or .js file',
    flags: { ...jobFlags, ...outputFlags, ...planFlags, ...faultFlags, ...hadoopFlags },
    load: async () => (await import('./commands/run.ts')).run,
  },
  {
    usage: 'list',
    describe: 'List the bundled jobs with their inputs and parameters',
    load: async () => (await import('./commands/list.ts')).list,
  },
  {
    usage: 'new <name>',
    describe: 'Write a job that runs as it stands, with a little data',
    load: async () => (await import('./commands/new.ts')).newJob,
  },
  {
    usage: 'explain <job>',
    describe: "Show a job's stages and joins without running it",
    flags: planFlags,
    load: async () => (await import('./commands/explain.ts')).explainJob,
  },
  {
    usage: 'trace <job>',
    describe: 'Run a job on its first rows, and show what each step gives',
    flags: {
      rows: text('How many rows of each input to read [1000]'),
      ...jobFlags,
      ...readFlags,
      'bad-records': faultFlags['bad-records'],
    },
    load: async () => (await import('./commands/trace.ts')).traceJob,
  },
  {
    usage: 'verify <job>',
    describe: 'Check a job against the .sql file beside it, run on SQLite',
    flags: {
      ...planFlags,
      'bad-records': faultFlags['bad-records'],
      sql: text('The file that holds the query [NAME.sql beside the job]'),
      tolerance: text('The share by which numbers that are not whole may differ [1e-9]'),
    },
    load: async () => (await import('./commands/verify.ts')).verify,
  },
  {
    usage: 'inspect <files..>',
    describe: "Show a file's dialect, columns, types, rows and nulls",
    flags: { format: text('table or json'), ...readFlags, ...engineFlags },
    load: async () => (await import('./commands/inspect.ts')).inspect,
  },
  {
    usage: 'convert <files..>',
    describe: 'Turn files of one table into another format, in row order',
    flags: {
      column: repeated('NAME=TYPE: reads a column as text, integer, number, decimal, date…; may repeat'),
      ...outputFlags,
      ...readFlags,
      ...engineFlags,
      'bad-records': faultFlags['bad-records'],
    },
    load: async () => (await import('./commands/convert.ts')).convert,
  },
  {
    usage: 'bench <job> [others..]',
    describe: 'Time jobs under several settings; "bench joins" compares the join strategies',
    flags: { ...benchFlags, ...planFlags, 'bad-records': faultFlags['bad-records'] },
    load: async () => (await import('./commands/bench.ts')).bench,
  },
  {
    usage: 'history',
    describe: 'List past runs',
    flags: {
      format: { ...text('table, json, jsonl or csv'), global: false },
      limit: { ...text('How many, newest first [20 in a table, else all]'), global: false },
    },
    load: async () => (await import('./commands/history.ts')).listHistory,
    subcommands: [
      {
        usage: 'prune',
        describe: 'Remove old runs',
        flags: {
          keep: text('Spare this many of the newest'),
          'older-than': text('Only runs older than this many days'),
        },
        load: async () => (await import('./commands/history.ts')).pruneHistory,
      },
    ],
  },
  {
    usage: 'report [run]',
    describe: 'Write an HTML page on a run, by default the latest',
    flags: { output: { ...text('File to write [millrace-run-N.html]'), alias: 'o' }, overwrite },
    load: async () => (await import('./commands/history.ts')).report,
  },
  {
    usage: 'data',
    describe: 'Generate or download the data for the bundled jobs',
    subcommands: [
      {
        usage: 'generate <dataset> <dir>',
        describe: 'Generate crime, taxi, movies, text or graph data in the real layout',
        flags: { scale: text('1 is real size [1]'), seed: text('The same seed gives the same files [1]'), overwrite },
        load: async () => (await import('./commands/data.ts')).generateData,
      },
      {
        usage: 'download <dataset> <dir>',
        describe: 'Fetch the real files that have a public address',
        flags: { mirror: text('Address of a folder that holds the same files'), overwrite },
        load: async () => (await import('./commands/data.ts')).downloadData,
      },
    ],
  },
];
