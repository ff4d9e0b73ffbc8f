import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  ...base,
  test: { ...base.test, include: ['test/slow/*.test.js'], exclude: [], maxConcurrency: 2, testTimeout: 300_000 },
});
