import { expect, it } from 'vitest';
import { jobFolder, linesOf, printedRows } from '../../support.js';

it('a nested loop that is cut into tasks gives each row once', () => {
  const cwd = jobFolder(
    `const t = defineTable({ columns: { n: column.integer() } });
    export default defineJob({ inputs: { a: t, b: t }, plan: ({ a, b }) =>
      a.joinWhere(b, (x, y) => x.n === y.n, { kind: 'left' })
        .aggregate({ rows: count(), left: sum(({ left }) => left.n), right: sum(({ right }) => right?.n ?? 0) }) });`,
    { 'a.csv': `n\n${linesOf(40_000, (i) => i)}`, 'b.csv': `n\n${linesOf(25_001, (i) => i)}` },
  );
  expect(printedRows(['run', 'job.ts'], { cwd })).toEqual([{ rows: 40_000, left: 799_980_000, right: 312_512_500 }]);
});
