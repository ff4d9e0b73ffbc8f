import { once } from 'node:events';
import http from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { jobFolder, linesOf, startMillrace } from '../../support.js';

test('names the row whose promise nothing can settle', async () => {
  const plan = 'rowsOf([7]).selectAsync(() => new Promise(() => {}))';
  const cwd = jobFolder(`export default defineJob({ inputs: {}, plan: () => ${plan} });`);
  const { status, stderr } = await startMillrace(['run', 'job.ts', '--runner', 'inline'], { cwd }).ended;
  expect([status, stderr]).toEqual([1, expect.stringMatching(/never settles.*on record 7/s)]);
});

test('asks a server once for each row, even on the side of a join that is too large to broadcast', async () => {
  const asked = [];
  const server = http.createServer(({ url }, response) => response.end(String(asked.push(url)).padEnd(2000)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const code = `const t = defineTable({ columns: { n: column.integer() } });
    const ask = async ({ n }) => ({ n, text: await (await fetch('http://127.0.0.1:${server.address().port}/' + n)).text() });
    export default defineJob({ inputs: { t }, plan: ({ t }) =>
      t.keyBy((r) => r.n).join(t.selectAsync(ask).keyBy((r) => r.n)).aggregate({ rows: count() }) });`;
  const cwd = jobFolder(code, { 't.csv': `n\n${linesOf(100, String)}` });
  const flags = ['--broadcast-threshold', '1KB', '--split-size', '100B', '--workers', '2', '--format', 'jsonl'];
  const { stdout, stderr } = await startMillrace(['run', 'job.ts', ...flags], { cwd }).ended;
  expect(stdout, stderr).toBe('{"rows":100}\n');
  expect(asked.sort()).toEqual(Array.from({ length: 100 }, (_, n) => `/${n}`).sort());
});
