// `trace` runs a job on its first rows, in this process. It puts a `limit` on each input and a tap after each of the
// job's calls, and the engine then runs that plan as it would any other.
import { execute } from '../../coordinator/execute/execute.ts';
import { callsOf, nameOf } from '../../coordinator/execute/step-reports.ts';
import { placesIn } from '../../coordinator/load/source-line.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import type { Job } from '../../core/job/job.ts';
import type { Node, Push } from '../../core/job/nodes.ts';
import { madeBy } from '../../core/job/origin.ts';
import { Rows } from '../../core/job/rows.ts';
import { Graph } from '../../core/plan/graph.ts';
import { checkConditions } from '../../core/plan/row-filters.ts';
import type { Work } from '../../core/plan/stage.ts';
import { plural } from '../../core/support/sizes.ts';
import type { Publish, RunEnd } from '../../core/workers/events.ts';
import { Groups, insertAfter, Records, tap } from './taps.ts';

/** A call with the records that it gave, or a shuffle with its groups. */
interface Section {
  title: string;
  seen: Records | Groups;
  isInLoop: boolean;
  join?: string;
  loopPlace?: string;
}

/** The job with each input cut to its first rows, by a call that is named after the input. */
function onFirstRows(job: Job, rows: number): Job {
  const cut = ([name, input]: [string, Rows<unknown>]) =>
    madeBy(`read ${name}`, () => [name, input.limit(rows)] as const);
  return {
    ...job,
    plan: (inputs, params) => job.plan(Object.fromEntries(Object.entries(inputs).map(cut)) as never, params),
  };
}

/** Puts the taps into a graph's nodes. They look only while `isWatching`. */
function tapCalls(graph: Graph, { job }: RunRequest, isWatching: () => boolean): Section[] {
  const placeOf = placesIn(job.module);
  const sections: Section[] = [];
  const sideInputs = new Set(graph.vertices.map((vertex) => 'source' in vertex && vertex.source));
  for (const call of callsOf(graph).filter(([first]) => first.kind !== 'input')) {
    const [first, last] = [call[0], call[call.length - 1]];
    const place = last.site && placeOf(last.site);
    const isInLoop = graph.isInLoop(last);
    const watch = (title: string, seen: Records | Groups, about?: Partial<Section>): Push => {
      sections.push({ title, seen, isInLoop, ...about });
      return (a, b) => isWatching() && seen.add(a, b);
    };
    // A call that starts with a shuffle groups the job's own pairs. Any other shuffle has keys that the job never sees.
    if (first.kind === 'shuffle') {
      const title = first.combine || first.aggregate ? 'shuffle, with the values not yet combined' : 'shuffle';
      first.parents = [tap(first.parents[0], watch(title, new Groups(first.sortValues)), first.uses)];
    }
    const join = call.find((node) => node.kind === 'join');
    const title = `${nameOf(call, graph)}${place ? ` at ${place}` : ''}${sideInputs.has(last) ? ' (a side input)' : ''}`;
    const see = watch(title, new Records(last.keyed), {
      join: join && graph.joinNames.get(join),
      loopPlace: last.kind === 'loop' ? place : undefined,
    });
    insertAfter(last, (node: Node) => tap(node, see));
  }
  return sections;
}

function describe(sections: Section[], rows: number, rounds: Map<unknown, number>, end?: RunEnd): string[] {
  const cut = sections.flatMap(
    ({ title, seen }) => (seen.count === rows && /^read (.*?)( \(|$)/.exec(title)?.[1]) || [],
  );
  const onlyFirst =
    cut.length > 0 &&
    `only the first ${plural(rows, 'row')} of ${cut.join(' and ')} ${rows === 1 ? 'was' : 'were'} read`;
  const paragraphs = sections.map(({ title, seen, isInLoop, join, loopPlace }) => {
    const after =
      loopPlace && rounds.has(loopPlace) ? ` after ${plural(rounds.get(loopPlace) as number, 'round')}` : '';
    const lines = [`${isInLoop ? 'round 1: ' : ''}${title}: ${seen.size}${after}`, ...seen.lines];
    const report = end?.joins.find(({ name }) => name === join);
    if (report?.left.rows && report.unmatched?.left === report.left.rows)
      lines.push(`Nothing matched${onlyFirst ? `, perhaps because ${onlyFirst}. Try more, with --rows` : ''}.`);
    return lines.join('\n  ');
  });
  const named = end?.result?.named ?? [];
  const outputs = named.map(({ name, rows }) => `output ${name}: ${plural(rows, 'row')}\n`).join('');
  const result =
    end?.result && `${outputs}result: ${plural(end.result.rows, 'row')}${onlyFirst ? ` (${onlyFirst})` : ''}`;
  return [...paragraphs, result ?? 'The job stopped there, so these counts may be short.'];
}

/** Runs the job and prints its steps. If it fails, those that had records are printed before the error is thrown. */
export async function trace(
  request: RunRequest,
  rows: number,
  { print, warn }: { print(text: string): Promise<unknown>; warn(message: string): void },
): Promise<void> {
  const { job, params, settings } = request;
  checkConditions(request.graph?.vertices ?? [], job.definition.inputs, warn);
  const graph = new Graph(onFirstRows(job.definition, rows), params);
  let running: Work | undefined;
  const sections = tapCalls(graph, request, () => running?.rounds.every((round) => round === 1) === true);
  const outputs = graph.outputs.map(({ name, node }) => [name, new Rows(node)] as const);
  const plan = () => (outputs[0][0] === undefined ? outputs[0][1] : Object.fromEntries(outputs));

  /** How many rounds each loop has begun, by its place. */
  const rounds = new Map<unknown, number>();
  const warnings: string[] = [];
  let end: RunEnd | undefined;
  const publish: Publish = (event) => {
    if (event.type === 'warning') warnings.push(event.message);
    if (event.type === 'stage-start' && event.stage.loop)
      rounds.set(event.stage.loop.place, event.stage.rounds?.[0] ?? 1);
    if (event.type === 'run-end' && event.status === 'done') end = event;
  };
  const traced: RunRequest = {
    ...request,
    job: { ...job, definition: { ...job.definition, plan } },
    graph: undefined,
    // A join that tries a broadcast may give up and start again, which would show the taps some records twice.
    settings: { ...settings, runner: 'inline', broadcastThreshold: 0 },
    keepsRejects: false,
    onInlineTask(work) {
      running = work;
    },
  };
  try {
    using _ = await execute(traced, publish);
  } finally {
    const shown = end ? sections : sections.filter(({ seen }) => seen.count > 0);
    if (shown.length > 0) await print(`${describe(shown, rows, rounds, end).join('\n\n')}\n`);
    for (const message of warnings) warn(message);
  }
}
