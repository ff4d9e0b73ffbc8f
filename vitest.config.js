// A test file's suffix names its suite, as CONTRIBUTING.md describes. test/cluster has the configuration for Hadoop.
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const suite = (name, test) => ({ extends: true, test: { name, include: [`test/**/*.${name}.test.js`], ...test } });

export default defineConfig({
  resolve: { alias: [{ find: /^millrace$/, replacement: fileURLToPath(new URL('lib/index.ts', import.meta.url)) }] },
  test: {
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      suite('unit'),
      suite('built', { include: ['test/**/*.test.js'], exclude: ['**/*.{unit,slow,s3,cluster,hosts}.test.js'] }),
      suite('slow', { maxConcurrency: 2, testTimeout: 300_000 }),
      suite('s3', { globalSetup: 'test/io/storage/s3/server.js' }),
    ],
  },
});
