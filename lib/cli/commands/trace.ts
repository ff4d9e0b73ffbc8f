import { trace } from '../../tools/trace/trace.ts';
import { countOf } from '../flag-values.ts';
import type { Flags } from '../flags.ts';
import { prepareFromFlags } from '../request.ts';
import { allowTimeToTidy, print, visible, warn } from '../terminal/process.ts';

export async function traceJob(flags: Flags): Promise<void> {
  const rows = countOf(flags, 'rows') ?? 1000;
  using request = await prepareFromFlags(flags);
  allowTimeToTidy(5000);
  await trace(request, rows, { print: (text) => print(visible(text)), warn });
}
