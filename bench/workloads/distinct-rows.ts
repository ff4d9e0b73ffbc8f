import { defineJob } from 'millrace';
import { groups } from './tables.ts';

export default defineJob({
  description: 'The 300,000 distinct rows of four columns',
  inputs: { groups: groups.pick('id1', 'id2', 'v1', 'v2').dropNulls() },
  plan: ({ groups }) => groups.select(({ id1, id2, v1, v2 }) => ({ id1, id2, v1, v2: v2 % 6 })).distinct(),
});
