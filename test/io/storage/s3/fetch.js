// Fetches S3Proxy from Maven, once. The test cluster has no way out, so its tests run this before it starts.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const VERSION = '4.1.0';
export const cache = fileURLToPath(new URL('../../../../.cache/s3proxy', import.meta.url));
export const jar = path.join(cache, `s3proxy-${VERSION}-jar-with-dependencies.jar`);

if (!fs.existsSync(jar)) {
  const draft = path.join(cache, `draft-${process.pid}`);
  const artifact = `-Dartifact=org.gaul:s3proxy:${VERSION}:jar:jar-with-dependencies`;
  try {
    const words = ['--batch-mode', '--quiet', 'dependency:copy', artifact, `-DoutputDirectory=${draft}`];
    execFileSync('mvn', words, { stdio: ['ignore', 2, 2] });
    fs.renameSync(path.join(draft, path.basename(jar)), jar);
  } catch (error) {
    throw error.path === 'mvn' ? new Error('The S3 tests need Maven and Java 17.') : error;
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
}
