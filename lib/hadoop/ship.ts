// What goes to the cluster's machines: one module with the job and the runtime, and a script that starts it.
import { MillraceError } from '../core/support/errors.ts';
import type { Failure } from '../core/task/spec.ts';
import { addressSpaceFlags } from '../core/workers/address-space.ts';
import { heapFlags } from '../core/workers/child-worker.ts';
import { FAILURE_REPORTED, NO_NODE_STATUS } from './plan.ts';

export interface Bundle {
  path: string;
  /** A task's failure as an error that shows the line of the job's source. */
  explain(failure: Failure): unknown;
}

/** The Hadoop counter by which a machine without a usable Node.js says so. Its name follows. */
const NO_NODE = 'No Node.js on';

const quoted = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;

/**
 * The shell script that Streaming runs as each mapper and reducer.
 *
 * A task that finds no Node.js fails, so that Hadoop tries it elsewhere. Hadoop does not tell the client where a failed
 * attempt ran, so the last attempt names its host in a counter and exits 0. The coordinator then fails the run.
 * Each restart of Hadoop's application master adds 1000 to the attempts' numbers.
 */
export function launcher(node: string | undefined, memory: number): string {
  const flags = [...heapFlags(memory), ...addressSpaceFlags(memory)].join(' ');
  return `for node in ${node === undefined ? './node node' : quoted(node)} ''; do
  NODE_EXTRA_CA_CERTS= "$node" ${flags} -e 'process.exit(zlib.crc32 ? 0 : 1)' </dev/null >&2 && break
done
if [ -z "$node" ]; then
  attempts=$mapreduce_reduce_maxattempts
  [ "$mapreduce_task_ismap" = true ] && attempts=$mapreduce_map_maxattempts
  [ $((\${mapreduce_task_attempt_id##*_} % 1000 + 1)) -lt "\${attempts:-4}" ] && exit ${NO_NODE_STATUS}
  echo "reporter:counter:Millrace,${NO_NODE} $(uname -n),1" >&2
  exec cat >/dev/null
fi
scratch=millrace-$mapreduce_task_attempt_id
mkdir "$scratch" || exit
trap 'rm -rf "$scratch"' EXIT
"$node" ${flags} task.mjs 3<&0 4>&1 5>&2 </dev/null >"$scratch/printed" 2>&1
status=$?
[ $status = 0 ] && exit
tail -n 100 "$scratch/printed" | sed 's/^/printed: /' >&2
[ $status = ${FAILURE_REPORTED} ] || "$node" ${flags} task.mjs $status 5>&2 >&2
exit 1
`;
}

/** Throws if the client's log shows that a job is not complete for want of Node.js, and warns if it got by all the same. */
export function checkNodeWasFound(
  log: string[],
  node: string | undefined,
  isComplete: boolean,
  warn: (message: string) => void,
): void {
  const hosts = log.flatMap((line) => new RegExp(`${NO_NODE} (\\S+)=`).exec(line)?.[1] ?? []);
  if (hosts.length === 0 && !log.some((line) => line.includes(`failed with code ${NO_NODE_STATUS}`))) return;
  const problem =
    node === undefined
      ? 'has no Node.js 20.19 or later, and cannot run the one that was shipped. Name one that it can with -D millrace.node.file=PATH.'
      : `cannot run "${node}" as Node.js 20.19 or later. Leave out --cluster-node to ship Node.js with the job.`;
  if (hosts.length > 0 && !isComplete)
    throw new MillraceError(`The cluster's machine ${hosts.join(', and ')} ${problem}`);
  warn(`Tasks were tried again, as a machine of the cluster ${problem}`);
}
