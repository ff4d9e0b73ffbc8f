import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Job } from '../../core/job/job.ts';
import { jobFrom } from '../../core/task/import-job.ts';
import type { JobModule } from '../../core/task/spec.ts';

/** What a compiled job file exports: a function that runs the file's code afresh, and gives the file's own exports. */
export const EVALUATE = 'millrace$evaluate';

/** Those functions, by their module's text. Node.js never unloads a module, so no text is imported twice. */
const evaluators = new Map<string, () => Promise<{ default: unknown }>>();

export async function importJob({ path, argument }: JobModule, name?: string): Promise<Job> {
  const text = fs.readFileSync(path, 'utf8');
  const module = evaluators.has(text) ? undefined : await import(pathToFileURL(path).href);
  if (module?.[EVALUATE]) evaluators.set(text, module[EVALUATE]);
  return jobFrom((await evaluators.get(text)?.()) ?? module, argument, name);
}
