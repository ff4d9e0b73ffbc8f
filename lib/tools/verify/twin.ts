import fs from 'node:fs';
import type Database from 'better-sqlite3';
import { queryOf } from '../../coordinator/load/load-job.ts';
import type { Job } from '../../core/job/job.ts';
import type { FileInfo } from '../../core/plan/input-format.ts';
import { paramValues } from '../../core/plan/params.ts';
import { MillraceError, UsageError } from '../../core/support/errors.ts';
import { openDatabase } from '../../io/formats/sqlite/open.ts';
import { toCell, toSqlite } from './cells.ts';
import type { Cell } from './compare.ts';
import { addFunctions } from './functions.ts';
import { createTable, type LoadOptions, loadTable } from './load.ts';

/** A comment, a quoted stretch, or any other character. */
const TOKEN = /--.*|\/\*[\s\S]*?(?:\*\/|$)|'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|\S/g;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

interface Statement {
  sql: string;
  line: number;
}

function statementsIn(text: string): Statement[] {
  const statements: Statement[] = [];
  let start: number | undefined;
  for (const { 0: token, index } of [...text.matchAll(TOKEN), { 0: ';', index: text.length }]) {
    if (token.startsWith('--') || token.startsWith('/*')) continue;
    if (token !== ';') start ??= index;
    else if (start !== undefined) {
      statements.push({ sql: text.slice(start, index), line: text.slice(0, start).split('\n').length });
      start = undefined;
    }
  }
  return statements;
}

/** NAME.sql beside the job. If a job such as NAME.broadcast.ts has no file of its own, it uses NAME.sql too. */
export function twinFileOf(source: string): string {
  const [own, shared] = [source, queryOf(source)].map((file) => file.replace(/(\.\w+)?$/, '.sql'));
  return fs.existsSync(own) ? own : shared;
}

export interface TwinResult {
  columns: string[];
  rows: Cell[][];
  loadMilliseconds: number;
  queryMilliseconds: number;
}

/**
 * A job's SQL twin: the same question written in SQL, which SQLite answers so that the job can be checked against it.
 * Its file may hold statements such as CREATE INDEX, and ends with the query.
 */
export class Twin {
  readonly file: string;
  private readonly job: Job;
  private readonly statements: Statement[];
  private readonly params: Record<string, unknown>;

  /** Tries the SQL on empty tables, so that a mistake in it shows before any work is done. */
  constructor(file: string, job: Job, params: Record<string, string>) {
    if (!fs.existsSync(file)) {
      const tables = Object.keys(job.inputs).join(', ');
      throw new UsageError(`The job has no SQL twin. Write its question in ${file}, as a query on: ${tables}.`);
    }
    this.file = file;
    this.job = job;
    this.statements = statementsIn(fs.readFileSync(file, 'utf8'));
    // A number is bound as a REAL, and an integer parameter should divide as an integer does.
    const bound = Object.entries(paramValues(job, params)).map(([name, value]) => {
      const isInteger = typeof value === 'boolean' || job.params?.[name].expects === 'an integer';
      return [name, isInteger ? BigInt(Number(value)) : toSqlite(value)];
    });
    this.params = Object.fromEntries(bound);
    const empty = this.open(':memory:');
    try {
      this.query(empty);
    } finally {
      empty.close();
    }
  }

  async run(inputs: Record<string, FileInfo[]>, options: LoadOptions): Promise<TwinResult> {
    // A database with no name lives in a file that goes when the process does, however that ends.
    const database = this.open('');
    // SQLite holds this thread for as long as it works, so a handler for Ctrl-C would never be called.
    const handlers = SIGNALS.map((signal) => process.listeners(signal));
    for (const signal of SIGNALS) process.removeAllListeners(signal);
    try {
      const began = performance.now();
      for (const [name, { schema }] of Object.entries(this.job.inputs)) {
        await loadTable(database, name, schema, inputs[name], options).catch((error) => {
          throw error instanceof MillraceError
            ? error
            : new MillraceError(`SQLite cannot load "${name}": ${error.message}`);
        });
      }
      database.exec('ANALYZE');
      const loaded = performance.now();
      return {
        ...this.query(database),
        loadMilliseconds: loaded - began,
        queryMilliseconds: performance.now() - loaded,
      };
    } finally {
      database.close();
      for (const [i, signal] of SIGNALS.entries()) for (const handler of handlers[i]) process.on(signal, handler);
    }
  }

  private open(name: string): Database.Database {
    const database = openDatabase(name);
    database.exec('PRAGMA journal_mode = OFF; PRAGMA cache_size = -131072; PRAGMA temp_store = FILE');
    addFunctions(database);
    for (const [name, { schema }] of Object.entries(this.job.inputs)) {
      try {
        createTable(database, name, schema);
      } catch (error) {
        throw new MillraceError(`SQLite cannot make a table of "${name}": ${(error as Error).message}`);
      }
    }
    return database;
  }

  private query(database: Database.Database): Pick<TwinResult, 'columns' | 'rows'> {
    for (const [index, { sql, line }] of this.statements.entries()) {
      try {
        const statement = database.prepare<[object], unknown[]>(sql);
        if (statement.reader && index === this.statements.length - 1) {
          const columns = statement.columns().map(({ name }) => name);
          return {
            columns,
            rows: Array.from(statement.raw().safeIntegers().iterate(this.params), (row) => row.map(toCell)),
          };
        }
        statement.run(this.params);
      } catch (error) {
        const { message } = error as Error;
        throw new MillraceError(
          `${this.file}, in the statement that starts on line ${line}: ${message}${this.hint(message)}`,
        );
      }
    }
    throw new MillraceError(`${this.file} must end with a query, such as SELECT.`);
  }

  private hint(message: string): string {
    if (/parameter/.test(message))
      return `\nThe job's parameters are: ${Object.keys(this.params).join(', ') || 'none'}.`;
    if (!/no such (table|column)/.test(message)) return '';
    const tables = Object.entries(this.job.inputs).map(
      ([name, { schema }]) => `\n  ${name} (${schema.columns.map((column) => column.name).join(', ')})`,
    );
    return `\nThe tables are the job's inputs, with the columns that it picks:${tables.join('')}`;
  }
}
