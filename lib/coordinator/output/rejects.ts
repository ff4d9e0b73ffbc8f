import fs from 'node:fs';
import type { BadRecord } from '../../formats/input/input-format.ts';
import { readValues } from '../../shuffle/runs/run-file.ts';
import { writeFully } from '../../storage/local/local.ts';
import { storageFor } from '../../storage/stores.ts';
import { plural } from '../../support/sizes.ts';
import type { Coordinator } from '../execute/coordinator.ts';

const VERSION = 1;

/**
 * Writes the rows that `--bad-records skip` passed over to `stem`.rejects.jsonl, or to a numbered name if that is taken.
 * Returns their number and a warning, if there were any.
 */
export async function keepRejects({ stages, runner }: Coordinator, stem: string) {
  // An input that is read twice rejects the same rows twice.
  const readers = new Map(
    [...stages.values()].flatMap(({ id, source }) => (source.kind === 'input' ? [[source.name, id]] : [])),
  );
  const files = await runner.localFiles([...readers.values()], ({ rejects }) => (rejects ? [rejects.path] : []));
  if (files.length === 0) return undefined;

  const storage = await storageFor(stem);
  let path = `${stem}.rejects.jsonl`;
  // An S3 user may be unable to see that a key is missing. The commit never replaces one that exists.
  for (let number = 2; await storage.stat(path).catch(() => undefined); number++)
    path = `${stem}.${number}.rejects.jsonl`;
  let [count, first] = [0, ''];
  await storage.commit(path, false, async (draft) => {
    const fd = fs.openSync(draft, 'w');
    for (const block of readValues(files) as Iterable<BadRecord[]>) {
      first ||= `${block[0].file}, ${block[0].place}: ${block[0].reason}`;
      count += block.length;
      writeFully(fd, Buffer.from(block.map((bad) => `${JSON.stringify({ version: VERSION, ...bad })}\n`).join('')));
    }
    fs.closeSync(fd);
  });
  return {
    count,
    warning: `Skipped ${plural(count, 'bad record')}, kept with the reasons in ${path}. The first is ${first}`,
  };
}
