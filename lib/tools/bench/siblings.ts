// What `--compare` needs to know about a query. Its main join is the one whose strategy is varied, and its siblings
// are the jobs that give the same answer with that join written out by hand.
import fs from 'node:fs';
import path from 'node:path';
import { HAND_WRITTEN, type LoadedJob, loadJob } from '../../coordinator/load/load-job.ts';
import { placesIn } from '../../coordinator/load/source-line.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import { sampleOf } from './measure.ts';

/** Jobs with these names in one folder are each other's siblings. */
const FAMILY = [...HAND_WRITTEN, 'buffered', 'semi-join', 'salted'];

/**
 * The join that is called in the job's own file, rather than in a module that it imports. Where that does not single
 * one out, the job is run once, and the join that takes the most rows is the main one.
 */
export async function mainJoinOf(request: RunRequest): Promise<string | undefined> {
  const { job, graph } = request;
  const placeOf = placesIn(job.module);
  const isOwn = (site?: Error) =>
    path.basename((site && placeOf(site)) ?? '').startsWith(`${path.basename(job.source)}:`);
  const all = [...(graph?.joinNames ?? [])];
  const own = all.filter(([{ site }]) => isOwn(site));
  const names = (own.length > 0 ? own : all).map(([, name]) => name);
  if (names.length < 2) return names[0];
  const { joins } = (await sampleOf(request)).figures;
  const rowsInto = (name: string) => {
    const join = joins.find((each) => each.name === name);
    return join ? join.left.rows + join.right.rows : 0;
  };
  return names.reduce((main, name) => (rowsInto(name) > rowsInto(main) ? name : main));
}

/** The hand-written jobs by the name of their technique. A job that is one of a family is among them itself. */
export async function siblingsOf(
  request: RunRequest,
  warn: (message: string) => void,
): Promise<Map<string, LoadedJob>> {
  const { job, graph, settings } = request;
  const { dir, name, ext } = path.parse(job.source);
  const hasJoins = Boolean(graph?.joinNames.size);
  const siblings = new Map<string, LoadedJob>();
  for (const technique of hasJoins ? HAND_WRITTEN : FAMILY.includes(name) ? FAMILY : []) {
    const stem = hasJoins ? `${name}.${technique}` : technique;
    const file = path.join(dir, stem + ext);
    if (stem === name) siblings.set(technique, job);
    else if (fs.existsSync(file))
      siblings.set(technique, await loadJob(job.isBundled ? `${path.basename(dir)}/${stem}` : file, settings.tempDir));
    else if (hasJoins) warn(`There is no hand-written ${technique} join to compare: ${file} does not exist.`);
  }
  return siblings;
}
