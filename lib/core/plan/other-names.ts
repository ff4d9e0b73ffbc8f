// What to say when a plan calls a method that its data set lacks: one of Spark's or an array's, or one of the other kind.
import { Grouped, Pairs } from '../job/pairs.ts';
import { Rows } from '../job/rows.ts';

const OUR_WAYS: [names: string, ourWay: string][] = [
  ['groupBy groupByKey agg', 'keyBy((row) => key), and then reduce(…) or aggregate(…)'],
  ['reduceByKey foldByKey', 'fold((a, b) => …) on pairs'],
  ['aggregateByKey combineByKey', 'aggregate(…) on pairs, or mapValues(…) and then fold(…)'],
  ['countByKey countByValue', 'keyBy((row) => key).aggregate(count())'],
  ['count', 'aggregate(count())'],
  ['sum mean avg min max', 'aggregate(…) with sum(), mean(), min() or max()'],
  ['mapToPair', 'keyBy((row) => key, (row) => value)'],
  ['flatMapToPair flatMapValues', 'map(…), and pass each key and value to emit'],
  ['mapPartitions mapPartitionsWithIndex foreachPartition', 'batches(), or perWorker(…) for set-up'],
  ['withColumn withColumnRenamed drop selectExpr', 'select((row) => ({ ...row, name: value }))'],
  ['keys values', 'select((key, value) => …) on pairs'],
  ['sort sortBy sortByKey toSorted', 'orderBy((row) => sortKey)'],
  ['sortWithinPartitions repartitionAndSortWithinPartitions', 'partitionBy(…) and sortValues(…) on pairs'],
  ['take first head slice', 'limit(n)'],
  ['takeOrdered', 'top(n, (row) => sortKey)'],
  ['takeSample', 'sample(1).limit(n)'],
  ['zipWithIndex zipWithUniqueId', 'numbered()'],
  ['dropDuplicates', 'distinct()'],
  ['unionAll unionByName concat', 'union(…)'],
  ['leftOuterJoin leftJoin', "join(right, { kind: 'left' })"],
  ['rightOuterJoin rightJoin', "join(right, { kind: 'right' })"],
  ['fullOuterJoin', "join(right, { kind: 'full' })"],
  ['subtract subtractByKey except', "join(right, { kind: 'anti' })"],
  ['intersection intersect', "join(right, { kind: 'semi' })"],
  ['cartesian', 'crossJoin(right)'],
  ['groupWith', 'cogroup(right)'],
  ['collect collectAsMap toArray broadcast lookup', 'sideInput(…), or return the rows from the plan'],
  ['foreach forEach', 'select(…), or selectAsync(…) to call a service, and return the rows from the plan'],
  ['show save saveAsTextFile write', 'return in the plan, and --output on the command line'],
  ['cache persist checkpoint', 'the data set as it is: a step that is read twice runs once'],
  ['repartition coalesce', '--reducers, or partitionBy(…) on pairs'],
];

function adviceFor(name: string): string | undefined {
  const ourWay = OUR_WAYS.find(([names]) => names.split(' ').includes(name))?.[1];
  if (ourWay) return `Millrace has no ${name}. Use ${ourWay}.`;
  const [onRows, onPairs] = [Rows, Pairs].map(({ prototype }) => name in prototype);
  if (onPairs && !onRows) return `${name} is a step of pairs. To make pairs of rows, call keyBy or map first.`;
  if (onRows && !onPairs) return `${name} is a step of rows. To make rows of pairs, call select first.`;
  if (onRows && !(name in Grouped.prototype))
    return 'After combine, sortValues, partitionBy or cogroup, the next step is reduce.';
  return undefined;
}

/** Adds our way to say it to the error that V8 throws when a plan calls a missing method. */
export function withOurWay(error: unknown): unknown {
  const name = error instanceof TypeError && /\.(\w+) is not a function/.exec(error.message)?.[1];
  const advice = name && adviceFor(name);
  if (advice) error.message += `\n${advice}`;
  return error;
}
