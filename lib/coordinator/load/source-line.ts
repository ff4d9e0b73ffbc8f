import fs from 'node:fs';
import { SourceMap, type SourceMapping } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { PlaceOf } from '../../core/plan/labels.ts';
import { InputError, JobError, MillraceError } from '../../core/support/errors.ts';
import type { Failure, JobModule } from '../../core/task/spec.ts';

interface Frame {
  /** Such as `jobs/sales.ts:12`. */
  place: string;
  code: string;
  column: number;
  /** Gives a variable's name in the source. Bundling renames some, such as `sales` to `sales2`. */
  ownName(compiledName: string): string;
}

const BUNDLED_JOBS = fileURLToPath(new URL('../jobs/', import.meta.url));

/** V8's messages that name a variable. Any other message may hold data, which must stay as it is. */
const QUOTES_CODE = /^(TypeError|ReferenceError): .*( is not (a|iterable|async)\b|destructure|before initialization)/;
const MAY_BE_RENAMED = /(?<![\w$.]|property ')[A-Za-z_]\w*(?:\d|_default)\b/g;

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

  /** Looks up the last use of the name at or before a line of the compiled job. */
  function ownName(name: string, lastLine: number): string {
    const compiledLines = fs.readFileSync(compiled, 'utf8').split('\n', lastLine);
    const use = new RegExp(`(?<![\\w$.])${name}\\b`);
    const line = compiledLines.findLastIndex((text) => use.test(text));
    if (line < 0) return name;
    const column = compiledLines[line].search(use);
    const entry = map.findEntry(line, column) as SourceMapping;
    if (entry.generatedLine !== line || entry.generatedColumn !== column) return name;
    const code = lines[payload.sources.indexOf(entry.originalSource)]?.[entry.originalLine];
    return /^\w+/.exec(code?.slice(entry.originalColumn) ?? '')?.[0] ?? name;
  }

  return (stack) =>
    [...stack.matchAll(/^\s+at .*[\\/]([^\\/]+):(\d+):(\d+)\)?$/gm)].flatMap(([, file, line, column]) => {
      if (file !== path.basename(compiled)) return [];
      const entry = map.findEntry(Number(line) - 1, Number(column) - 1) as Partial<SourceMapping>;
      const { originalSource = '', originalLine = 0, originalColumn = 0 } = entry;
      const code = lines[payload.sources.indexOf(originalSource)]?.[originalLine];
      if (code === undefined) return [];
      const source = path.resolve(path.dirname(compiled), decodeURI(originalSource));
      const place = `${shownPath(source)}:${originalLine + 1}`;
      return { place, code, column: originalColumn, ownName: (name: string) => ownName(name, Number(line)) };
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
    if (QUOTES_CODE.test(lines[0])) lines[0] = lines[0].replace(MAY_BE_RENAMED, frame.ownName);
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
