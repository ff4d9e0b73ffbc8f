import { count, defineJob } from 'millrace';
import { clicks } from './tables.ts';

export default defineJob({
  description: 'The number of clicks in a sample of one in a hundred',
  inputs: { clicks },
  plan: ({ clicks }) => clicks.sample(0.01).aggregate({ clicks: count() }),
});
