import type { FileInfo } from '../../core/plan/input-format.ts';
import { CLUSTER_SPLIT_SIZE } from '../../core/plan/splits.ts';
import { total } from '../../core/support/total.ts';
import type { LocalRunner } from '../../core/workers/local-runner.ts';
import type { Runner, RunnerSetup } from '../../core/workers/runner.ts';
import { HadoopRunner } from '../../hadoop/hadoop-runner.ts';
import { PlacingRunner } from '../../hadoop/placing-runner.ts';
import { isRemote, isS3 } from '../../io/storage/storage.ts';
import { bundleTask } from '../load/bundle-job.ts';
import type { RunRequest } from '../request.ts';

const bytesIn = (files: FileInfo[]): number => total(files, ({ size }) => size);

/** The runner for `--runner hadoop`, which leaves small stages to `local`. */
export async function openCluster(
  request: RunRequest,
  setup: RunnerSetup,
  folder: string,
  local: LocalRunner,
): Promise<Runner> {
  const { job, inputs, output, settings } = request;
  const { taskTimeout, splitSize = CLUSTER_SPLIT_SIZE, hadoop } = settings;
  const outputFolder = output?.isFolder ? (output.path as string) : '';
  const usesS3 = isS3(outputFolder) || Object.values(inputs).some((files) => files.some(({ path }) => isS3(path)));
  const bundle = await bundleTask(job, folder);
  const cluster = new HadoopRunner({
    ...setup,
    ...hadoop,
    name: job.name,
    bundle,
    folder,
    taskTimeout,
    splitSize,
    usesS3,
  });
  const [largestInput] = Object.keys(inputs).sort((a, b) => bytesIn(inputs[b]) - bytesIn(inputs[a]));
  return new PlacingRunner(cluster, local, { ...hadoop, largestInput, isResultRemote: isRemote(outputFolder) });
}
