import { planningFor } from '../../coordinator/execute/planning.ts';
import { explain, type Line } from '../../core/plan/explain.ts';
import type { Publish } from '../../core/workers/events.ts';
import type { Flags } from '../flags.ts';
import { prepareFromFlags } from '../request.ts';
import { print, visible, warn } from '../terminal/process.ts';

const LEAST_ROOM = 16;

/** Breaks a line between words, or within a long one, so that it fits the width. */
function wrapped({ tree, under, text }: Line, width: number): string[] {
  const lines: string[] = [];
  for (let rest = text, prefix = tree; lines.length === 0 || rest !== ''; prefix = under) {
    const shown = prefix.length + LEAST_ROOM > width ? prefix.slice(-Math.max(1, width - LEAST_ROOM)) : prefix;
    const room = Math.max(1, width - shown.length);
    const space = rest.length <= room ? rest.length : rest.lastIndexOf(' ', room);
    const end = space > 0 ? space : room;
    lines.push(shown + rest.slice(0, end));
    rest = rest.slice(end).trimStart();
  }
  return lines;
}

export async function explainJob(flags: Flags): Promise<void> {
  using request = await prepareFromFlags(flags);
  const { runner, workers } = request.settings;
  const publish: Publish = (event) => event.type === 'warning' && warn(event.message);
  const planning = await planningFor(request, publish);
  const defaultReducers = () => (runner === 'local' ? workers : 1);
  const lines = await explain(request.job.definition, { ...planning, defaultReducers });
  const width = (process.stdout.isTTY && process.stdout.columns) || Infinity;
  await print(`${visible(lines.flatMap((line) => wrapped(line, width)).join('\n'))}\n`);
}
