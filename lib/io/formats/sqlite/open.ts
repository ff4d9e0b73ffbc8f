import { createRequire } from 'node:module';
import type Sqlite from 'better-sqlite3';
import { MillraceError } from '../../../core/support/errors.ts';

/** SQLite's native part is missing, or was built for another Node.js. No file is at fault. */
export class NoSqliteError extends MillraceError {}

/** Loads SQLite on first use, so that a run without it still works. */
export function openDatabase(path: string, options?: Sqlite.Options): Sqlite.Database {
  try {
    const Database: typeof Sqlite = createRequire(import.meta.url)('better-sqlite3');
    return new Database(path, options);
  } catch (error) {
    if (!/locate the bindings|NODE_MODULE_VERSION/.test((error as Error).message)) throw error;
    throw new NoSqliteError(
      'SQLite is not built for this Node.js. Where Millrace is installed, allow install scripts and run "npm rebuild better-sqlite3".',
    );
  }
}
