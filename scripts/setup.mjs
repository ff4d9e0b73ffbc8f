// Lets `npm start` and `npm test` work on a fresh clone: installs what is missing, then builds.
import { execSync } from 'node:child_process';
import fs from 'node:fs';

const installed = fs.existsSync('node_modules/.package-lock.json');
// Installing builds too, through the `prepare` script.
execSync(installed ? 'node scripts/build.mjs' : 'npm ci --include=dev', { stdio: ['ignore', 2, 2] });
