import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BuildFailure, BuildOptions, Plugin } from 'esbuild';
import { MillraceError } from '../support/errors.ts';

/** The job gets the Millrace that is running it, whether or not one is installed beside it. */
export const ownMillrace: Plugin = {
  name: 'millrace',
  setup(build) {
    build.onResolve({ filter: /^millrace$/ }, () => ({
      path: new URL('./index.js', import.meta.url).href,
      external: true,
    }));
  },
};

/** Installed packages load from where they are, since native code and data files would not survive bundling. */
const packagesInPlace: Plugin = {
  name: 'packages',
  setup(build) {
    build.onResolve({ filter: /^[\w@]/ }, async ({ path: name, pluginData, kind, resolveDir }) => {
      if (pluginData || kind === 'entry-point') return undefined;
      const found = await build.resolve(name, { kind, resolveDir, pluginData: true });
      if (!/[\\/]node_modules[\\/].*\.([cm]?js|node)$/.test(found.path)) return undefined;
      return { path: kind === 'require-call' ? found.path : pathToFileURL(found.path).href, external: true };
    });
  },
};

/** Bundles a job and the files that it imports into one module, with a source map beside it. */
export async function compileJob(source: string, outfile: string, overrides: BuildOptions = {}): Promise<void> {
  const esbuild = await import('esbuild');
  const [url, folder] = [pathToFileURL(source).href, path.dirname(source)];
  const whereItWas = {
    'import.meta.url': url,
    'import.meta.dirname': folder,
    'import.meta.filename': source,
    __dirname: folder,
    __filename: source,
  };
  try {
    await esbuild.build({
      entryPoints: [source],
      absWorkingDir: folder,
      outfile,
      bundle: true,
      platform: 'node',
      format: 'esm',
      target: 'node20',
      sourcemap: 'external',
      logLevel: 'silent',
      define: Object.fromEntries(Object.entries(whereItWas).map(([name, value]) => [name, JSON.stringify(value)])),
      banner: { js: `const require = (await import('node:module')).createRequire(${JSON.stringify(url)});` },
      plugins: [ownMillrace, packagesInPlace],
      ...overrides,
    });
  } catch (error) {
    const { errors } = error as BuildFailure;
    if (!errors) throw error;
    const messages = await esbuild.formatMessages(
      errors.map((each) => ({ ...each, notes: [] })),
      { kind: 'error', color: false },
    );
    throw new MillraceError(`${source} does not compile.\n\n${messages.join('').trimEnd()}`);
  } finally {
    await esbuild.stop();
  }
}
