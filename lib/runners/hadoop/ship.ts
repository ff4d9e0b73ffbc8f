// What goes to the cluster's machines: one module with the job and the runtime, and a script that starts it.
import type { Failure } from '../../task/spec.ts';
import { heapFlags } from '../local/child-worker.ts';
import { FAILURE_REPORTED } from './plan.ts';

export interface Bundle {
  path: string;
  /** A task's failure as an error that shows the line of the job's source. */
  explain(failure: Failure): unknown;
}

/** The Hadoop counter by which a machine without a usable Node.js says so. */
export const NO_NODE = 'tasks without Node.js';

const quoted = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;

/**
 * Without Node.js a task cannot report, and Hadoop shows nothing of a last failed attempt. So it sets a counter and
 * ends well, and the coordinator fails the run.
 */
export function launcher(node: string, memory: number): string {
  return `scratch=millrace-$mapreduce_task_attempt_id
mkdir "$scratch" || exit
trap 'rm -rf "$scratch"' EXIT
${quoted(node)} ${heapFlags(memory).join(' ')} task.mjs 3<&0 4>&1 5>&2 </dev/null >"$scratch/printed" 2>&1
status=$?
[ $status = 0 ] && exit
tail -n 100 "$scratch/printed" | sed 's/^/printed: /' >&2
[ $status = ${FAILURE_REPORTED} ] && exit 1
if ${quoted(node)} -e 'process.exit(zlib.crc32 ? 0 : 1)' >&2; then
  ${quoted(node)} task.mjs $status 5>&2 >&2
  exit $status
fi
echo 'reporter:counter:Millrace,${NO_NODE},1' >&2
cat >/dev/null
`;
}
