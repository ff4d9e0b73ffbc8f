// The flags that several commands share.
import type { Options } from 'yargs';

export type FlagList = Record<string, Options>;

/** Every value arrives as the text that was typed. */
export type Flags = Record<string, string | string[] | boolean | undefined>;

export const text = (describe: string): Options => ({ type: 'string', requiresArg: true, describe });
export const repeated = (describe: string): Options => ({ ...text(describe), array: true });
export const toggle = (describe: string): Options => ({ type: 'boolean', describe });

const grouped = (group: string, flags: FlagList): FlagList =>
  Object.fromEntries(Object.entries(flags).map(([name, flag]) => [name, { ...flag, group }]));

export const jobFlags = grouped('Inputs:', {
  data: text('Folder in which each input is found by its usual file name'),
  input: repeated('NAME=PATH: a file, folder or glob for one input; may repeat'),
  param: repeated('NAME=VALUE: sets a parameter; may repeat'),
});

export const readFlags = grouped('Reading files that are ambiguous:', {
  delimiter: text('What is between cells, such as ; or :: or \\x01; "tab", "whitespace" or "none"'),
  quote: text('The character around CSV cells, or "none" ["]'),
  escape: text('The character before a quote inside quotes, such as \\ ["]'),
  comment: text('Lines that start with this character are passed over'),
  encoding: text('Of text files, such as windows-1252'),
  decimal: text('The decimal mark: . or ,'),
  'date-order': text('mdy or dmy: how to read 03/01/2020'),
  'two-digit-year-start': text('With 1950, the years 50 to 99 are 19xx and the rest 20xx'),
  header: toggle('The first row is a header; --no-header if it is data'),
  'skip-lines': text('Lines above the header to pass over'),
  'json-layout': text('Where JSON has its rows: lines, objects, array, member:NAME or geojson'),
});

export const outputFlags = grouped('Output:', {
  output: { ...text('File to write, in the format of its extension; or a folder/ of parts'), alias: 'o' },
  overwrite: toggle('Replace the output if it exists, with all that it holds'),
  'replace-partitions': toggle("Replace only the partitions that this run writes, and keep the folder's others"),
  append: toggle("Add this run's files to the output folder"),
  format: text('table, csv, tsv, json, jsonl, lines, parquet or sqlite'),
  'partition-by': repeated('COLUMN: writes --output as COLUMN=value folders; may repeat'),
  'formula-guard': toggle("On by default; --no-formula-guard leaves CSV text such as =1+1 without a leading '"),
});

export const engineFlags = grouped('Engine (none of these changes a result):', {
  workers: text('Child processes [one for each core]'),
  reducers: text('Partitions of each shuffle [one for each worker]'),
  memory: text('For one worker [256MB]'),
  'split-size': text("Input for one map task [by the input's size]"),
  'temp-dir': text("For runs and spills [the system's]"),
  'task-timeout': text('Seconds without progress before a task is retried; 0 for never [600]'),
  runner: text('local, inline or hadoop [local]'),
});

export const joinFlags = grouped('Joins:', {
  join: repeated(
    "[NAME=]auto, broadcast, repartition, shuffle-hash, bloom, salted or nested-loop, or Spark's name for one; may repeat",
  ),
  'broadcast-threshold': text('auto broadcasts a side under this size; 0 for never [4MB to 32MB]'),
});

export const faultFlags = grouped('Faults:', {
  'bad-records': text('fail, or skip and keep them in a rejects file [fail]'),
  resume: toggle('Take up a run of this job that was killed'),
});

export const hadoopFlags = grouped('With --runner hadoop:', {
  D: repeated('NAME=VALUE: a Hadoop property; may repeat'),
  'cluster-node': text("Path of Node.js on the cluster's machines [it is shipped with the job]"),
  'local-limit': text('A stage that reads no more than this runs on this machine; 0 for none [64MB]'),
});

export const benchFlags = {
  ...grouped('Benchmark:', {
    vary: repeated(
      'SETTING=A,B,…: workers, memory, reducers, split-size, broadcast-threshold, join, join:NAME, format or engine; repeat for a grid',
    ),
    variant: repeated('SETTING=A,SETTING=B,…: settings that go together, such as workers=1,memory=512MB; may repeat'),
    compare: toggle("Time a query's main join under each strategy, its hand-written siblings and its SQL twin"),
    repeats: text('Rounds in which each variant is timed once [3, and more until the answer is clear]'),
    output: {
      ...repeated('An .html, .json or .csv file to write, or an .svg of the first chart; may repeat'),
      alias: 'o',
    },
    overwrite: toggle('Replace output files that exist'),
    format: text('What to print: table, json or csv'),
  }),
  ...grouped('For "bench joins":', {
    rows: text('Rows in the generated large side [400000]'),
    large: text('Your own large table'),
    small: text('Your own small table'),
    key: repeated('The column to join on; repeat for several'),
    'small-key': repeated('Its name in the small table, if that differs'),
  }),
};
