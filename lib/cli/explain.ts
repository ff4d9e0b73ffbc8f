import { planRun } from '../coordinator/lifecycle.ts';
import { explain } from '../plan/explain.ts';
import type { Publish } from '../runners/events.ts';
import type { Flags } from './flags.ts';
import { print, say } from './process.ts';
import { requestOf } from './request.ts';

export async function explainJob(flags: Flags): Promise<void> {
  const request = await requestOf(flags);
  const { runner, workers } = request.settings;
  const publish: Publish = (event) => event.type === 'warning' && say(`warning: ${event.message}`);
  const planning = await planRun({ ...request, publish });
  await print(
    await explain(request.job.definition, { ...planning, defaultReducers: () => (runner === 'local' ? workers : 1) }),
  );
}
