import type { BadRecord } from '../../core/plan/input-format.ts';
import { readValues } from '../../core/shuffle/runs/run-file.ts';
import { errorCode } from '../../core/support/files.ts';
import { plural } from '../../core/support/sizes.ts';
import type { WriteBytes } from '../../io/formats/output/output-format.ts';
import { writeFile } from '../../io/formats/output/whole-file.ts';
import { storageFor } from '../../io/storage/stores.ts';
import type { Coordinator } from '../execute/coordinator.ts';

const VERSION = 1;

/** One read of an input, and the run files that hold what it rejected. */
interface Read {
  input: string;
  files: string[];
}

/**
 * Each `where` on an input reads it apart, and skips other rows, so the reads may or may not reject the same ones.
 * This gives each record once. It remembers only those that a later read could repeat.
 */
function* distinctRecords(reads: Read[]): Iterable<BadRecord[]> {
  const seen = new Set<string>();
  for (const [i, { input, files }] of reads.entries()) {
    const keyOf = ({ file, place }: BadRecord) => JSON.stringify([input, file, place]);
    const isReadAgain = reads.slice(i + 1).some((later) => later.input === input);
    for (const block of readValues(files) as Iterable<BadRecord[]>) {
      const fresh = block.filter((bad) => !seen.has(keyOf(bad)));
      if (isReadAgain) for (const bad of fresh) seen.add(keyOf(bad));
      if (fresh.length > 0) yield fresh;
    }
  }
}

/** Writes `stem`.rejects.jsonl, or a numbered name if that is taken. */
async function writeRejects(stem: string, fill: (write: WriteBytes) => Promise<void>): Promise<string> {
  const storage = await storageFor(stem);
  let path = `${stem}.rejects.jsonl`;
  // An S3 user may be unable to see that a key is missing. The commit never replaces one that exists.
  for (let number = 2; await storage.stat(path).catch(() => undefined); number++)
    path = `${stem}.${number}.rejects.jsonl`;
  await storage.commit(path, false, (draft) => writeFile(draft, false, fill));
  return path;
}

/**
 * Keeps the rows that `--bad-records skip` passed over beside the `output`. If there is none, or the user may not write
 * beside it, their file is named after `stem`. Returns their number and a warning, if there were any.
 */
export async function keepRejects({ stages, runner }: Coordinator, stem: string, output?: string) {
  // Stages that start from the same input node reject the same rows, so one of them is enough.
  const readers = new Map(
    [...stages.values()].flatMap(({ id, head, source }) =>
      source.kind === 'input' ? [[head, { id, input: source.name }]] : [],
    ),
  );
  const reads: Read[] = [];
  for (const { id, input } of readers.values()) {
    const files = await runner.localFiles([id], ({ rejects }) => (rejects ? [rejects.path] : []));
    if (files.length > 0) reads.push({ input, files });
  }
  if (reads.length === 0) return undefined;

  let [count, first] = [0, ''];
  const fill = async (write: WriteBytes) => {
    [count, first] = [0, ''];
    for (const block of distinctRecords(reads)) {
      first ||= `${block[0].file}, ${block[0].place}: ${block[0].reason}`;
      count += block.length;
      await write(Buffer.from(block.map((bad) => `${JSON.stringify({ version: VERSION, ...bad })}\n`).join('')));
    }
  };
  const path = await writeRejects(output ?? stem, fill).catch((error) => {
    const isDenied = /^(EACCES|EROFS|AccessControlException|AccessDenied)$/.test(String(errorCode(error)));
    return isDenied && output !== undefined ? writeRejects(stem, fill) : Promise.reject(error);
  });
  return {
    count,
    warning: `Skipped ${plural(count, 'bad record')}, kept with the reasons in ${path}. The first is ${first}`,
  };
}
