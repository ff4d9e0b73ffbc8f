// Builds dist/: the WebAssembly kernels, the command with its worker, the bundled jobs and, with --types, declarations.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import * as esbuild from 'esbuild';
import { globSync } from 'tinyglobby';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** Compiles NAME.as.ts into NAME.generated.ts, which exports the module as base64 so that it travels inside any bundle. */
async function compileKernel(source) {
  const target = source.replace(/\.as\.ts$/, '.generated.ts');
  const changed = globSync(['lib/**/*.as.ts', 'scripts/build.mjs']).map((file) => fs.statSync(file).mtimeMs);
  if (fs.existsSync(target) && fs.statSync(target).mtimeMs > Math.max(...changed)) return;
  const { default: asc } = await import('assemblyscript/asc');
  const flags = ['-O3', '--noAssert', '--runtime', 'stub', '--use', 'abort=', '--enable', 'simd', '--importMemory'];
  const { error, stderr } = await asc.main([source, '--outFile', 'kernel.wasm', ...flags], {
    writeFile: (_name, wasm) => fs.writeFileSync(target, `export default '${Buffer.from(wasm).toString('base64')}';\n`),
  });
  if (error) throw new Error(`${source} does not compile:\n${stderr}`);
}

const forNode = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'esm',
  // msgpackr's reader alone, without its native add-on, which could not be shipped to a cluster.
  alias: { msgpackr: './node_modules/msgpackr/unpack.js' },
  external: ['better-sqlite3', 'esbuild'],
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module';const require = requireFrom(import.meta.url);",
  },
  logLevel: 'warning',
};

/** yargs lays out its help on every run. Ours is plain text, and measuring it as Unicode would cost each run 70 ms. */
const plainHelp = {
  name: 'plain help',
  setup(build) {
    build.onResolve({ filter: /^string-width$/ }, ({ importer, path }) =>
      /node_modules.(yargs|cliui|wrap-ansi)\b/.test(importer) ? { path, namespace: 'plain' } : undefined,
    );
    build.onLoad({ filter: /./, namespace: 'plain' }, () => ({ contents: 'export default (text) => text.length' }));
  },
};

/** zstddec would `fetch` its own code from a data URL, which loads an HTTP parser with a WebAssembly memory of its own. */
const noFetch = {
  name: 'no fetch',
  setup(build) {
    build.onLoad({ filter: /node_modules.zstddec.*\.mjs$/ }, ({ path: file }) => ({
      contents: `const fetch = undefined;\n${fs.readFileSync(file, 'utf8')}`,
    }));
  },
};

/** What every task needs, and what every run's own process needs besides. */
const ENGINE = ['index', 'core/task/task-host', 'coordinator/load/import-job', 'io/task-io', 'io/storage/local/local'];
const COORDINATOR = [...ENGINE, 'coordinator/prepare', 'coordinator/execute/execute', 'coordinator/load/compile-job'];
const COMMAND = [...COORDINATOR, 'cli/commands/run'];

/**
 * esbuild makes a chunk for each set of entry points that share some code, and Node takes milliseconds to load each.
 * So whatever needs a part of one of these groups is made to import all of it, which then becomes one chunk.
 */
const fewChunks = {
  name: 'few chunks',
  setup(build) {
    build.onResolve({ filter: /\.ts$/ }, ({ kind, path: name, resolveDir }) => {
      const file = path.resolve(resolveDir, name);
      const isEntry =
        kind === 'dynamic-import' || (kind === 'entry-point' && !file.endsWith(path.join('cli', 'main.ts')));
      return isEntry ? { path: path.relative('.', file).replaceAll(path.sep, '/'), namespace: 'entry' } : undefined;
    });
    build.onLoad({ filter: /./, namespace: 'entry' }, ({ path: file }) => {
      const isCoordinator = /^lib\/coordinator\/(?!worker-main)/.test(file);
      const group = /^lib\/cli/.test(file) ? COMMAND : isCoordinator ? COORDINATOR : ENGINE;
      const hasDefault = /jobs?\.ts$/.test(file) && file.startsWith('lib/tools');
      const lines = [
        ...group.map((name) => `import './lib/${name}.ts';`),
        `export * from './${file}';`,
        hasDefault ? `export { default } from './${file}';` : '',
      ];
      return { contents: lines.join('\n'), resolveDir: '.' };
    });
  },
};

for (const kernel of globSync('lib/**/kernel.as.ts')) await compileKernel(kernel);
// A build without --types keeps the declarations, which a user's editor reads through `npm link`.
const withTypes = process.argv.includes('--types');
for (const name of fs.existsSync('dist') ? fs.readdirSync('dist') : [])
  if (withTypes || name !== 'types') fs.rmSync(path.join('dist', name), { recursive: true });

// Chunks sit directly in dist/, so `new URL('./worker.js', import.meta.url)` holds in any of them.
await esbuild.build({
  ...forNode,
  entryPoints: {
    millrace: 'lib/cli/main.ts',
    worker: 'lib/coordinator/worker-main.ts',
    'hadoop-task': 'lib/hadoop/task-main.ts',
    index: 'lib/index.ts',
    'convert-jobs': 'lib/tools/convert/jobs.ts',
    'bench-join-job': 'lib/tools/bench/join-job.ts',
  },
  outdir: 'dist',
  splitting: true,
  plugins: [plainHelp, noFetch, fewChunks],
});

// Each bundled job is one file, as a user's is once compiled, and imports the same public entry.
await esbuild.build({
  ...forNode,
  entryPoints: globSync('jobs/*/*.ts'),
  outdir: 'dist/jobs',
  outExtension: { '.js': '.mjs' },
  sourcemap: 'external',
  banner: {},
  plugins: [
    {
      name: 'millrace',
      setup: (build) => build.onResolve({ filter: /^millrace$/ }, () => ({ path: '../../index.js', external: true })),
    },
  ],
});

if (withTypes) {
  const tsc = path.join('node_modules', 'typescript', 'bin', 'tsc');
  const flags = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--outDir', 'dist/types'];
  execFileSync(process.execPath, [tsc, ...flags], { stdio: 'inherit' });
}
