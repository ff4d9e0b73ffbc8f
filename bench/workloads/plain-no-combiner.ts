import { defineJob } from 'millrace';
import { clicks } from './tables.ts';

export default defineJob({
  description: "The mean of each user's seconds, with every click sent through the shuffle",
  inputs: { clicks: clicks.pick('user_id', 'seconds').dropNulls() },
  plan: ({ clicks }) =>
    clicks
      .map<number, number>((click, emit) => emit(click.user_id, click.seconds))
      .reduce((user_id, seconds, emit) => {
        let total = 0;
        let n = 0;
        for (const each of seconds) {
          total += each;
          n++;
        }
        emit({ user_id, seconds: total / n });
      }),
});
