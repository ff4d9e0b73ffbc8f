import { defineJob } from 'millrace';
import { clicks, users } from './tables.ts';

export default defineJob({
  description: 'The inner join of two large tables, with 70% of one on a single key',
  inputs: { clicks: clicks.pick('user_id', 'page', 'seconds'), users },
  plan: ({ clicks, users }) =>
    clicks
      .keyBy((click) => click.user_id)
      .join(users.keyBy((user) => user.user_id))
      .select(({ key, left: click, right: user }) => ({
        user_id: key,
        page: click.page,
        seconds: click.seconds,
        name: user.name,
        country: user.country,
      })),
});
