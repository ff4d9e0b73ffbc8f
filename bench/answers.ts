// Compares answers inside DuckDB, as they may have millions of rows.
import fs from 'node:fs';
import path from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { TOLERANCE } from '../lib/tools/verify/compare.ts';

const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;
const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

let connecting: Promise<DuckDBConnection> | undefined;

async function query(sql: string): Promise<unknown[][]> {
  connecting ??= DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' }).then((database) =>
    database.connect(),
  );
  return (await (await connecting).runAndReadAll(sql)).getRowsJson();
}

/** A table function over an answer's file or its parts in order. With `types`, text files are read as those. */
function scan(answer: string, types?: Map<string, string>): string {
  const parts = () => fs.readdirSync(answer).filter((name) => name.startsWith('part-'));
  const files = fs.statSync(answer).isDirectory() ? parts().map((name) => path.join(answer, name)) : [answer];
  const list = `[${files.sort().map(literal)}]`;
  const struct = types && `{${[...types].map(([name, type]) => `${literal(name)}: '${type}'`)}}`;
  if (answer.endsWith('.parquet')) return `read_parquet(${list})`;
  if (answer.endsWith('.jsonl')) return `read_ndjson(${list}${struct ? `, columns = ${struct}` : ''})`;
  return `read_csv(${list}, header = true, delim = ',', quote = '"', escape = '"'${struct ? `, types = ${struct}` : ''})`;
}

async function columnsOf(answer: string): Promise<Map<string, string>> {
  const described = await query(`DESCRIBE FROM ${scan(answer)}`);
  return new Map(described.map(([name, type]) => [String(name), String(type)]));
}

function comparedAs(type: string): string {
  if (/^(\w*INT|DOUBLE|FLOAT|DECIMAL)/.test(type)) return 'DOUBLE';
  return type === 'TIMESTAMP' ? type : 'VARCHAR';
}

export interface Agreement {
  isOrdered: boolean;
  /** Answers may have further columns, which are not compared. */
  isPartial?: boolean;
  /** The share by which numbers may differ, if by more than rounding. */
  tolerance?: number;
}

/** An answer that others must agree with, to the rounding of float sums. Its file must stay. */
export class ExpectedAnswer {
  private readonly file: string;
  private readonly agreement: Agreement;
  /** Every column is compared as DOUBLE, TIMESTAMP or VARCHAR. */
  private readonly types: Map<string, string>;
  /** What pairs the rows of two answers. Fractions come last, as their rounding may differ. */
  private readonly sortKey: string[];
  private fingerprint?: string;

  static async of(file: string, agreement: Agreement): Promise<ExpectedAnswer> {
    const isEmpty = (await query(`SELECT 1 FROM ${scan(file)} LIMIT 1`)).length === 0;
    if (isEmpty) throw new Error('the answer is empty');
    return new ExpectedAnswer(file, agreement, await columnsOf(file));
  }

  private constructor(file: string, agreement: Agreement, columns: Map<string, string>) {
    this.file = file;
    this.agreement = agreement;
    this.types = new Map([...columns].map(([name, type]) => [name, comparedAs(type)]));
    const isFraction = (name: string) => Number(columns.get(name) === 'DOUBLE');
    const exactFirst = [...columns.keys()].sort((a, b) => isFraction(a) - isFraction(b));
    this.sortKey = agreement.isOrdered ? ['"#"'] : exactFirst.map(quoted);
  }

  /** How `answer` differs from this one, or undefined if it does not. */
  async differenceFrom(answer: string): Promise<string | undefined> {
    const strange = [...(await columnsOf(answer)).keys()].find((name) => !this.types.has(name));
    if (strange && !this.agreement.isPartial) return `the answer has another column, ${strange}`;
    // Most large answers are equal to the last bit, which one pass over each shows.
    this.fingerprint ??= await this.fingerprintOf(this.file);
    if ((await this.fingerprintOf(answer)) === this.fingerprint) return undefined;
    const [first] = await query(`
      SELECT found::VARCHAR, wanted::VARCHAR
      FROM (SELECT ${this.cells('found')} AS found, ${this.cells('wanted')} AS wanted
        FROM ${this.numbered(answer)} found FULL JOIN ${this.numbered(this.file)} wanted USING ("##")
        WHERE found."##" IS NULL OR wanted."##" IS NULL OR NOT (${this.allCellsAgree()}) ORDER BY "##" LIMIT 1)`);
    return first && `the answers differ: ${first[0] ?? 'no row'} for ${first[1] ?? 'no row'}`;
  }

  /** The rows as a subquery. `#` is a row's place in an ordered answer. */
  private rows(answer: string): string {
    const columns = [...this.types].map(([name, type]) => `${quoted(name)}::${type} AS ${quoted(name)}`);
    const place = this.agreement.isOrdered ? 'row_number() OVER ()' : '0';
    return `(SELECT ${columns}, ${place} AS "#" FROM ${scan(answer, this.types)})`;
  }

  private numbered(answer: string): string {
    return `(SELECT *, row_number() OVER (ORDER BY ${this.sortKey}) AS "##" FROM ${this.rows(answer)})`;
  }

  private async fingerprintOf(answer: string): Promise<string> {
    const columns = [...this.types.keys()].map(quoted);
    // Hashing again keeps two rows that swap a cell from cancelling out.
    return String(await query(`SELECT count(*), sum(hash(hash(${columns}, "#"))) FROM ${this.rows(answer)}`));
  }

  private cells(side: string): string {
    const cells = [...this.types.keys()].map((name) => `${side}.${quoted(name)}`);
    return `CASE WHEN ${side}."##" IS NOT NULL THEN json_array(${cells}) END`;
  }

  private allCellsAgree(): string {
    const agree = ([name, type]: [string, string]) => {
      const found = `found.${quoted(name)}`;
      const wanted = `wanted.${quoted(name)}`;
      const isNear = `abs(${found} - ${wanted}) <= ${this.agreement.tolerance ?? TOLERANCE} * greatest(abs(${wanted}), 0.001)`;
      return `(${found} IS NOT DISTINCT FROM ${wanted}${type === 'DOUBLE' ? ` OR coalesce(${isNear}, false)` : ''})`;
    };
    return [...this.types].map(agree).join(' AND ');
  }
}

/** Throws unless `answer` has the rows of `input`, in the order of a column. It sorts nothing, so any size will do. */
export async function checkSorted(input: string, answer: string, column: string): Promise<void> {
  const difference = await (await ExpectedAnswer.of(input, { isOrdered: false })).differenceFrom(answer);
  if (difference) throw new Error(`The sort changed its rows: ${difference}`);
  const neighbours = `SELECT ${quoted(column)} AS own, lag(${quoted(column)}) OVER () AS previous FROM ${scan(answer)}`;
  const [misplaced] = await query(`FROM (${neighbours}) WHERE previous > own LIMIT 1`);
  if (misplaced) throw new Error(`The sort put ${misplaced[0]} after ${misplaced[1]}.`);
}
