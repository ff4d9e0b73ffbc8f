import type {
  Aggregated,
  AggregatedRows,
  Aggregator,
  AsyncOptions,
  Cogroup,
  CogroupReducer,
  Column,
  ColumnOptions,
  ColumnType,
  Conditions,
  Counter,
  DateOrder,
  Dialect,
  Duration,
  Fitting,
  Grouped,
  Job,
  Joined,
  JoinKind,
  JoinOptions,
  JoinStrategy,
  JoinStrategyName,
  JsonColumn,
  LoopOptions,
  Matchable,
  Param,
  ParamValues,
  ReduceTask,
  ResultRow,
  Rows,
  SampleOptions,
  SpillingList,
  TableOptions,
  TopOptions,
  WhereOptions,
  WorkerValue,
} from 'millrace';
import {
  CalendarDate,
  column,
  count,
  counter,
  DateTime,
  defineJob,
  defineTable,
  descending,
  Instant,
  loop,
  param,
  perWorker,
  rowsOf,
  sum,
} from 'millrace';
import { sales } from './tables.ts';

type Stock = { shop: string; items: number };

const stock: Rows<Stock> = rowsOf([
  { shop: 'Oslo', items: 5 },
  { shop: 'Lima', items: 9 },
  { shop: 'Oslo', items: 1 },
]);
const items = stock.keyBy(
  (row) => row.shop,
  (row) => row.items,
);

const tags: JsonColumn<string[]> = column.json<string[]>();
const colour: ColumnOptions = { nulls: ['\\N'] };
const id: Column<'integer'> = column.integer();
const dialect: Dialect = { delimiter: '::', skipLines: 1 };
const file: TableOptions = { file: 'tickets.dat' };
const tickets = defineTable({
  ...file,
  dialect,
  columns: { id, colour: column.text('colour', colour) },
}).withOtherColumns();
const posts = defineTable({ dialect: { jsonLayout: 'member:posts' }, columns: { title: column.text(), tags } });

const least: Param<number> = param.integer(2, 'the fewest items');
const strays: Counter = counter('strays');
const leftOut: WhereOptions = { leftOut: strays };
const total: Aggregator<Stock, unknown> = sum((row: Stock) => row.items);
const sign: WorkerValue<string> = perWorker(async () => '#');
const few: AsyncOptions = { concurrency: 2 };
const seeded: SampleOptions = { seed: 7 };
const ties: TopOptions = { ties: true };
const twice: LoopOptions<Rows<number>> = { maxRounds: 2 };
const week: Duration = { days: 7, hours: 1, minutes: 1, seconds: 1 };
const sorted: Grouped<string, number> = items.sortValues((n) => descending(n));

const sizes: CogroupReducer<string, number, number, string> = (
  shop,
  both: Cogroup<number, number>,
  emit,
  task: ReduceTask,
) => {
  const kept: SpillingList<number> = task.list<number>();
  for (const n of both.left) kept.push(n);
  emit(`${shop} ${kept.length} ${both.right.length}`);
};

const joined = (strategy: JoinStrategyName) => {
  const options: JoinOptions<'left'> = { name: strategy, kind: 'left', strategy };
  return items
    .join(
      rowsOf(['Oslo']).keyBy((shop) => shop),
      options,
    )
    .select(({ left, right }: Joined<number, string, 'left'>) => `${left} ${right}`)
    .orderBy((text) => text);
};

const job = defineJob({
  inputs: { sales, tickets, posts },
  params: { least },
  plan: ({ sales, tickets, posts }, params: ParamValues<{ least: Param<number> }>) => {
    const enough: Conditions<Stock> = { shop: { in: ['Oslo', 'Rome'] }, items: { gte: params.least, lt: 9 } };
    return {
      where: stock.where(enough),
      whereOnInput: sales.where({ day: { gt: CalendarDate.from('2024-03-04') }, shop: 'Oslo' }, leftOut),
      tickets,
      tags: posts.select((post) => post.tags?.length),
      selectAsync: stock.using(sign).selectAsync(async (row) => sign.value + row.shop, few),
      total: stock.aggregate({ total, rows: count() }),
      sample: stock.sample(0.5, seeded),
      top: stock.top(1, (row) => descending(row.shop), ties),
      loop: loop(rowsOf([12, 40]), (previous) => previous.select((n) => n / 2), twice).orderBy((n) => n),
      largest: sorted.reduce<string>((shop, [most], emit) => emit(`${shop} ${most}`)).orderBy((text) => text),
      cogroup: items
        .cogroup(items.filter((_shop, n) => n > 5))
        .reduce(sizes)
        .orderBy((text) => text),
      salted: joined('salted'),
      merge: joined('merge'),
      shuffle_hash: joined('shuffle_hash'),
      shuffle_replicate_nl: joined('shuffle_replicate_nl'),
      times: rowsOf(
        [
          CalendarDate.from('2024-02-28').add({ days: 2 }),
          CalendarDate.of(2024, 3, 1).epochDays,
          DateTime.from('2024-03-17 12:30').subtract(week),
          Instant.from('2024-03-17T12:30:00+01:00'),
          Instant.from(new Date(Date.UTC(2024, 2, 17))).date,
          Instant.fromEpochMilliseconds(1500).toDate().toISOString(),
          Instant.fromEpochMilliseconds(1500).epochMilliseconds,
        ].map(String),
      ),
    };
  },
});

export default job;

// The other types that a job's inferred types can name.
export const names: [ColumnType, DateOrder, JoinKind, JoinStrategy] = ['json', 'dmy', 'anti', 'salted'];
export const described: Pick<Job, 'description'> = job;
export const counted: Aggregated<ReturnType<typeof count>, Stock> = 1;
export const countedRows: AggregatedRows<{ rows: ReturnType<typeof count> }, Stock> = { rows: 1 };
export const row: ResultRow<Rows<Stock>> = { shop: 'Oslo', items: 5 };
export const fitting: Fitting<Stock, Stock> = row;
export const matchable: Matchable<string, string> = 'anything';
