// What goes to the cluster's machines: one module with the job and the runtime, and a script that starts it.
import fs from 'node:fs';
import { SourceMap, type SourceMapping } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Plugin } from 'esbuild';
import { compileJob, ownMillrace } from '../../coordinator/compile-job.ts';
import type { LoadedJob } from '../../coordinator/load-job.ts';
import { withSourceLine } from '../../coordinator/source-line.ts';
import { MillraceError } from '../../support/errors.ts';
import { toError } from '../../task/failure.ts';
import type { Failure } from '../../task/spec.ts';
import { heapFlags } from '../local/child-worker.ts';
import { FAILURE_REPORTED } from './plan.ts';

const TASK_MAIN = fileURLToPath(new URL('./hadoop-task.js', import.meta.url));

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

/** Follows the job's imports of the runtime, and leaves out the native packages that only a coordinator loads. */
const selfContained: Plugin = {
  name: 'self-contained',
  setup(build) {
    build.onResolve({ filter: /^file:/ }, ({ path: url }) => ({ path: fileURLToPath(url) }));
    build.onResolve({ filter: /^(better-sqlite3|esbuild)$/ }, ({ path: name }) => ({
      path: name,
      namespace: 'native',
    }));
    build.onLoad({ filter: /./, namespace: 'native' }, ({ path: name }) => ({
      contents: `module.exports = {}; throw new Error('${name} is not shipped to a cluster.');`,
    }));
  },
};

export interface Bundle {
  path: string;
  /** A task's failure as an error that shows the line of the job's source. */
  explain(failure: Failure): unknown;
}

/** Bundles a job with the packages that it imports and with the runtime, which has its WebAssembly inside it. */
export async function bundleTask(job: LoadedJob, folder: string): Promise<Bundle> {
  const compiled = job.isBundled ? job.module.path : path.join(folder, 'job.mjs');
  const [entry, bundle] = [path.join(folder, 'entry.mjs'), path.join(folder, 'task.mjs')];
  if (!job.isBundled) {
    await compileJob(job.source, compiled, { plugins: [ownMillrace] }).catch((error) => {
      throw new MillraceError(
        `A job goes to the cluster as one file, which cannot hold native add-ons. ${error.message}`,
      );
    });
  }
  const [main, module, argument] = [TASK_MAIN, compiled, job.module.argument].map((each) => JSON.stringify(each));
  fs.writeFileSync(entry, `import { main } from ${main};\nawait main(() => import(${module}), ${argument});\n`);
  await compileJob(entry, bundle, { plugins: [selfContained], define: {} });

  /** Turns places in the bundle into places in the compiled job. */
  function unbundle(stack: string): string {
    const map = new SourceMap(JSON.parse(fs.readFileSync(`${bundle}.map`, 'utf8')));
    return stack.replace(/\btask\.mjs:(\d+):(\d+)/g, (place, line, column) => {
      const found = map.findEntry(line - 1, column - 1) as Partial<SourceMapping>;
      const { originalSource, originalLine = 0, originalColumn = 0 } = found;
      if (!originalSource) return place;
      return `${path.basename(decodeURI(originalSource))}:${originalLine + 1}:${originalColumn + 1}`;
    });
  }
  return {
    path: bundle,
    explain: (failure) =>
      withSourceLine(toError({ ...failure, stack: unbundle(failure.stack ?? '') }), { path: compiled }),
  };
}
