// Warnings about a job's functions that ran without an error, but probably do not do what their author meant.
import { isAggregator } from '../../core/job/aggregators.ts';
import type { JobFunction, Node } from '../../core/job/nodes.ts';
import { WorkerValue } from '../../core/job/worker-value.ts';
import type { Graph } from '../../core/plan/graph.ts';
import { callAt, type PlaceOf } from '../../core/plan/labels.ts';
import type { Vertex } from '../../core/plan/walk.ts';
import { callsWithSeveral, lacksReturn } from '../../core/support/function-source.ts';
import { NOT_A_COMPARATOR } from '../../core/task/guards/mistakes.ts';
import type { Mistake, Suspicion } from '../../core/task/spec.ts';

const NEEDS_RETURN = 'A function in braces needs "return", and an object needs parentheses: (row) => ({ … }).';

/** `call` is such as `filter at job.ts:3`. */
const WARNINGS: Record<Mistake, (call: string, detail?: string) => string> = {
  'no emit': (call, returned) =>
    `The function given to ${call} never called emit, and what it returned goes nowhere: ${returned}. ` +
    'Pass results to emit, or use select.',
  'no result': (call) =>
    `The function given to ${call} returned undefined every time. Is a name misspelt? ${NEEDS_RETURN}`,
  promise: (call) => `The function given to ${call} returned a promise, which nothing waits for. Use selectAsync.`,
  NaN: (call) =>
    `The sort key used by ${call} gave NaN, so those rows tie. A minus before text gives NaN: ` +
    'to sort text in reverse, use descending(text).',
  comparator: (call) =>
    `The sort key used by ${call} has a second parameter, which is never given. ${NOT_A_COMPARATOR}`,
  'plain Map': (call, found) =>
    `The value of ${call} has ${found}. A Map or a Set finds a date, an array or a Decimal only as the very same object, ` +
    'and tells 1n from 1, so look-ups may find nothing. Use KeyMap, as in new KeyMap(entries).',
  'not an array': (call) =>
    `The function given to ${call} read length, size or [0] of a stream, which gives undefined. ` +
    'Count the values in a loop or with aggregate(count()), or copy them with [...values].',
};

/** The functions whose results no task watches, since they are called inside the loops of a shuffle or a join. */
function unwatchedFunctions(node: Node): (JobFunction | undefined)[] {
  if (node.kind === 'step' && node.operation.is === 'keyBy') return [node.operation.value];
  if (node.kind === 'join' && node.condition.on === 'predicate') return [node.condition.matches];
  if (node.kind !== 'shuffle') return [];
  const { aggregate = {}, combine } = node;
  return [combine, ...(isAggregator(aggregate) ? [aggregate] : Object.values(aggregate)).map(({ select }) => select)];
}

/** Whether a `reduce` or a `flatMap` calls `emit(key, value)`, as in Hadoop. They give rows, so the value is lost. */
function emitsPairAsRow(node: Node): boolean {
  if (node.keyed || node.isStrategy) return false;
  if (node.kind === 'shuffle') return node.reduce !== undefined && callsWithSeveral(node.wraps ?? node.reduce, 2);
  if (node.kind !== 'step' || node.operation.is !== 'map') return false;
  return callsWithSeveral(node.operation.run, node.parents[0].keyed ? 2 : 1);
}

/** `suspicions` are those of all the run's tasks. One stands unless another task ruled that mistake out. */
export function* likelyMistakes(suspicions: Suspicion[], graph: Graph, placeOf: PlaceOf): Iterable<string> {
  const callOf = (vertex: Vertex) => callAt(vertex instanceof WorkerValue ? vertex.origin : vertex, placeOf);
  const nameOf = ({ step, mistake }: Suspicion) => `${step} ${mistake}`;
  const settled = new Set(suspicions.filter(({ isRuledOut }) => isRuledOut).map(nameOf));
  for (const each of suspicions) {
    if (!settled.has(nameOf(each))) yield WARNINGS[each.mistake](callOf(graph.vertex(each.step)), each.detail);
    settled.add(nameOf(each));
  }
  for (const node of graph.vertices) {
    if (node instanceof WorkerValue) continue;
    if (node.usage) yield `An argument is ignored, in or just before ${callOf(node)}. ${node.usage}`;
    if (unwatchedFunctions(node).some((run) => run && lacksReturn(run)))
      yield `A function given to ${callOf(node)} never returns a value. ${NEEDS_RETURN}`;
    if (emitsPairAsRow(node))
      yield `The function given to ${callOf(node)} passes emit a second argument, which is lost. Only map emits pairs. Here emit takes one row, as in emit({ key, value }).`;
  }
}
