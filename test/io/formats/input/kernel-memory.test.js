import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { command, folderWith, linesOf, millrace } from '../../../support.js';

const cwd = folderWith({ 'in.csv': `n,text\n${linesOf(20_000, (i) => `${i},text ${i}`)}` });

test.each(['csv', 'jsonl', 'parquet'])(
  'reading %s detaches no buffer, which would slow every typed array',
  (ending) => {
    expect(millrace(['convert', 'in.csv', '-o', `made.${ending}`], { cwd }).status).toBe(0);
    const words = ['--trace-protector-invalidation', command, 'convert', `made.${ending}`, '--runner', 'inline'];
    const env = { ...process.env, MILLRACE_STATE_DIR: cwd };
    const { stdout, stderr } = spawnSync(process.execPath, [...words, '-o', `${ending}.csv`], {
      cwd,
      env,
      encoding: 'utf8',
    });
    expect(stderr).toContain('20,000 rows');
    expect(stdout).not.toContain('ArrayBufferDetaching');
  },
);
