import { defineJob, sum } from 'millrace';
import { clicks, users } from './tables.ts';

export default defineJob({
  description: "The seconds of 200,000 members' clicks by country, by the built-in broadcast join",
  inputs: {
    clicks: clicks.pick('user_id', 'seconds').dropNulls(),
    members: users.pick('user_id', 'country').dropNulls(),
  },
  plan: ({ clicks, members }) =>
    clicks
      .keyBy((click) => click.user_id)
      .join(
        members.keyBy((member) => member.user_id),
        { strategy: 'broadcast' },
      )
      .map<string, number>(({ left: click, right: member }, emit) => emit(member.country, click.seconds))
      .aggregate(sum())
      .select((country, seconds) => ({ country, seconds })),
});
