// This process's standard streams, signals and end.

import { MillraceError } from '../../core/support/errors.ts';
import { errorCode } from '../../core/support/files.ts';

const writeToStdout = process.stdout.write.bind(process.stdout);
const endProcess = process.exit.bind(process);

// Standard output carries results alone. Whatever a job prints in this process goes to standard error.
process.stdout.write = (...args: unknown[]) => process.stderr.write(...(args as [string]));
process.stdout.on('error', () => {});
process.stderr.on('error', () => {});

/** Writes to standard output, at the reader's pace. Once the reader has closed the pipe, it resolves to false. */
export function print(bytes: string | Uint8Array): Promise<boolean> {
  return new Promise((resolve, reject) => {
    writeToStdout(bytes, (error) => {
      const isReaderGone = errorCode(error) === 'EPIPE';
      if (error && !isReaderGone) reject(new MillraceError(`Cannot write to standard output: ${error.message}.`));
      else resolve(!isReaderGone);
    });
  });
}

/** Escapes control characters, so that a cell or a file's name in a message cannot send commands to the terminal. */
export const visible = (text: string): string =>
  text.replace(/[^\P{Cc}\n\t]/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);

export function say(message: string): void {
  process.stderr.write(`${visible(message)}\n`);
}

const said = new Set<string>();

export function sayOnce(message: string): void {
  if (!said.has(message)) say(message);
  said.add(message);
}

/** How many warnings are shown that differ only in a file's name or a number. */
const MOST_ALIKE = 8;
const warnings = new Map<string, Set<string>>();

/** Shows a warning once, however many of a command's passes over a file give it. */
export function warn(message: string): void {
  const kind = message.replace(/"[^"]*"|\S*[\d/.]\S+|\d/g, '');
  const alike = warnings.get(kind) ?? new Set();
  if (alike.has(message) || alike.size > MOST_ALIKE) return;
  warnings.set(kind, alike.add(message));
  say(`warning: ${message}${alike.size > MOST_ALIKE ? " Any more like this are only in the run's report." : ''}`);
}

export async function exit(status: number): Promise<never> {
  if (process.stderr.writableLength > 0) await new Promise((flushed) => process.stderr.write('', flushed));
  return endProcess(status);
}

const controller = new AbortController();

/** Aborted by Ctrl-C or SIGTERM. The process then ends at once, unless the command has called `allowTimeToTidy`. */
export const interruption = controller.signal;

export const interrupt = (): void => controller.abort();

/** Sets how long the process may go on after an interruption, to stop its workers and remove its files. */
export function allowTimeToTidy(milliseconds: number): void {
  interruption.onabort = () => setTimeout(() => endProcess(130), milliseconds);
}

allowTimeToTidy(0);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, interrupt);

/** The command as it would be typed again in a shell. */
export function commandLine(): string {
  const quoted = (word: string) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  return ['millrace', ...process.argv.slice(2).map(quoted)].join(' ');
}
