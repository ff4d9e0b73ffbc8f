import { defineJob } from 'millrace';
import { clicks, users } from './tables.ts';

const USER = 0;
const CLICK = 1;

type Tagged = { tag: typeof USER; country: string } | { tag: typeof CLICK; seconds: number };

export default defineJob({
  description: 'Each click with the country of its user, one of 3M, by a hand-written repartition join',
  inputs: {
    clicks: clicks.pick('user_id', 'seconds').dropNulls(),
    users: users.pick('user_id', 'country').dropNulls(),
  },
  plan: ({ clicks, users }) =>
    users
      .map<number, Tagged>(({ user_id, country }, emit) => emit(user_id, { tag: USER, country }))
      .union(clicks.map<number, Tagged>(({ user_id, seconds }, emit) => emit(user_id, { tag: CLICK, seconds })))
      .sortValues((row) => row.tag)
      .reduce((user_id, rows, emit) => {
        const countries: string[] = [];
        for (const row of rows) {
          if (row.tag === USER) countries.push(row.country);
          else for (const country of countries) emit({ user_id, country, seconds: row.seconds });
        }
      }),
});
