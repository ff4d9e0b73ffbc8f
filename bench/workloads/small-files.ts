import { defineJob, mean } from 'millrace';
import { clicks } from './tables.ts';

export default defineJob({
  description: 'The mean by page, over a folder of 3,000 small files',
  inputs: { clicks: clicks.pick('page', 'seconds') },
  plan: ({ clicks }) =>
    clicks
      .keyBy((click) => click.page)
      .aggregate(mean((click) => click.seconds))
      .select((page, seconds) => ({ page, seconds })),
});
