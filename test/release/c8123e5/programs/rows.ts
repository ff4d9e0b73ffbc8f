import { defineJob } from 'millrace';
import { sales } from './tables.ts';

export default defineJob({
  inputs: { sales },
  plan: ({ sales }) => sales.orderBy((sale) => [sale.day, sale.city]),
});
