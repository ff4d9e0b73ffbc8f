import fs from 'node:fs';
import { SourceMap, type SourceMapping } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { PlaceOf } from '../../plan/labels.ts';
import { InputError, JobError, MillraceError } from '../../support/errors.ts';
import type { Failure, JobModule } from '../../task/spec.ts';

interface Frame {
  /** Such as `jobs/sales.ts:12`. */
  place: string;
  code: string;
  column: number;
}

const BUNDLED_JOBS = fileURLToPath(new URL('../jobs/', import.meta.url));

function shownPath(source: string): string {
  if (source.startsWith(process.cwd() + path.sep)) return path.relative('.', source);
  return source.startsWith(BUNDLED_JOBS) ? path.join('jobs', source.slice(BUNDLED_JOBS.length)) : source;
}

/** Gives what finds the lines of the job's own source that a stack passes through, the innermost first. */
function frameFinder({ path: compiled }: JobModule): (stack: string) => Frame[] {
  if (!fs.existsSync(`${compiled}.map`)) return () => [];
  const payload = JSON.parse(fs.readFileSync(`${compiled}.map`, 'utf8'));
  const map = new SourceMap(payload);
  const lines: string[][] = payload.sourcesContent.map((text: string | null) => text?.split(/\r?\n/));
  return (stack) =>
    [...stack.matchAll(/^\s+at .*[\\/]([^\\/]+):(\d+):(\d+)\)?$/gm)].flatMap(([, file, line, column]) => {
      if (file !== path.basename(compiled)) return [];
      const entry = map.findEntry(Number(line) - 1, Number(column) - 1) as Partial<SourceMapping>;
      const { originalSource = '', originalLine = 0, originalColumn = 0 } = entry;
      const code = lines[payload.sources.indexOf(originalSource)]?.[originalLine];
      if (code === undefined) return [];
      const source = path.resolve(path.dirname(compiled), decodeURI(originalSource));
      return { place: `${shownPath(source)}:${originalLine + 1}`, code, column: originalColumn };
    });
}

export function placesIn(module: JobModule): PlaceOf {
  const framesIn = frameFinder(module);
  return (site) => framesIn(site.stack ?? '')[0]?.place;
}

/** If the error came by way of the job's code, one that shows the line and the record in hand. */
export function withSourceLine(error: unknown, module: JobModule): unknown {
  if (!(error instanceof Error)) return error;
  const { inHand } = error as Failure;
  const [frame, caller] = frameFinder(module)(error.stack ?? '');
  if (!frame && !inHand) return error;
  const lines = [error instanceof MillraceError ? error.message : `${error.name}: ${error.message}`];
  if (frame) {
    const indent = frame.code.search(/\S/);
    lines.push(
      `  at ${frame.place}:${frame.column + 1}`,
      `    ${frame.code.trim()}`,
      `    ${' '.repeat(Math.max(0, frame.column - indent))}^`,
    );
    if (caller && caller.code !== frame.code) lines.push(`  from ${caller.place}:${caller.column + 1}`);
  }
  if (inHand) lines.push(`  on ${inHand}`);
  const Class = error instanceof InputError ? InputError : JobError;
  return new Class(lines.join('\n'));
}
