import { expect, test } from 'vitest';
import { jobFolder, runJob } from '../support.js';

/** The plan starts on line 4. */
async function warningsOf(plan) {
  const cwd = jobFolder(
    `const t = defineTable({ columns: { n: column.integer(), day: column.date() } });
    export default defineJob({ inputs: { t, none: t, nulls: t.dropNulls(), parts: t }, plan: ({ t, none, nulls, parts }) =>
    ${plan} });`,
    {
      't.csv': 'n,day\n1,2024-01-01\n2,2024-01-02\n',
      'none.csv': 'n,day\n',
      'nulls.csv': 'n,day\n1,\n',
      'parts/n=1/part.csv': 'day\n2024-01-01\n',
    },
  );
  return (await runJob(cwd)).warnings.join('\n');
}

const byN = (rows) => `${rows}.keyBy((r) => r.n)`;

test.each([
  ['t.filter((r) => r.n > 1)\n.filter((r) => r.n < 2)\n.orderBy((r) => r.n)', /filter at job.ts:5, which took 1 row\./],
  [`${byN('t')}.join(\n${byN('t.where({ n: 9 })')})`, /^The result is empty.* where at job.ts:5, which took 2 rows/],
  [`${byN('t')}.join(t.keyBy((r) => -r.n))`, /join at job.ts:4, which took 2 rows and 2 rows/],
  [`${byN('t')}.join(${byN('none')})`, /the input "none" has no rows/],
  [`${byN('t.union(none)')}\n.reduce((key, rows, emit) => {})`, /reduce at job.ts:5/],
  ['parts.where({ n: 2 })', /where at job.ts:4/],
  ['nulls', /dropNulls left out every row of "nulls"/],
  ['loop(t, (last) => last, { maxRounds: 2 })\n.filter(() => false)', /filter at job.ts:5/],
  [`${byN('none')}.join(\n${byN('t.filter(() => false)')}, { kind: 'right' })`, /filter at job.ts:5/],
  ['none.union(\nt.filter(() => false))', /filter at job.ts:5/],
  ['({ nulls, late: t.filter(() => false) })', /\nThe output "late" is empty/],
  ['({ t, late: t.filter(() => false) })', /^$/],
  ['none.filter(() => false)', /^$/],
  ['t.filter(() => false).union(t)', /^$/],
  ["t.select((r) => ({ on: r.day })).where({ on: { gt: '2024-01-01' } })", /"on" with text.*CalendarDate\.from/],
  ["t.select((r) => ({ on: String(r.day) })).where({ on: { gt: '2024-01-01' } })", /^$/],
  ["t.where({ day: { lt: '2024-01-02' } })", /Write CalendarDate\.from\('2024-01-02'\)/],
])('%s', async (plan, warning) => expect(await warningsOf(plan)).toMatch(warning));
