import { defineJob, loop, param } from 'millrace';
import { sales } from './tables.ts';

export default defineJob({
  inputs: { sales: sales.pick('amount').dropNulls() },
  params: { rounds: param.integer(10), atLimit: param.choice(['fail', 'warn'], 'what to do at the last round') },
  plan: ({ sales }, { rounds, atLimit }) => {
    const halved = loop(
      sales.select((sale) => sale.amount),
      (previous) => previous.select((amount) => amount / 2),
      { maxRounds: rounds, atLimit, untilEmpty: (next, _previous) => next.filter((amount) => amount > 2) },
    );
    return loop(halved, (previous) => previous.select((amount) => amount + 1), { maxRounds: 2 }).orderBy((n) => n);
  },
});
