// Opens the benchmark's pages in a browser, which knows how wide their text really is.
import { execSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { jobFolder, linesOf, millrace } from '../../support.js';

const executablePath = execSync(
  'command -v chromium || command -v chromium-browser || command -v google-chrome || true',
  { encoding: 'utf8' },
).trim();
if (!executablePath && process.env.CI) throw new Error('CI needs Chromium on the PATH.');
if (!executablePath) console.warn("Skipping the tests of the benchmark's pages: there is no Chromium on the PATH.");

const NAME = '<b>a join & its long name';
const cwd = jobFolder(
  `const table = defineTable({ columns: { id: column.integer() } });
  export default defineJob({ inputs: { a: table, b: table }, plan: ({ a, b }) =>
    a.keyBy((row) => row.id).join(b.keyBy((row) => row.id), { name: '${NAME}' }).aggregate(count()) });`,
  { 'a.csv': `id\n${linesOf(500, (i) => i % 50)}`, 'b.csv': `id\n${linesOf(50, (i) => i)}` },
);

/** Runs in the page: the texts that overlap another text, or that stick out of their chart. */
function badLabels() {
  return [...document.querySelectorAll('.light svg')].flatMap((svg) => {
    const frame = svg.getBoundingClientRect();
    const boxes = [...svg.querySelectorAll('text')].map((text) => ({
      text: text.textContent,
      box: text.getBoundingClientRect(),
    }));
    // A line's box is a little taller than its letters.
    const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
    const isOutside = (box) => box.left < frame.left || box.right > frame.right || box.bottom > frame.bottom + 2;
    return boxes
      .filter((a) => isOutside(a.box) || boxes.some((b) => a !== b && overlap(a.box, b.box)))
      .map(({ text }) => text);
  });
}

describe.runIf(executablePath)('in Chromium, the page of', () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
  });
  afterAll(() => browser.close());

  it.each([
    ['2 variants', ['job.ts', '--vary=reducers=1,2']],
    [
      '48 variants',
      [
        'job.ts',
        `--vary=join:${NAME}=broadcast,repartition,bloom,shuffle-hash`,
        '--vary=memory=64MB,128MB,256MB',
        '--vary=reducers=1,2',
        '--vary=split-size=1KB,1MB',
      ],
    ],
    ['bench joins', ['joins', '--rows=1000', '--reducers=2']],
  ])('%s has labels that can be read, and charts that can be saved', async (_, flags) => {
    const { status, stderr } = millrace(
      ['bench', ...flags, '--repeats=2', '--runner=inline', '-o', 'page.html', '--overwrite'],
      { cwd },
    );
    expect(status, stderr).toBe(0);
    expect(stderr).toMatch(/^warming up\nround 1\nround 2\nWrote/m);

    const page = await browser.newPage({ offline: true });
    await page.goto(pathToFileURL(path.join(cwd, 'page.html')).href);
    expect(await page.evaluate(badLabels)).toEqual([]);
    expect(await page.locator('script, b').count()).toBe(0);
    expect(await page.locator('pre').innerText()).toMatch(/^millrace bench .* --repeats=2/);
    const charts = page.locator('.light svg');
    expect((await charts.first().boundingBox()).width).toBe(1000);

    const links = page.getByText('Save as SVG');
    expect(await links.count()).toBe(await charts.count());
    const [download] = await Promise.all([page.waitForEvent('download'), links.first().click()]);
    const isSvg = (text) =>
      new DOMParser().parseFromString(text, 'image/svg+xml').querySelector('parsererror') === null;
    expect(download.suggestedFilename()).toMatch(/^time.*\.svg$/);
    expect(await page.evaluate(isSvg, fs.readFileSync(await download.path(), 'utf8'))).toBe(true);
  });

  it('a run gives its command, and its stage graph can be saved', async () => {
    millrace(['run', 'job.ts', '--runner=inline', '--join', `${NAME}=repartition`], { cwd });
    millrace(['report', '-o', 'run.html'], { cwd });
    const page = await browser.newPage({ offline: true });
    await page.goto(pathToFileURL(path.join(cwd, 'run.html')).href);
    expect(await page.locator('pre').innerText()).toBe(
      `millrace run job.ts --runner=inline --join '${NAME}=repartition'`,
    );
    await page.goto(await page.locator('[download="stages.svg"]').getAttribute('href'));
    expect(await page.locator('parsererror').count()).toBe(0);
    expect(
      await page
        .locator('.shuffle')
        .first()
        .evaluate((edge) => getComputedStyle(edge).stroke),
    ).toBe('rgb(224, 138, 30)');
  });
});
