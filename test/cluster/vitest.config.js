import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { hasThreeHosts } from './configuration.js';

// These run beside the test cluster, each of whose forms has tests of its own.
export default defineConfig({
  root: fileURLToPath(new URL('../..', import.meta.url)),
  test: {
    include: [`test/**/*.${hasThreeHosts ? 'hosts' : 'cluster'}.test.js`],
    globalSetup: hasThreeHosts ? [] : 'test/io/storage/s3/server.js',
    fileParallelism: false,
    maxConcurrency: 2,
    reporters: 'verbose',
    testTimeout: 300_000,
    hookTimeout: 120_000,
  },
});
