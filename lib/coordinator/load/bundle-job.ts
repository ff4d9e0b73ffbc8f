// A job as a cluster needs it: one module that holds the runtime too.
import fs from 'node:fs';
import { SourceMap, type SourceMapping } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Plugin } from 'esbuild';
import { MillraceError } from '../../core/support/errors.ts';
import { toError } from '../../core/task/failure.ts';
import type { Bundle } from '../../hadoop/ship.ts';
import { bundle, compileJob } from './compile-job.ts';
import type { LoadedJob } from './load-job.ts';
import { withSourceLine } from './source-line.ts';

const TASK_MAIN = fileURLToPath(new URL('./hadoop-task.js', import.meta.url));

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

/** Bundles a job with the packages that it imports and with the runtime, which has its WebAssembly inside it. */
export async function bundleTask(job: LoadedJob, folder: string): Promise<Bundle> {
  const compiled = job.isBundled ? job.module.path : path.join(folder, 'job.mjs');
  const entry = path.join(folder, 'entry.mjs');
  const task = path.join(folder, 'task.mjs');
  if (!job.isBundled) {
    await compileJob(job.source, compiled, { withPackages: true }).catch((error) => {
      throw new MillraceError(
        `A job goes to the cluster as one file, which cannot hold native add-ons. ${error.message}`,
      );
    });
  }
  const [main, module, argument] = [TASK_MAIN, compiled, job.module.argument].map((each) => JSON.stringify(each));
  fs.writeFileSync(entry, `import { main } from ${main};\nawait main(() => import(${module}), ${argument});\n`);
  const banner = { js: "const require = (await import('node:module')).createRequire(import.meta.url);" };
  await bundle(entry, task, { plugins: [selfContained], banner });

  /** Turns places in the bundle into places in the compiled job. */
  function unbundle(stack: string): string {
    const map = new SourceMap(JSON.parse(fs.readFileSync(`${task}.map`, 'utf8')));
    return stack.replace(/\btask\.mjs:(\d+):(\d+)/g, (place, line, column) => {
      const found = map.findEntry(line - 1, column - 1) as Partial<SourceMapping>;
      const { originalSource, originalLine = 0, originalColumn = 0 } = found;
      if (!originalSource) return place;
      return `${path.basename(decodeURI(originalSource))}:${originalLine + 1}:${originalColumn + 1}`;
    });
  }
  return {
    path: task,
    explain: (failure) =>
      withSourceLine(toError({ ...failure, stack: unbundle(failure.stack ?? '') }), { path: compiled }),
  };
}
