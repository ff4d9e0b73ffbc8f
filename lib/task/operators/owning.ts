// Holds a task's steps and side inputs to the rule in lib/values/ownership/lock.ts.
import { isAggregator } from '../../job/aggregators.ts';
import type { JobFunction, Node, Push, ShuffleNode, StepNode } from '../../job/nodes.ts';
import { specialised } from '../../support/specialise.ts';
import { type Effect, effectOf } from '../../values/ownership/effects.ts';
import { isChangeable, lock, ownCopier, partsOf, type Watch } from '../../values/ownership/lock.ts';

const isFunction = (value: unknown): value is JobFunction => typeof value === 'function';

/** The job's functions that see each record on its way into the node. */
function functionsOf(node: StepNode | ShuffleNode): JobFunction[] {
  if (node.kind === 'step') return Object.values(node.operation).filter(isFunction);
  const { aggregate = {}, sortValues } = node;
  const aggregators = isAggregator(aggregate) ? [aggregate] : Object.values(aggregate);
  return [sortValues, ...aggregators.flatMap((each) => Object.values(each))].filter(isFunction);
}

export function effectAt(node: StepNode | ShuffleNode): Effect {
  if (node.isStrategy) return 'reads';
  const isMapper = node.kind === 'step' && node.operation.is === 'map';
  const emitAt = isMapper ? 1 + Number(node.parents[0].keyed) : -1;
  const effects = functionsOf(node).map((run) => effectOf(run, emitAt));
  return effects.find((effect) => effect === 'writes') ?? effects.find((effect) => effect === 'passes') ?? 'reads';
}

/**
 * Whether a function that takes the node's output needs copies. What is emitted may be emitted again. What is returned
 * is nearly always new, so it is copied only for a function that plainly writes, or if it may come from a side input.
 */
function mayBeShared(output: Node, effect: Effect): boolean {
  let node = output;
  for (; node.kind === 'step'; node = node.parents[0]) {
    const { is } = node.operation;
    if (is === 'map' || node.isStrategy) return true;
    if (is === 'batch') return false;
    const returnsValues = is === 'select' || is === 'keyBy' || is === 'mapValues';
    if (returnsValues && (effect === 'writes' || node.uses?.length)) return true;
    // That step had copies of its own.
    if (effectAt(node) !== 'reads') return false;
  }
  if (node.kind === 'shuffle') return node.reduce !== undefined && node.method !== 'fold';
  return node.kind !== 'input';
}

const copying =
  (copy: ReturnType<typeof ownCopier>, next: Push): Push =>
  (a, b) =>
    next(copy(a), copy(b));

/** Gives the node's functions copies of their own, if they could change what another row shares. */
export function owning(node: StepNode | ShuffleNode, push: Push): Push {
  const [parent] = node.parents;
  if (parent.kind === 'input') return push;
  const effect = effectAt(node);
  return effect !== 'reads' && mayBeShared(parent, effect) ? specialised(copying)(ownCopier(), push) : push;
}

/**
 * Builds a side input, and locks the rows that it then holds. `build` itself owns them and may change them, and what it
 * makes around them, such as a Map or a cache, is the job's own.
 */
export async function buildLocked<Value>(
  build: (rows: Iterable<never>) => Value | Promise<Value>,
  rows: Iterable<unknown>,
  watch: Watch,
): Promise<Value> {
  let given: WeakSet<object> | undefined = new WeakSet();
  function note(value: unknown): void {
    if (!given || !isChangeable(value)) return;
    given.add(value);
    for (const part of partsOf(value)) note(part);
  }
  const built = await build({
    *[Symbol.iterator]() {
      for (const row of rows) {
        note(row);
        yield row as never;
      }
    },
  });

  const reached = new Set<object>(isChangeable(built) ? [built] : []);
  if (isChangeable(built) && given.has(built)) lock(built, watch);
  else {
    for (const holder of reached) {
      for (const part of partsOf(holder)) {
        if (!isChangeable(part)) continue;
        if (given.has(part)) lock(part, watch);
        else reached.add(part);
      }
    }
  }
  given = undefined;
  return built;
}
