// What descent-by-zip-income.ts and descent-by-community-income.ts share: choosing the places, and naming the descents.
import { descending, type Rows, UsageError } from 'millrace';

export type Place = { place: string; income: number };
export type Descent = { code: string | null; name: string | null };
export type Victims = { group: string; descent: string; victims: number };

const GROUPS = ['highest', 'lowest', 'both'];

/**
 * One round. Key: the group, `highest` or `lowest`. Every place is sent to both. A secondary sort brings the richest
 * first in one and the poorest first in the other, and the reducer keeps the first `top`.
 */
export function extremes(places: Rows<Place>, top: number) {
  if (top < 0) throw new UsageError(`top takes a count of 0 or more, not ${top}.`);
  return (
    places
      .map<string, Place & { group: string }>((place, emit) => {
        emit('highest', { ...place, group: 'highest' });
        emit('lowest', { ...place, group: 'lowest' });
      })
      // The minus reverses the order. `descending` would too, but it puts NaN first.
      .sortValues(({ group, income, place }) => [group === 'highest' ? -income : income, place])
      .reduce<{ place: string; group: string }>((group, sorted, emit) => {
        let rank = 0;
        for (const { place } of sorted) {
          rank++;
          if (rank <= top) emit({ place, group });
        }
      })
  );
}

/**
 * Join `descents`. Key: the descent's code. It gives the full name, if there is one.
 * One round. Key: group and name. The reducer adds up the victims.
 */
export function totalsByName(counted: Rows<Victims>, descents: Rows<Descent>) {
  const nameByCode = descents.map<string | null, string | null>(({ code, name }, emit) => emit(code, name));
  return counted
    .map<string, Victims>((row, emit) => emit(row.descent, row))
    .join(nameByCode, { name: 'descents', kind: 'left' })
    .map<[string, string], number>(({ left: row, right: name }, emit) =>
      emit([row.group, name ?? row.descent], row.victims),
    )
    .reduce<Victims>(([group, descent], counts, emit) => {
      let victims = 0;
      for (const count of counts) victims += count;
      emit({ group, descent, victims });
    })
    .orderBy((row) => [GROUPS.indexOf(row.group), descending(row.victims), row.descent]);
}
