// The one place where a task's side concerns are applied to the job's functions. A function is given copies of the values
// that it may not change (owning.ts). It is watched for mistakes (mistakes.ts, emitter.ts). And if it throws, the error
// names the step and the record. A job that makes no mistake would give the same result with none of this.

import type { JobFunction, Node, Push, ShuffleNode, StepNode } from '../../job/nodes.ts';
import type { RunTarget } from '../../shuffle/map-output.ts';
import type { Combiner } from '../../shuffle/tables/combine-table.ts';
import { MillraceError } from '../../support/errors.ts';
import { namesEmitted } from '../../support/function-source.ts';
import { specialised } from '../../support/specialise.ts';
import { copyKey, type Key } from '../../values/keys/keys.ts';
import { mayChangeArguments, mayKeepObjects } from '../../values/ownership/effects.ts';
import type { TaskContext } from '../context.ts';
import { show } from '../failure.ts';
import type { SinkOperator } from '../io.ts';
import { type Operator, operatorOf } from '../operators/operators.ts';
import { watchedSortKey, watchedStep } from './mistakes.ts';
import { owning, owningValues, unseenInputOf } from './owning.ts';

const catching =
  (push: Push, onError: (error: unknown, a: unknown, b: unknown) => unknown): Push =>
  (a, b) => {
    try {
      push(a, b);
    } catch (error) {
      throw onError(error, a, b);
    }
  };

/** A step's operator, with its guards. */
export function guardedStep(node: StepNode, index: number, next: Push, context: TaskContext): Operator {
  const watched = watchedStep(node, next, context);
  const operator = operatorOf(node, index, watched.run, watched.next, context);
  // A meter calls none of the job's functions.
  if (node.operation.is === 'meter') return operator;
  const end = async () => {
    await operator.end?.();
    watched.report?.();
  };
  return { ...operator, push: specialised(catching)(owning(node, operator.push), context.blaming(node)), end };
}

/** The map side of a shuffle, with its guards. */
export const guardedShuffle = (node: ShuffleNode, { push, end }: SinkOperator, context: TaskContext): SinkOperator => ({
  push: specialised(catching)(owningValues(node, push, context.graph), context.blaming(node)),
  end,
});

/** Any other output. Its errors pass through the job's functions, which must not swallow them. */
export const guardedSink = ({ push, end }: SinkOperator, context: TaskContext): SinkOperator => ({
  push: specialised(catching)(push, (error) => context.passing(error)),
  end,
});

/** The job's functions that the map side of a shuffle calls. */
export interface ShuffleFunctions {
  combiner?: Combiner;
  sortKeyOf?(value: unknown): Key;
  partitionOf?: RunTarget['partitionOf'];
}

export function guardedFunctions(node: ShuffleNode, partitions: number, context: TaskContext): ShuffleFunctions {
  const { parents, combine, sortValues, partition } = node;
  return {
    combiner: combine && {
      combine: combine as Combiner['combine'],
      isPure: !mayChangeArguments(combine),
      keepsNothing: !mayKeepObjects(combine),
      ownsValues: unseenInputOf(parents[0]) !== undefined,
      valueNames: namesGivenBy(parents[0]),
      blame(error, key, value, file = context.inputFile) {
        context.inputFile = file;
        return context.blaming(node)(error, key, value);
      },
      advance: context.advance,
      file: () => context.inputFile,
      mayWait: () => !context.readsSeveralFiles,
    },
    sortKeyOf: sortValues && watchedSortKey(sortValues as (value: unknown) => Key, node, context),
    partitionOf: partition && guardedPartitioner(node, partitions, context),
  };
}

function namesGivenBy(node: Node): string | undefined {
  const isMapper = node.kind === 'step' && node.operation.is === 'map';
  return isMapper
    ? namesEmitted((node.operation as { run: JobFunction }).run, node.parents[0].keyed ? 2 : 1)
    : undefined;
}

function guardedPartitioner(node: ShuffleNode, partitions: number, context: TaskContext): (key: Key) => number {
  const own = node.partition as (key: Key, reducers: number) => number;
  const copiesKeys = !node.isStrategy && mayChangeArguments(own);
  return (key) => {
    try {
      const partition = own(copiesKeys ? copyKey(key) : key, partitions);
      if (Number.isInteger(partition) && partition >= 0 && partition < partitions) return partition;
      throw new MillraceError(`partitionBy gave ${show(partition)}, not a whole number from 0 to ${partitions - 1}.`);
    } catch (error) {
      throw context.blame(error, `key ${show(key)}`, node);
    }
  };
}
