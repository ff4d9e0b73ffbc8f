// The guesses that `convert` makes from all of a column's cells, and dialects on the command line.
import { expect, it } from 'vitest';
import { folderWith, jobFolder, linesOf, millrace, printedRows } from '../../support.js';

const INLINE = ['--runner', 'inline'];

function converted(files, ...flags) {
  const args = ['convert', ...Object.keys(files), '--format', 'json', ...INLINE, ...flags];
  const { stdout, stderr } = millrace(args, { cwd: folderWith(files) });
  return { rows: JSON.parse(stdout), stderr };
}

it('convert keeps what may be lists, and dates in no certain order, as text, naming the options', () => {
  const { rows, stderr } = converted({ 't.csv': 'tags,price,day\n"1,10",3.459,03/01/2020\n7,2.500,04/01/2020\n' });
  expect(rows[0]).toEqual({ tags: '1,10', price: 3.459, day: '03/01/2020' });
  expect(stderr).toMatch(/"tags".*--decimal.*\n.*"day".*--date-order/);
});

it('convert takes evidence from late rows of another file, but not from a column that turns out to be text', () => {
  const early = `note;price;day\n${linesOf(300, () => '4.5;1,234;03/01/2020')}`;
  const files = { 'a.csv': early, 'b.csv': `${early}none;2,5;13/01/2020\n` };
  const { rows, stderr } = converted(files, '--split-size', '2KB');
  expect(rows[0]).toEqual({ note: '4.5', price: 1.234, day: '2020-01-03' });
  expect(stderr).not.toContain('warning');
});

it('convert reads no number that is ambiguous when columns show both marks', () => {
  const { rows, stderr } = converted({ 't.tsv': 'a\tb\tc\n1,5\t2.5\t1.234\n' });
  expect(rows).toEqual([{ a: '1,5', b: 2.5, c: '1.234' }]);
  expect(stderr).toMatch(/"c".*--decimal/);
});

it('--delimiter takes \\x01 as it is spelt', () =>
  expect(converted({ 't.dat': '1\x01a,b\n' }, '--delimiter', '\\x01', '--no-header').rows).toEqual([
    { column1: 1, column2: 'a,b' },
  ]));

it("two of a job's inputs may differ in their dialects", () => {
  const cwd = jobFolder(
    `const table = (dialect) => defineTable({ columns: { id: column.integer(), x: column.number() }, order: ['id', 'x'], dialect });
    export default defineJob({
      inputs: { a: table({ delimiter: '~~', decimal: ',' }), b: table({ delimiter: 'whitespace', comment: '!', decimal: '.' }) },
      plan: ({ a, b }) => a.union(b).orderBy((row) => row.id),
    });`,
    { 'a.dat': '1~~1,234\n', 'b.txt': '! a note\n2   1.234\n' },
  );
  expect(printedRows(['run', 'job.ts', ...INLINE], { cwd })).toEqual([1, 2].map((id) => ({ id, x: 1.234 })));
});
