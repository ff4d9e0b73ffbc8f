// Turns --vary into the requests of a benchmark.
import path from 'node:path';
import type { OpenRequest as Request } from '../coordinator/door.ts';
import { findFiles } from '../formats/find.ts';
import type { OutputFormatName } from '../formats/output-format.ts';
import { formatOf } from '../formats/readers.ts';
import { checkChoice } from '../job/joins.ts';
import type { NamedColumn } from '../job/table.ts';
import { Graph } from '../plan/graph.ts';
import { createFolder } from '../storage/workspace.ts';
import { InputError, UsageError } from '../support/errors.ts';
import { suggestion } from '../support/suggest.ts';
import { gridOf, type Variant } from '../tools/bench/vary.ts';
import { copyRequest, schemaOf } from '../tools/convert/survey.ts';
import { runUnrecorded } from './describe-files.ts';
import type { Flags } from './flags.ts';
import { listOf, pairsOf, settingsOf } from './settings.ts';

const SETTINGS = ['workers', 'memory', 'reducers', 'split-size', 'broadcast-threshold', 'join', 'format'];
const FORMATS = ['csv', 'csv.gz', 'jsonl', 'jsonl.gz', 'parquet'];

/** The job's inputs in another format, with every column that its tables declare if the files have them all. */
async function inFormat({ job, inputs, settings }: Request, extension: string): Promise<Request['inputs']> {
  const [folder, converted] = [createFolder(settings.tempDir), { ...inputs }];
  const format = extension.replace('.gz', '') as OutputFormatName;
  for (const [i, [name, { schema }]] of Object.entries(job.definition.inputs).entries()) {
    const [first] = inputs[name];
    if (schema.lines || (first.path.endsWith(`.${extension}`) && format.startsWith(await formatOf(first)))) continue;
    const file = path.join(folder, `input-${i}.${extension}`);
    const copy = async (columns: readonly NamedColumn[]) => {
      const request = await copyRequest(
        inputs[name],
        { schema: { ...schemaOf(columns), declared: schema.declared, order: schema.order } },
        settings,
      );
      await runUnrecorded(
        { ...request, keepsRejects: false, output: { path: file, format, overwrite: true, formulaGuard: false } },
        async () => {},
      );
    };
    await copy(schema.declared).catch((error) =>
      error instanceof InputError || error?.name === 'InputError' ? copy(schema.columns) : Promise.reject(error),
    );
    converted[name] = await findFiles(file);
  }
  return converted;
}

/** Checks every value before anything is timed. */
export function variantsOf(flags: Flags, base: Request) {
  const joins = [...new Graph(base.job.definition, base.params).joinNames.values()].map((name) => `join:${name}`);
  const varied = pairsOf(flags, 'vary', 'A,B,…').map(([given, values]): [string, string[]] => {
    const known = [...SETTINGS, ...joins];
    const name = [given, `join:${given}`, given.replace(/^join\./, 'join:'), given.replace(/^input-/, '')].find(
      (each) => known.includes(each),
    );
    if (!name)
      throw new UsageError(`--vary cannot change "${given}".${suggestion(given, known)} It takes ${known.join(', ')}.`);
    if (name === 'format') for (const value of values.split(',')) checkChoice('An input format', value, FORMATS);
    return [name, [...new Set(values.split(','))]];
  });

  const settingsFor = ({ format: _, join, ...variant }: Variant) => {
    const named = joins.flatMap((name) => (name in variant ? `${name.slice('join:'.length)}=${variant[name]}` : []));
    return settingsOf({ ...flags, ...variant, join: [...listOf(flags, 'join'), ...(join ? [join] : []), ...named] });
  };
  const variants = gridOf(varied);
  variants.forEach(settingsFor);

  const byFormat = new Map<string | undefined, Request['inputs']>([[undefined, base.inputs]]);
  const requestFor = async (variant: Variant): Promise<Request> => {
    const inputs = byFormat.get(variant.format) ?? (await inFormat(base, variant.format));
    byFormat.set(variant.format, inputs);
    const settings = settingsFor(variant);
    // Copies are in our own plain dialect.
    const isCopied = Object.keys(inputs).every((name) => inputs[name] !== base.inputs[name]);
    return { ...base, inputs, settings: isCopied ? { ...settings, read: {} } : settings };
  };
  return { variants, requestFor };
}
