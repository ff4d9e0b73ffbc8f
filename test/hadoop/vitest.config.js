import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// `npm run test:hadoop` runs these beside the test cluster, which has room for one job at a time.
export default defineConfig({
  root: fileURLToPath(new URL('../..', import.meta.url)),
  test: {
    include: ['test/hadoop/*.test.js'],
    fileParallelism: false,
    reporters: 'verbose',
    testTimeout: 300_000,
    hookTimeout: 120_000,
  },
});
