import { crc32 } from 'node:zlib';
import type { Job } from '../job/job.ts';
import type { Graph } from './graph.ts';
import type { Vertex } from './walk.ts';

/** Tells whether two processes built the same plan. It cannot see the variables that a function closes over. */
export interface Fingerprint {
  /** Of the tables, the steps, their settings and how they are joined up. */
  steps: number;
  /** Of the source of the job's functions. Bundling for a cluster changes that, so there it is left out. */
  code?: number;
}

export function fingerprintOf(job: Job, graph: Graph): Fingerprint {
  let code = 0;
  const textOf = (subject: unknown) =>
    JSON.stringify(subject, (name, value) => {
      if (name === 'site' || name === 'made') return undefined;
      if (typeof value === 'function') code = crc32(String(value), code);
      if (typeof value === 'function' || typeof value === 'bigint') return typeof value;
      return value === subject ? value : (graph.id(value as Vertex) ?? value);
    });
  const parts = [job.inputs, graph.outputs, ...graph.vertices];
  const steps = parts.reduce((sum: number, part) => crc32(textOf(part), sum), 0);
  return { steps, code };
}
