import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type Sqlite from 'better-sqlite3';
import { MillraceError } from '../../core/support/errors.ts';
import { errorCode } from '../../core/support/files.ts';
import { isRunning } from '../../core/workers/workspace.ts';
import { openDatabase } from '../../io/formats/sqlite/open.ts';
import { type RunRecord, totalsOf } from './record.ts';

/** The database's user_version. */
const VERSION = 1;

const SCHEMA = `CREATE TABLE runs (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  job TEXT NOT NULL,
  status TEXT NOT NULL,
  started INTEGER NOT NULL,
  ended INTEGER,
  host TEXT NOT NULL,
  pid INTEGER NOT NULL,
  result_rows INTEGER,
  read_rows INTEGER NOT NULL,
  read_bytes INTEGER NOT NULL,
  shuffled_bytes INTEGER NOT NULL,
  spilled_bytes INTEGER NOT NULL,
  peak_memory INTEGER NOT NULL,
  error TEXT,
  record TEXT NOT NULL
)`;

export interface RunRow {
  id: number;
  job: string;
  status: RunRecord['status'];
  started: number;
  ended: number | null;
  host: string;
  pid: number;
  result_rows: number | null;
  read_rows: number;
  read_bytes: number;
  shuffled_bytes: number;
  spilled_bytes: number;
  peak_memory: number;
  error: string | null;
}

export function historyPath(): string {
  const { MILLRACE_STATE_DIR, XDG_STATE_HOME, LOCALAPPDATA } = process.env;
  const usual = process.platform === 'darwin' ? 'Library/Application Support' : '.local/state';
  const folder =
    MILLRACE_STATE_DIR || path.join(XDG_STATE_HOME || LOCALAPPDATA || path.join(os.homedir(), usual), 'millrace');
  return path.join(folder, 'history.sqlite');
}

const waitingFolder = (): string => path.join(path.dirname(historyPath()), 'history-waiting');

export const isBusy = (error: unknown): boolean => /^SQLITE_(BUSY|LOCKED)/.test(errorCode(error) ?? '');

/** A run that was killed could not say so, and is still recorded as running. */
function withTrueStatus<Row extends RunRow>(row: Row): Row {
  const isGone = row.status === 'running' && row.host === os.hostname() && !isRunning(row.pid);
  return isGone ? { ...row, status: 'killed' } : row;
}

/** The history of runs: one row each, with the whole record beside it as JSON. */
export class History {
  private readonly database: Sqlite.Database;

  /** Creates the database if need be. `timeout` is how many milliseconds to wait for another run that is writing. */
  constructor(timeout = 5000) {
    const file = historyPath();
    fs.mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
    // Only its owner may read it, because records hold the first rows of results.
    if (!fs.existsSync(file)) fs.closeSync(fs.openSync(file, 'a', 0o600));
    const database = openDatabase(file, { timeout });
    // A run should not wait for the disk on account of its history. Only a power cut could then harm the file.
    database.pragma('synchronous = OFF');
    const version = () => database.pragma('user_version', { simple: true });
    const create = () => version() === 0 && database.exec(`${SCHEMA}; PRAGMA user_version = ${VERSION}`);
    if (version() === 0) database.transaction(create).immediate();
    if (version() !== VERSION)
      throw new MillraceError(`it has version ${version()}, from a newer Millrace; this one knows version ${VERSION}`);

    this.database = database;
    try {
      // With a write-ahead log, no reader keeps a writer waiting.
      database.pragma('journal_mode = WAL');
      this.addWaitingRecords();
    } catch (error) {
      // A database that is locked or read-only can still be read.
      if (!isBusy(error) && errorCode(error) !== 'SQLITE_READONLY') throw error;
    }
  }

  /** Saves a record as a file while the database is locked. The next process that opens the database adds it. */
  static leaveWaiting(record: RunRecord): void {
    fs.mkdirSync(waitingFolder(), { recursive: true, mode: 0o700 });
    const file = path.join(waitingFolder(), `${record.started}-${process.pid}`);
    fs.writeFileSync(file, JSON.stringify({ version: VERSION, record }), { mode: 0o600 });
    fs.renameSync(file, `${file}.json`);
  }

  close(): void {
    this.database.close();
  }

  private addWaitingRecords(): void {
    if (!fs.existsSync(waitingFolder())) return;
    const files = () =>
      fs
        .readdirSync(waitingFolder())
        .filter((name) => name.endsWith('.json'))
        .sort()
        .map((name) => path.join(waitingFolder(), name));
    const addAll = this.database.transaction(() => {
      for (const file of files()) {
        const { version, record } = JSON.parse(fs.readFileSync(file, 'utf8'));
        if (version !== VERSION) continue;
        this.save(record);
        fs.rmSync(file);
      }
    });
    if (files().length > 0) addAll.immediate();
  }

  /** Adds or replaces a run, and returns its number. */
  save(record: RunRecord): number {
    const { read, shuffledBytes, spilledBytes, peakMemory } = totalsOf(record);
    const { id, job, status, started, ended, result, error } = record;
    const figures = [result?.rows, read.rows, read.bytes, shuffledBytes, spilledBytes, peakMemory];
    const values = [
      id,
      job,
      status,
      started,
      ended,
      os.hostname(),
      process.pid,
      ...figures,
      error,
      JSON.stringify(record),
    ];
    const insert = this.database.prepare(`INSERT OR REPLACE INTO runs VALUES (${values.map(() => '?')})`);
    return Number(insert.run(values.map((value) => value ?? null)).lastInsertRowid);
  }

  /** The newest first. */
  list(limit = -1): RunRow[] {
    const query = this.database.prepare(`
      SELECT id, job, status, started, ended, host, pid, result_rows, read_rows, read_bytes, shuffled_bytes,
        spilled_bytes, peak_memory, error
      FROM runs ORDER BY id DESC LIMIT ?`);
    return (query.all(limit) as RunRow[]).map(withTrueStatus);
  }

  /** By default, the newest. */
  find(id?: number): RunRecord | undefined {
    const query = this.database.prepare('SELECT * FROM runs WHERE id = coalesce(?, (SELECT max(id) FROM runs))');
    const row = query.get(id ?? null) as (RunRow & { record: string }) | undefined;
    return row && { ...JSON.parse(row.record), id: row.id, status: withTrueStatus(row).status };
  }

  remove(ids: number[]): void {
    this.database.prepare('DELETE FROM runs WHERE id IN (SELECT value FROM json_each(?))').run(JSON.stringify(ids));
    this.database.exec('VACUUM');
  }
}
