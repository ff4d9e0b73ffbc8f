import fs from 'node:fs';
import { SourceMap, type SourceMapping } from 'node:module';
import path from 'node:path';
import { MillraceError } from '../support/errors.ts';
import type { Failure, JobModule } from '../task/spec.ts';

/** The lines of the job's own source that a stack passes through, the innermost first. */
function framesIn(stack: string, { path: compiled }: JobModule): { place: string; code: string; column: number }[] {
  if (!fs.existsSync(`${compiled}.map`)) return [];
  const payload = JSON.parse(fs.readFileSync(`${compiled}.map`, 'utf8'));
  const map = new SourceMap(payload);
  return [...stack.matchAll(/^\s+at .*[\\/]([^\\/]+):(\d+):(\d+)\)?$/gm)].flatMap(([, file, line, column]) => {
    const entry = map.findEntry(Number(line) - 1, Number(column) - 1) as Partial<SourceMapping>;
    const { originalSource = '', originalLine = 0, originalColumn = 0 } = entry;
    const text: string | undefined = payload.sourcesContent[payload.sources.indexOf(originalSource)];
    if (file !== path.basename(compiled) || text === undefined) return [];
    const source = path.resolve(path.dirname(compiled), decodeURI(originalSource));
    const shown = source.startsWith(process.cwd() + path.sep) ? path.relative('.', source) : source;
    const place = `${shown}:${originalLine + 1}:${originalColumn + 1}`;
    return { place, code: text.split(/\r?\n/)[originalLine], column: originalColumn };
  });
}

/** If the error came by way of the job's code, one that shows the line and the record in hand. */
export function withSourceLine(error: unknown, module: JobModule): unknown {
  if (!(error instanceof Error)) return error;
  const { inHand } = error as Failure;
  const [frame, caller] = framesIn(error.stack ?? '', module);
  if (!frame && !inHand) return error;
  const lines = [error instanceof MillraceError ? error.message : `${error.name}: ${error.message}`];
  if (frame) {
    const indent = frame.code.search(/\S/);
    lines.push(
      `  at ${frame.place}`,
      `    ${frame.code.trim()}`,
      `    ${' '.repeat(Math.max(0, frame.column - indent))}^`,
    );
    if (caller && caller.code !== frame.code) lines.push(`  from ${caller.place}`);
  }
  if (inHand) lines.push(`  on ${inHand}`);
  return new MillraceError(lines.join('\n'));
}
