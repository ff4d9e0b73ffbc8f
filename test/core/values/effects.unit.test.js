// A function that is taken to change nothing gets no copy of its row, so a wrong "no" here is a wrong answer there.
import { expect, it } from 'vitest';
import { mayChangeArguments, mayKeepObjects } from '../../../lib/core/values/ownership/effects.ts';

const mayChange = (source) => mayChangeArguments(new Function(`return ${source}`)(), 1);

it.each([
  '(row) => { row.n = 1; }',
  '(row) => row.n++',
  '(row) => { row.n += 1; }',
  '(row) => delete row.n',
  '(row) => { [row.n] = [1]; }',
  '(row) => { for (row.n of [1]); }',
  '(row) => { kept = row; }',
  '(row) => { kept ??= row; }',
  '(row) => row.tags.pop()',
  '(row) => Number(row)',
  '(row) => new Thing(row)',
  '(row) => row.tags.pop``',
  '(row, emit, more = row.tags.pop()) => emit(row)',
  '(row, emit) => { { const emit = change; emit(row); } }',
  '((row) => row).bind(null)',
])('%s may change its row', (source) => expect(mayChange(source)).toBe(true));

it.each([
  '(row) => row.n > 1',
  '({ n, city }) => ({ city, twice: 2 * n })',
  '(row, emit) => emit(row.city, row)',
  '(row) => { let total = 0; for (const n of row.all) total += n; return total; }',
])('%s changes nothing', (source) => expect(mayChange(source)).toBe(false));

const mayKeep = (source) => mayKeepObjects(new Function(`return ${source}`)());

it.each([
  '(a, b) => merge(a, b)',
  '(a, b) => ({ kept })',
  '(a, b) => ({ [kept.name]: a[kept.name] })',
  '(a, { n = kept }) => a',
  '(a, b) => { for (const kept of b) a.push(kept); a.last = kept; return a; }',
  '(a, b) => { b.forEach((kept) => a.push(kept)); return kept; }',
  '(a, { kept: n }) => kept',
  'function add(a, b) { return (add.kept ??= a); }',
  'function (a, b) { return this.kept; }',
  '((a, b) => a).bind(null)',
])('%s may keep an object', (source) => expect(mayKeep(source)).toBe(true));

it.each([
  '(a, b) => { for (const item of b) a.add(item); return a; }',
  '(a, b) => [...a, ...b].sort((x, y) => y.n - x.n).slice(0, 3)',
  'function add([n], { total: { sum } }) { const most = Math.max(n, sum); return { most }; }',
])('%s keeps nothing', (source) => expect(mayKeep(source)).toBe(false));
