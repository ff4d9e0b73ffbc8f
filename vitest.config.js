// A test file's suffix names its suite, as CONTRIBUTING.md describes. test/cluster has the configuration for Hadoop.
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

/** A kernel has to be built, so a unit test that loads one fails, even where a build happens to be there. */
const noKernels = {
  name: 'no kernels',
  enforce: 'pre',
  resolveId: (id) => (id.endsWith('.generated.ts') ? '\0kernel' : undefined),
  load: (id) =>
    id === '\0kernel'
      ? "throw new Error('A unit test cannot load a kernel. Put this one in a file without .unit in its name.');"
      : undefined,
};

const suite = (name, test, plugins = []) => ({
  plugins,
  resolve: { alias: [{ find: /^millrace$/, replacement: fileURLToPath(new URL('lib/index.ts', import.meta.url)) }] },
  test: {
    name,
    include: [`test/**/*.${name}.test.js`],
    // Tests reach only loopback, and Node.js would parse these certificates at the start of every process.
    env: { NODE_EXTRA_CA_CERTS: '' },
    testTimeout: 300_000,
    hookTimeout: 120_000,
    ...test,
  },
});

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      // Unit tests share a worker, so the source is loaded once.
      suite('unit', { setupFiles: 'test/unit-setup.js', isolate: false }, [noKernels]),
      suite('built', { include: ['test/**/*.test.js'], exclude: ['**/*.{unit,slow,s3,cluster,hosts}.test.js'] }),
      suite('slow', { maxConcurrency: 2 }),
      suite('s3', { globalSetup: 'test/io/storage/s3/server.js' }),
    ],
  },
});
