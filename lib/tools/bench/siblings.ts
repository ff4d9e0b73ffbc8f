// What `--compare` needs to know about a query. Its main join is the one whose strategy is varied, and its siblings
// are the jobs that give the same answer in another way: with that join written out by hand, or with aggregators.
import fs from 'node:fs';
import path from 'node:path';
import { HAND_WRITTEN, type LoadedJob, loadJob } from '../../coordinator/load/load-job.ts';
import { placesIn } from '../../coordinator/load/source-line.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import { Graph } from '../../core/plan/graph.ts';
import { measure } from './measure.ts';

/** Jobs with these names in one folder are each other's siblings. */
const FAMILY = [...HAND_WRITTEN, 'buffered', 'semi-join', 'salted'];

/**
 * The join that a hand-written sibling does without. Failing that, it is the one that is called in the job's own file.
 * If several are left, the job is run once, and the join that takes the most rows is the main one.
 */
export async function mainJoinOf(request: RunRequest, byHand?: LoadedJob): Promise<string | undefined> {
  const { job, graph, params } = request;
  const placeOf = placesIn(job.module);
  const isOwn = (site?: Error) =>
    path.basename((site && placeOf(site)) ?? '').startsWith(`${path.basename(job.source)}:`);
  const kept = byHand ? [...new Graph(byHand.definition, params).joinNames.values()] : [];
  const all = [...(graph?.joinNames ?? [])];
  const replaced = all.filter(([, name]) => !kept.includes(name));
  const likeliest = [replaced.filter(([{ site }]) => isOwn(site)), replaced].find(({ length }) => length > 0);
  const names = (likeliest ?? all).map(([, name]) => name);
  if (names.length < 2) return names[0];
  const { joins } = await measure(request);
  const rowsInto = ({ left, right }: (typeof joins)[number]) => left.rows + right.rows;
  return joins.toSorted((a, b) => rowsInto(b) - rowsInto(a)).find(({ name }) => names.includes(name))?.name ?? names[0];
}

/** The siblings by the name of their way. A job that is one of a family is among them itself. */
export async function siblingsOf(
  request: RunRequest,
  warn: (message: string) => void,
): Promise<Map<string, LoadedJob>> {
  const { job, graph, settings } = request;
  const { dir, name, ext } = path.parse(job.source);
  const hasJoins = Boolean(graph?.joinNames.size);
  const siblings = new Map<string, LoadedJob>();
  const add = async (way: string, stem: string) => {
    const file = path.join(dir, stem + ext);
    if (stem === name) siblings.set(way, job);
    else if (fs.existsSync(file))
      siblings.set(way, await loadJob(job.isBundled ? `${path.basename(dir)}/${stem}` : file, settings.tempDir));
    else if (hasJoins && way !== 'aggregators')
      warn(`There is no hand-written ${way.split(' ')[0]} join to compare: ${file} does not exist.`);
  };
  for (const technique of hasJoins ? HAND_WRITTEN : FAMILY.includes(name) ? FAMILY : [])
    await add(`${technique} by hand`, hasJoins ? `${name}.${technique}` : technique);
  await add('aggregators', `${name}.aggregate`);
  return siblings;
}
