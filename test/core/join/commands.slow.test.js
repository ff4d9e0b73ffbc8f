import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { jobFolder, linesOf, millrace, printedRows } from '../../support.js';

describe('on the command line', () => {
  const cwd = jobFolder(
    `const table = defineTable({ columns: { id: column.integer(), name: column.text() } });
    export default defineJob({ inputs: { few: table, many: table }, plan: ({ few, many }) => few
      .keyBy((row) => row.id).join(many.keyBy((row) => row.id), { name: 'ids', kind: 'left' })
      .joinWhere(few, (row, other) => row.key === other.id, { name: 'test', kind: 'semi' })
      .select(({ key, right }) => ({ key, name: right?.name ?? null })).orderBy((row) => row.key) });`,
    { 'few.csv': 'id,name\n-1,x\n3,y\n29000,z\n', 'many.csv': `id,name\n${linesOf(60_000, (i) => `${i},name ${i}`)}` },
  );
  const run = (...args) => millrace(['run', 'job.ts', '--runner=inline', ...args], { cwd });

  it('an outer join may broadcast its preserved side, over several splits', () => {
    const args = ['run', 'job.ts', '--split-size', '200KB', '--memory', '1MB', '--join'];
    const expected = [
      { key: -1, name: null },
      { key: 3, name: 'name 3' },
      { key: 29000, name: 'name 29000' },
    ];
    for (const strategy of ['ids=broadcast', 'ids=repartition'])
      expect(printedRows([...args, strategy], { cwd })).toEqual(expected);
  });

  it('auto goes by the threshold', () => {
    expect(run().stderr).toContain('join ids: broadcast, 3 × 60,000 rows');
    for (const threshold of ['0', '10B'])
      expect(run('--broadcast-threshold', threshold).stderr).toContain('join ids: repartition');
  });

  it('a strategy that cannot be had is refused by name, and warned of when bare', () => {
    expect(run('--join', 'test=broadcast')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/"test" cannot be broadcast: it joins on a predicate/),
    });
    expect(run('--join', 'shuffle-hash').stderr).toMatch(/warning: Join "test" stays auto.*join ids: shuffle-hash/s);
    expect(run('--join', 'id=broadcast').stderr).toContain('Did you mean "ids"?');
  });

  it("Spark's hints name our strategies", () => {
    const explain = (join) => millrace(['explain', 'job.ts', '--join', join], { cwd }).stdout;
    expect(explain('merge')).toMatch(/repartition, holding/);
    expect(explain('ids=shuffle_hash')).toMatch(/shuffle-hash, holding/);
    expect(explain('ids=shuffle_replicate_nl')).toMatch(/join ids .*nested-loop, holding/);
  });

  it('a forced broadcast that cannot fit names the way out', () => {
    const { status, stderr } = run('--input', 'few=many.csv', '--memory', '1MB', '--join', 'ids=broadcast');
    expect(status).toBe(1);
    expect(stderr).toMatch(/"ids" cannot be broadcast: .* needs about \d+ MB.*--join ids=repartition/);
  });

  it('explain shows inputs, shuffles and reasons', () => {
    const explain = (...args) => millrace(['explain', 'job.ts', ...args], { cwd }).stdout;
    expect(explain()).toMatch(
      /input many \(id, name\): 1 file.*join ids \(left, on key\).*auto: broadcast if a side comes to under/s,
    );
    expect(explain('--join', 'ids=repartition', '--reducers', '3')).toMatch(
      /shuffle to 3 reducers\] stage \d+: read many.*repartition, holding.*set by --join/s,
    );
  });
});

it('auto repartitions a side that is large for the other side and the workers, unless a threshold is given', () => {
  const text = 'x'.repeat(1000);
  const cwd = jobFolder(
    `const table = defineTable({ columns: { id: column.integer(), text: column.text() } });
    export default defineJob({ inputs: { a: table, b: table }, plan: ({ a, b }) =>
      a.keyBy((row) => row.id).join(b.keyBy((row) => row.id), { name: 'ids' }).aggregate(count()) });`,
    {
      'a.csv': `id,text\n${linesOf(12_000, (i) => `${i},${text}`)}`,
      'b.csv': `id,text\n${linesOf(5000, (i) => `${i},${text}`)}`,
    },
  );
  const strategy = (command, ...flags) => {
    const { stdout, stderr } = millrace([command, 'job.ts', ...flags], { cwd });
    return /ids\b.*?(broadcast|repartition)/.exec(stdout + stderr)[1];
  };
  expect(strategy('explain', '--workers=2')).toBe('broadcast');
  expect(strategy('run', '--workers=3')).toBe('repartition');
  expect(strategy('explain', '--workers=3', '--broadcast-threshold=32MB')).toBe('broadcast');
  // The size of a file says nothing about what a filter or a flatMap makes of it, or about what gzip has in it.
  const [job, a] = ['job.ts', 'a.csv'].map((name) => path.join(cwd, name));
  const source = fs.readFileSync(job, 'utf8');
  for (const steps of ['b.filter((row) => row.id > 0)', 'a.flatMap((row, emit) => emit(row))']) {
    fs.writeFileSync(job, source.replace(`${steps[0]}.keyBy`, `${steps}.keyBy`));
    expect(strategy('explain', '--workers=3'), steps).toBe('broadcast');
  }
  fs.writeFileSync(job, source);
  fs.writeFileSync(`${a}.gz`, gzipSync(fs.readFileSync(a), { level: 0 }));
  fs.rmSync(a);
  expect(strategy('explain', '--workers=3')).toBe('broadcast');
});
