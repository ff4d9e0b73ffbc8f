// Holds a task's steps to the rule in values/ownership/copy.ts.
import { isAggregator } from '../../job/aggregators.ts';
import type { InputNode, JobFunction, Node, Push, ShuffleNode, StepNode } from '../../job/nodes.ts';
import type { Graph } from '../../plan/graph.ts';
import { specialised } from '../../support/specialise.ts';
import { ownCopier } from '../../values/ownership/copy.ts';
import { mayChangeArguments } from '../../values/ownership/effects.ts';

/** The steps that give on the very records that they take. */
const PASSING: readonly string[] = ['filter', 'meter', 'place', 'dropRepeats'];

/** The methods whose functions are all the engine's own. */
const OWN_METHODS: readonly unknown[] = ['where', 'writtenAs', 'distinct', 'sample'];

const passesValuesOn = ({ operation }: StepNode): boolean =>
  operation.is === 'keyBy' ? !operation.value : PASSING.includes(operation.is);

const isFunction = (value: unknown): value is JobFunction => typeof value === 'function';

/** The job's functions that see each record on its way into the node. */
function functionsOf(node: StepNode | ShuffleNode): JobFunction[] {
  if (node.kind === 'step') return Object.values(node.operation).filter(isFunction);
  const { aggregate = {}, sortValues } = node;
  const aggregators = isAggregator(aggregate) ? [aggregate] : Object.values(aggregate);
  return [sortValues, ...aggregators.flatMap((each) => Object.values(each))].filter(isFunction);
}

/** Whether one of those functions may change a record. Some are the engine's own, and change none. */
export function mayChangeRecords(node: StepNode | ShuffleNode): boolean {
  const isMapper = node.kind === 'step' && node.operation.is === 'map';
  const emitAt = isMapper ? 1 + Number(node.parents[0].keyed) : -1;
  const isOurs = node.isStrategy || OWN_METHODS.includes(node.method);
  return !isOurs && functionsOf(node).some((run) => mayChangeArguments(run, emitAt));
}

/**
 * False only if nothing else can refer to a record that the node gives, since a reader, a shuffle or a copy has just
 * made it. Whatever a job's function returns or emits may be a constant, or may come again.
 */
function mayBeShared(output: Node, countsKeys: boolean): boolean {
  let node = output;
  for (; node.kind === 'step'; node = node.parents[0]) {
    const { operation } = node;
    if (node.isStrategy) return true;
    if (operation.is === 'batch') return false;
    if (!passesValuesOn(node) || (countsKeys && operation.is === 'keyBy')) return true;
    // That step had copies of its own.
    if (mayChangeRecords(node)) return false;
  }
  if (node.kind === 'shuffle') return node.reduce !== undefined && node.method !== 'fold';
  return node.kind !== 'input';
}

/** The input whose rows the node gives as they were read, past steps that are proved neither to change nor to keep them. */
export function unseenInputOf(output: Node): InputNode | undefined {
  let node = output;
  for (; node.kind === 'step'; node = node.parents[0]) {
    if (!passesValuesOn(node) || mayChangeRecords(node)) return undefined;
  }
  return node.kind === 'input' ? node : undefined;
}

const copying =
  (copy: ReturnType<typeof ownCopier>, copiesKeys: boolean, copiesValues: boolean, next: Push): Push =>
  (a, b) =>
    next(copiesKeys ? copy(a) : a, copiesValues ? copy(b) : b);

/** Gives a step's functions copies of their own, if they may change what another row shares. */
export function owning(node: StepNode, push: Push): Push {
  if (!mayBeShared(node.parents[0], true) || !mayChangeRecords(node)) return push;
  return specialised(copying)(ownCopier(), true, true, push);
}

/** The same for a shuffle's functions, which see only values. But a key may be a part of its value, such as a JSON cell. */
export function owningValues(node: ShuffleNode, push: Push, { tables }: Graph): Push {
  const [parent] = node.parents;
  const table = tables.get(unseenInputOf(parent) as InputNode);
  const isFlat = table && !table.hasOtherColumns && !table.columns.some(({ type }) => /json|geometry/.test(type));
  if (isFlat || !mayBeShared(parent, true) || !mayChangeRecords(node)) return push;
  const copiesValues = mayBeShared(parent, false);
  return specialised(copying)(ownCopier(), !copiesValues, copiesValues, push);
}
