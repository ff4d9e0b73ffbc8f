import {
  CalendarDate,
  compareKeys,
  count,
  counter,
  DateTime,
  Decimal,
  defineJob,
  descending,
  max,
  mean,
  min,
  param,
  type RowOf,
  sum,
} from 'millrace';
import { sales } from './tables.ts';

const complete = sales.dropNulls();
type Sale = RowOf<typeof complete>;
const seen = counter('seen');

export default defineJob({
  inputs: { sales: complete },
  params: {
    since: param.date('2024-01-01', 'the first day'),
    keep: param.integer(1),
    label: param.text('all'),
    way: param.choice(['up', 'down']),
    twice: param.boolean(false),
  },
  columns: ['step', 'city', 'result'],
  plan: ({ sales }, { since, keep, label, way, twice }) => {
    const recent = sales.filter((sale) => !(sale.day < since));
    const byCity = recent.keyBy((sale) => sale.city);
    const row = (step: string, city: string, result: unknown) => ({ step, city, result });
    const amount = (sale: Sale) => sale.amount;
    return byCity
      .aggregate({ n: count(), sum: sum(amount), min: min(amount), max: max(amount), mean: mean(amount, amount) })
      .select((city, figures) => row('aggregate', city, { ...figures, range: figures.max - figures.min }))
      .union(
        byCity
          .keyBy(
            (city) => city,
            (_, sale) => new Set([sale.day.dayOfWeek]),
          )
          .fold((a, b) => {
            for (const day of b) a.add(day);
            return a;
          })
          .select((city, days) => row('fold', city, [...days].sort(compareKeys))),
        byCity
          .top(keep, (sale) => (way === 'up' ? sale.amount : descending(sale.amount)), { ties: true })
          .select(({ key, value, rank }) => row('top', key, [rank, value.id, value.price, value.at, value.paid])),
        byCity
          .partitionBy((city, reducers) => city.length % reducers)
          .sortValues((sale) => sale.at.epochSeconds)
          .reduce<ReturnType<typeof row>>((city, values, emit, task) => {
            const kept = task.list<Sale>();
            for (const sale of values) kept.push(sale);
            for (const sale of kept) {
              seen.add(twice ? 2 : 1);
              emit(row('reduce', `${city} ${sale.day}`, sale.day.yearMonth));
            }
          }),
        recent
          .batches()
          .map<null, number>((batch, emit) => emit(null, batch.length))
          .fold((a, b) => a + b)
          .select((_, rows) => row('batches', label, rows)),
        recent
          .top(1, (sale) => sale.amount)
          .flatMap<ReturnType<typeof row>>((sale, emit) => {
            const made = [CalendarDate.fromEpochDays(1), DateTime.of(2024, 2, 29, 1, 2, 3), new Decimal('-1.50')];
            emit(row('values', sale.city, made));
          }),
      )
      .orderBy(({ step, city }) => [step, city]);
  },
});
