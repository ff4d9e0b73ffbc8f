// The daily job in docs/recipes.md, run as it stands.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { query } from '../io/formats/parquet/support.js';
import { command, folderWith, root } from '../support.js';

const [, page] = fs.readFileSync(path.join(root, 'docs/recipes.md'), 'utf8').split('## A job that runs every day');
const blocks = [...page.matchAll(/```(\w+)(?: file=(\S+))?\n(.*?)```/gs)];
const textIn = (wanted) => blocks.flatMap(([, language, , text]) => (language === wanted ? text : [])).join('');

test('after four days, a late row and a compaction, DuckDB reads the right types and sums', async () => {
  const cwd = folderWith(Object.fromEntries(blocks.flatMap(([, , file, text]) => (file ? [[file, text]] : []))));
  const env = { ...process.env, NODE: process.execPath, MILLRACE: command, MILLRACE_STATE_DIR: cwd };
  const script = `millrace() { "$NODE" "$MILLRACE" "$@"; }\n${textIn('sh')}`;
  const { status, stderr } = spawnSync('bash', ['-ec', script], { cwd, env, encoding: 'utf8' });
  expect(status, stderr).toBe(0);
  expect(stderr.match(/warning.*/gi)).toEqual(
    ['takings.parquet', 'sales'].map((folder) => expect.stringContaining(`in ${folder}: day=2024-03-04.`)),
  );
  expect(fs.readdirSync(path.join(cwd, 'sales/day=2024-03-04'))).toHaveLength(1);

  const [sql, shown] = textIn('sql').trim().split(' -- ');
  const sums = await query(sql.replace("'", `'${cwd}/`));
  expect(sums.map(({ total }) => total).join(', ')).toBe(shown);
  const types = 'DISTINCT typeof(day) AS day, typeof(shop) AS shop, typeof(total) AS total';
  for (const partition of ['day=2024-03-04', '*'])
    expect(await query(`SELECT ${types} FROM '${cwd}/takings.parquet/${partition}/*.parquet'`)).toEqual([
      { day: 'DATE', shop: 'VARCHAR', total: 'DOUBLE' },
    ]);
});
