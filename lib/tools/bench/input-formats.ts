import path from 'node:path';
import type { RunRequest } from '../../coordinator/request.ts';
import type { NamedColumn } from '../../core/job/table.ts';
import { InputError } from '../../core/support/errors.ts';
import { createFolder } from '../../core/workers/workspace.ts';
import { findFiles } from '../../io/formats/input/find/find-files.ts';
import { formatOf } from '../../io/formats/input/readers.ts';
import type { OutputFormatName } from '../../io/formats/output/output-format.ts';
import { copyRequest, type Run, schemaOf } from '../convert/survey.ts';

export const INPUT_FORMATS = ['csv', 'csv.gz', 'jsonl', 'jsonl.gz', 'parquet'];

/** The job's inputs in another format, with every column that its tables declare if the files have them all. */
export async function inFormat(
  { job, inputs, settings }: RunRequest,
  extension: string,
  run: Run,
): Promise<RunRequest['inputs']> {
  const folder = createFolder(settings.tempDir);
  const converted = { ...inputs };
  const format = extension.replace('.gz', '') as OutputFormatName;
  for (const [i, [name, { schema }]] of Object.entries(job.definition.inputs).entries()) {
    const [first] = inputs[name];
    if (schema.lines || (first.path.endsWith(`.${extension}`) && format.startsWith(await formatOf(first)))) continue;
    const file = path.join(folder, `input-${i}.${extension}`);
    const copy = async (columns: readonly NamedColumn[]) => {
      const request = await copyRequest(
        inputs[name],
        { schema: { ...schemaOf(columns), declared: schema.declared, order: schema.order, dialect: schema.dialect } },
        settings,
      );
      const output = { path: file, format, overwrite: true, formulaGuard: false };
      using _result = await run({ ...request, keepsRejects: false, output });
    };
    await copy(schema.declared).catch((error) =>
      error instanceof InputError ? copy(schema.columns) : Promise.reject(error),
    );
    converted[name] = await findFiles(file);
  }
  return converted;
}
