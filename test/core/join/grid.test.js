import { expect, it } from 'vitest';
import { jobFolder, linesOf, printedRows } from '../../support.js';

const area = (name, ring) => JSON.stringify({ name, geometry: { type: 'Polygon', coordinates: [ring] } });
const plot = (x, y) => [
  [x, y],
  [x + 0.01, y],
  [x, y + 0.01],
  [x, y],
];
const outline = Array.from({ length: 3001 }, (_, i) =>
  [Math.cos, Math.sin].map((f) => 2 + 3 * f((i * Math.PI) / 1500)),
);

it('a repartitioned joinWithin does not copy a detailed outline to a cell for each small shape', () => {
  const areas =
    linesOf(1600, (i) => area('plot', plot((i % 40) / 10, Math.floor(i / 40) / 10))) + area('country', outline);
  const cwd = jobFolder(
    `const areas = defineTable({ columns: { name: column.text(), geometry: column.geometry() } });
    export default defineJob({ inputs: { areas }, plan: ({ areas }) =>
      rowsOf([2.001, 2.05]).keyBy((x) => [x, x]).joinWithin(areas).select(({ right }) => right.name).orderBy((name) => name) });`,
    { 'areas.jsonl': areas },
  );
  const options = { cwd, env: { ...process.env, MILLRACE_STATE_DIR: cwd } };
  const rows = printedRows(['run', 'job.ts', '--join', 'repartition', '--runner', 'inline'], options);
  expect(rows.map(({ value }) => value)).toEqual(['country', 'country', 'plot']);
  expect(printedRows(['history'], options)[0].shuffled_bytes).toBeLessThan(10 * areas.length);
});
