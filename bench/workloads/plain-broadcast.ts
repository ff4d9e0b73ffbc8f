// The question of join-small.ts, with a side input in place of the built-in join.
import { defineJob, KeyMap } from 'millrace';
import { clicks, users } from './tables.ts';

export default defineJob({
  description: "The seconds of 200,000 members' clicks by country, by a hand-written broadcast join",
  inputs: {
    clicks: clicks.pick('user_id', 'seconds').dropNulls(),
    members: users.pick('user_id', 'country').dropNulls(),
  },
  plan: ({ clicks, members }) => {
    const countries = members.sideInput((rows) => {
      const byUser = new KeyMap<number, string>();
      for (const { user_id, country } of rows) byUser.set(user_id, country);
      return byUser;
    });
    return clicks
      .using(countries)
      .map<string, number>((click, emit) => {
        const country = countries.value.get(click.user_id);
        if (country !== undefined) emit(country, click.seconds);
      })
      .combine((a, b) => a + b)
      .reduce((country, sums, emit) => emit({ country, seconds: [...sums].reduce((a, b) => a + b) }));
  },
});
