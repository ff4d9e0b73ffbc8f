import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { describeWithRealData, folderWith, millrace, printedRows, realData } from '../../support.js';

describeWithRealData('real files', () => {
  const variant = (name) => path.join(realData, 'variants', name);
  const crime = ['--data', path.join(realData, 'crime')];

  it('the csv-spectrum files convert to their expected values', () => {
    const folder = path.join(realData, 'formats', 'csv-spectrum');
    const names = fs.readdirSync(path.join(folder, 'csvs'));
    expect(names).toHaveLength(11);
    for (const name of names) {
      const rows = printedRows(['convert', path.join(folder, 'csvs', name), '--runner', 'inline']);
      const asText = rows.map((row) =>
        Object.fromEntries(Object.entries(row).map(([key, value]) => [key, String(value)])),
      );
      expect(asText, name).toEqual(
        JSON.parse(fs.readFileSync(path.join(folder, 'json', name.replace(/csv$/, 'json')), 'utf8')),
      );
    }
  });

  it('the impossible time is reported with its line, or kept in a rejects file', () => {
    const [cwd, args] = [
      folderWith(),
      [
        'run',
        'crime/top-months',
        '--input',
        `crimes=${variant('crimes_semicolon.csv')}`,
        '--param',
        'top=12',
        '--runner=inline',
      ],
    ];
    expect(millrace(args, { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/line 2501, column "date_occ": "11\/16\/2020 14:23:00 AM" has an impossible time/),
    });
    const { stdout, stderr } = millrace(
      [...args, '--bad-records', 'skip', '--format', 'json', '--split-size', '50KB'],
      { cwd },
    );
    expect(JSON.parse(stdout).reduce((sum, { crimes }) => sum + crimes, 0)).toBe(2501);
    expect(stderr).toContain('Skipped 1 bad record');
    expect(JSON.parse(fs.readFileSync(path.join(cwd, 'top-months.rejects.jsonl'), 'utf8'))).toMatchObject({
      version: 1,
      record: expect.stringMatching(/^200320465;/),
    });
  });

  it('words in a money column are no income', () => {
    const rows = printedRows([
      'run',
      'crime/community-income',
      ...crime,
      '--input',
      `incomes=${variant('incomes_2021_with_notes.csv')}`,
      '--runner=inline',
    ]);
    expect(rows.filter((row) => row.income_per_person > 0).length).toBeGreaterThan(100);
  });

  it('crimes converted to Parquet give the answers of the CSV', () => {
    const cwd = folderWith();
    for (const name of ['api', 'pandas', 'resaved'])
      millrace(
        ['convert', path.join(crime[1], `Crime_Data_2020_${name}.csv`), '-o', `${name}.parquet`, '--runner=inline'],
        { cwd },
      );
    for (const job of ['crime/top-months', 'crime/assigned-distance-by-year', 'crime/street-day-parts']) {
      expect(printedRows(['run', job, ...crime, '--input', 'crimes=*.parquet', '--runner=inline'], { cwd })).toEqual(
        printedRows(['run', job, ...crime, '--runner=inline']),
      );
    }
  });
});
