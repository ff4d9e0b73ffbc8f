import { type Pairs, type RowOf, type Rows, sum } from 'millrace';
import type { descents } from '../../../datasets/crime/tables.ts';
import type { Joins } from '../../joins/shared/look-up.ts';

export interface Place {
  place: string;
  income: number;
}

export type Descent = RowOf<typeof descents>;
export type Victims = { group: string; victims: number };

const GROUPS = ['highest', 'lowest', 'both'];

/** The places with the highest and the lowest incomes, each keyed by its name, with its group as the value. */
export function extremes(places: Rows<Place>, top: number): Pairs<string, string> {
  return places
    .map<string, Place>((each, emit) => {
      emit('highest', { ...each, income: -each.income });
      emit('lowest', each);
    })
    .top(top, ({ income, place }) => [income, place])
    .keyBy(
      ({ value }) => value.place,
      ({ key: group }) => group,
    );
}

/** Adds up victims by group and descent, under the descent's full name where it has one. */
export function victimsByDescent(counts: Pairs<string | null, Victims>, names: Rows<Descent>, join: Joins) {
  const namesByCode = names.map<string | null, string | null>(({ code, name }, emit) => emit(code, name));
  return join
    .left(counts, namesByCode, 'descents')
    .keyBy(
      ({ key: code, left, right: name }) => [left.group, name ?? code],
      ({ left }) => left.victims,
    )
    .aggregate(sum())
    .select(([group, descent], victims) => ({ group, descent, victims }))
    .orderBy((row) => [GROUPS.indexOf(row.group), -row.victims, row.descent]);
}
