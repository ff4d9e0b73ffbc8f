import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { UsageError } from '../../core/support/errors.ts';
import { say } from '../terminal/process.ts';

const SALES = `city,product,amount
Athens,olives,12.50
Lisbon,cork,8.00
Athens,honey,20.00
Oslo,salmon,31.25
Lisbon,olives,9.75
`;

const TWIN = `-- The same question in SQL, for "millrace verify". Each input is a table, and :least is the parameter.
SELECT city, sum(amount) AS total FROM sales WHERE amount >= :least GROUP BY city ORDER BY total DESC, city;
`;

const jobReading = (stem: string, isTyped: boolean): string => `// What did each city sell?
import { column, defineJob, defineTable, descending, param } from 'millrace';

const sales = defineTable({
  file: ${JSON.stringify(stem)},
  columns: { city: column.text(), product: column.text(), amount: column.number() },
});

export default defineJob({
  description: 'Total sales in each city',
  inputs: { sales: sales.pick('city', 'amount').dropNulls() },
  params: { least: param.number(0, 'the smallest sale to count') },
  plan: ({ sales }, { least }) =>
    sales
      .map${isTyped ? '<string, number>' : ''}((sale, emit) => {
        if (sale.amount >= least) emit(sale.city, sale.amount);
      })
      .reduce${isTyped ? '<{ city: string; total: number }>' : ''}((city, amounts, emit) => {
        let total = 0;
        for (const amount of amounts) total += amount;
        emit({ city, total });
      })
      .orderBy((row) => descending(row.total)),
});
`;

/** Millrace bundles a job, so these settings are a bundler's. They need no package.json. */
const TSCONFIG = {
  compilerOptions: {
    strict: true,
    target: 'es2023',
    module: 'preserve',
    allowImportingTsExtensions: true,
    noEmit: true,
    skipLibCheck: true,
  },
};

/** Whether the folder, or one above it, has this file. */
function isAtOrAbove(folder: string, name: string): boolean {
  if (fs.existsSync(path.join(folder, name))) return true;
  return path.dirname(folder) !== folder && isAtOrAbove(path.dirname(folder), name);
}

/** Adds what an editor needs to know Millrace's types, unless a project around the folder has it. Gives what it added. */
function prepareForEditor(folder: string, isTyped: boolean): string[] {
  const added: string[] = [];
  if (isTyped && !isAtOrAbove(path.resolve(folder), 'tsconfig.json')) {
    added.push(path.join(folder, 'tsconfig.json'));
    fs.writeFileSync(added[0], `${JSON.stringify(TSCONFIG, null, 2)}\n`, { flag: 'wx' });
  }
  const millrace = fileURLToPath(new URL('..', import.meta.url));
  if (path.join(fs.realpathSync(folder), path.sep).startsWith(millrace)) return added;
  if (isAtOrAbove(path.resolve(folder), 'node_modules/millrace')) return added;
  const link = path.join(folder, 'node_modules', 'millrace');
  try {
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(millrace, link, 'junction');
    added.push(`the link ${link}`);
  } catch (error) {
    say(
      `For types in your editor, install Millrace in that folder. It could not be linked: ${(error as Error).message}`,
    );
  }
  return added;
}

export async function newJob({ name }: { name: string }): Promise<void> {
  if (/(^|[\\/])\.*$/.test(name)) throw new UsageError('Name the job, as in "millrace new my-job".');
  const file = /\.m?[jt]s$/.test(name) ? name : `${name}.ts`;
  const { dir, name: stem, ext } = path.parse(file);
  const dataName = `${stem.replace(/[^\p{L}\p{N}_-]/gu, '_')}-sales`;
  const files = [
    [file, jobReading(dataName, ext.endsWith('ts'))],
    [path.join(dir, `${dataName}.csv`), SALES],
    [path.join(dir, `${stem}.sql`), TWIN],
  ];
  for (const [each] of files) if (fs.existsSync(each)) throw new UsageError(`${each} exists. Choose another name.`);
  fs.mkdirSync(dir || '.', { recursive: true });
  for (const [each, contents] of files) fs.writeFileSync(each, contents, { flag: 'wx' });
  const added = prepareForEditor(dir || '.', ext.endsWith('ts'));
  const forEditor = added.length > 0 ? `\nFor types in your editor, added ${added.join(' and ')}.` : '';
  const typed = /^[\w./-]+$/.test(file) ? file : `'${file.replaceAll("'", "'\\''")}'`;
  say(
    `Wrote ${file}, ${files[1][0]} for it to read, and its SQL twin ${files[2][0]}.${forEditor}\nTry:\n  millrace run ${typed}\n  millrace verify ${typed}`,
  );
}
