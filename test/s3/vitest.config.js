import { defineConfig } from 'vitest/config';
import usual from '../../vitest.config.js';

export default defineConfig({
  ...usual,
  test: { ...usual.test, include: ['test/s3/*.test.js'], exclude: [], globalSetup: 'test/s3/server.js' },
});
