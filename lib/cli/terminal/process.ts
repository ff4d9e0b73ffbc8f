// This process's standard streams, signals and end.

import { errorCode } from '../../storage/local/local.ts';
import { MillraceError } from '../../support/errors.ts';

const writeToStdout = process.stdout.write.bind(process.stdout);
const endProcess = process.exit.bind(process);

// Standard output carries results alone. Whatever a job prints in this process goes to standard error.
process.stdout.write = (...args: unknown[]) => process.stderr.write(...(args as [string]));
process.stdout.on('error', () => {});
process.stderr.on('error', () => {});

export let isReaderGone = false;

/** Writes to standard output, at the reader's pace. Once the reader has closed the pipe, it says false. */
export function print(bytes: string | Uint8Array): Promise<boolean> {
  if (isReaderGone) return Promise.resolve(false);
  return new Promise((resolve, reject) => {
    writeToStdout(bytes, (error) => {
      isReaderGone = errorCode(error) === 'EPIPE';
      if (error && !isReaderGone) reject(new MillraceError(`Cannot write to standard output: ${error.message}.`));
      else resolve(!isReaderGone);
    });
  });
}

/** Cells and file names in a message must not be able to steer the terminal. */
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

/** Of warnings that differ only in a file or a number, so many are shown. */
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

/** Aborted by Ctrl-C or SIGTERM. A command that listens to it has some seconds to tidy up; any other ends at once. */
export const interruption = controller.signal;

let graceMs = 0;

export function allowTimeToTidy(milliseconds: number): void {
  graceMs = milliseconds;
}

export function interrupt(): void {
  if (interruption.aborted) return;
  controller.abort();
  setTimeout(() => endProcess(130), graceMs);
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, interrupt);
