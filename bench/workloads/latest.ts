import { defineJob } from 'millrace';
import { clicks } from './tables.ts';

export default defineJob({
  description: "Each user's latest click",
  inputs: { clicks: clicks.dropNulls() },
  plan: ({ clicks }) =>
    clicks
      .keyBy((click) => click.user_id)
      .fold((a, b) => (b.clicked_at > a.clicked_at ? b : a))
      .select((_user, click) => click),
});
