import path from 'node:path';
import { ReaderCache } from '../../../lib/core/plan/reader-cache.ts';
import { formatOf, inputFormat } from '../../../lib/io/formats/input/readers.ts';
import { localStorage } from '../../../lib/io/storage/local/local.ts';
import { folderWith } from '../../support.js';

export const fileWith = (contents, name = 'table.csv') => path.join(folderWith({ [name]: contents }), name);

/** As a stage does, all the reads of one table share a cache and the function that takes their rows. */
const stages = new WeakMap();

function stageFor(schema) {
  const stage = stages.get(schema) ?? { cache: new ReaderCache(), row: (row) => stage.rows.push(row) };
  stages.set(schema, stage);
  return stage;
}

/** Reads a file as the coordinator would, without the cost of a task for each split: { rows, rejects, warnings }. */
export async function readAll(where, { schema }, { splitSize = 1 << 20, ...options } = {}) {
  const file = await localStorage.stat(where);
  const format = await inputFormat(await formatOf(file, schema));
  const all = { rows: [], rejects: [], warnings: [] };
  const warn = (message) => all.warnings.push(message);
  const stage = stageFor(schema);
  let part;
  const sink = {
    row: stage.row,
    reject: (bad) => part.rejects.push(bad),
    warn: (message) => part.warnings.push(message),
    began: (began) => Object.assign(part, { began }),
    progress() {},
    cache: stage.cache,
  };
  const read = async (split) => {
    part = { rows: [], rejects: [], warnings: [] };
    stage.rows = part.rows;
    await format.read(split, schema, sink).then(
      (ended) => Object.assign(part, { ended }),
      (error) => Object.assign(part, { error }),
    );
  };
  let ended;
  for (const split of await format.split(file, schema, splitSize, { ...options, warn })) {
    await read(split);
    if (split.guessed && part.began !== ended) await read({ ...split, start: ended, guessed: false });
    if (part.error) throw part.error;
    all.rows = all.rows.concat(part.rows);
    all.rejects = all.rejects.concat(part.rejects);
    part.warnings.forEach(warn);
    ended = part.ended;
  }
  return all;
}

/** The rows, with dates as text. Throws the first bad record. */
export async function rowsIn(where, table, options) {
  const { rows, rejects } = await readAll(where, table, options);
  if (rejects.length > 0) throw new Error(`${rejects[0].place}: ${rejects[0].reason}`);
  return rows.map((row) =>
    Object.fromEntries(Object.entries(row).map(([name, value]) => [name, value?.toJSON?.() ?? value])),
  );
}
