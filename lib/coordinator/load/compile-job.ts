import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { BuildFailure, BuildOptions, Metafile, Plugin } from 'esbuild';
import { JobError } from '../../core/support/errors.ts';
import { isFile } from '../../core/support/files.ts';
import { EVALUATE } from './import-job.ts';

const MILLRACE = new URL('./index.js', import.meta.url).href;
const PUBLIC_ENTRY = fileURLToPath(MILLRACE);

/** The job gets the Millrace that is running it, whether or not one is installed beside it. */
const ownMillrace: Plugin = {
  name: 'millrace',
  setup(build) {
    // CommonJS cannot require a module like ours, but it can require one in the bundle that passes it on.
    build.onResolve({ filter: /^millrace$/ }, ({ kind, path: name }) =>
      kind === 'require-call' ? { path: name, namespace: 'required' } : { path: MILLRACE, external: true },
    );
    build.onLoad({ filter: /./, namespace: 'required' }, () => ({ contents: "export * from 'millrace';" }));
    // A job may also import it by its path.
    build.onLoad({ filter: /index\.js$/ }, ({ path: file }) =>
      file === PUBLIC_ENTRY ? { contents: "export * from 'millrace';" } : undefined,
    );
  },
};

/** Defines what `ownPlaces` calls. */
const PRELUDE = `import * as millrace$module from 'node:module';
import * as millrace$url from 'node:url';
const millrace$meta = (url, filename, dirname) => {
  const { resolve: find } = millrace$module.createRequire(url);
  const resolve = (name) => /^([./]|\\w+:)/.test(name) ? new URL(name, url).href : millrace$url.pathToFileURL(find(name)).href;
  return Object.defineProperty({ url, filename, dirname, resolve }, 'find', { value: find });
};`;

/** In a bundle, a module would take the bundle's place for its own. So each that asks is told its place first. */
const ownPlaces: Plugin = {
  name: 'own places',
  setup(build) {
    build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, async ({ path: file }) => {
      const source = await fs.promises.readFile(file, 'utf8');
      if (!/import\s*\.\s*meta|__dirname|__filename|require\s*\.\s*resolve/.test(source)) return undefined;
      const place = [pathToFileURL(file).href, file, path.dirname(file)].map((text) => JSON.stringify(text));
      const { outputFiles } = await build.esbuild.build({
        entryPoints: [file],
        outfile: `${file}.js`,
        write: false,
        platform: 'node',
        target: 'node20',
        sourcemap: 'inline',
        logLevel: 'silent',
        banner: { js: `const millrace$own = millrace$meta(${place});` },
        define: {
          'import.meta': 'millrace$own',
          'require.resolve': 'millrace$own.find',
          __filename: place[1],
          __dirname: place[2],
        },
      });
      return { contents: outputFiles[0].text, loader: 'js' };
    });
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

/** esbuild keeps one child process for all the builds in this process. The last build to end stops it, to free its memory. */
let buildsUnderWay = 0;

/**
 * A module names its source map for a debugger, which may attach at any time. But source-line.ts needs stacks as V8
 * made them, so where Node.js or a library would rewrite them, only a debugger that is already listening gets the map.
 */
async function namesItsMap(): Promise<boolean> {
  if (!process.sourceMapsEnabled && Error.prepareStackTrace?.name === 'ErrorPrepareStackTrace') return true;
  return process.features.inspector && (await import('node:inspector')).url() !== undefined;
}

/** Bundles a job and the files that it imports into one module, with a source map beside it. Returns those files. */
export async function compileJob(source: string, outfile: string, { withPackages = false } = {}): Promise<string[]> {
  const url = JSON.stringify(pathToFileURL(source).href);
  const banner = `${PRELUDE}\nconst require = millrace$module.createRequire(${url});`;
  const metafile = await bundle(source, outfile, {
    banner: { js: banner },
    legalComments: 'none',
    plugins: [ownMillrace, ownPlaces, ...(withPackages ? [] : [packagesInPlace])],
  });
  if (!withPackages) {
    // In one piece, tools such as Vite would take it for this file's own link.
    const link = (await namesItsMap()) ? ['//#', `sourceMappingURL=${path.basename(outfile)}.map\n`].join(' ') : '';
    fs.writeFileSync(outfile, asFunction(fs.readFileSync(outfile, 'utf8'), banner, metafile) + link);
  }
  return withTypeImports(filesIn(metafile, fs.realpathSync(path.dirname(source))));
}

/** As esbuild prints them. */
const IMPORT = /^import (?:[^;"]* from )?".*"(?: with \{.*\})?;$/gm;
const EXPORTS = /(?<=\n)export (?:default (\w+\(\))|\{([^}]*)\});\n$/;

/**
 * Puts a bundle's code in a function, so that each run has its own module state, which is freed afterwards. The code
 * keeps its lines, and the imports move below it. A bundle whose imports cannot be told for certain stays as it is.
 */
function asFunction(bundled: string, banner: string, { outputs }: Metafile): string {
  const start = bundled.indexOf(banner) + banner.length;
  const code = bundled.slice(start);
  const imports = code.match(IMPORT) ?? [];
  const expected = Object.values(outputs).flatMap((each) =>
    each.imports.filter(({ kind }) => kind === 'import-statement'),
  );
  const exported = EXPORTS.exec(code);
  if (!exported || imports.length !== expected.length) return bundled;
  const body = code.slice(0, exported.index).replace(IMPORT, (statement) => statement.replace(/.+/g, ''));
  if (/^(im|ex)port [^(]/m.test(body)) return bundled;
  const members = exported[2]?.replace(/(\S+) as (.+?)(?=,?$)/gm, '$2: $1') ?? `default: ${exported[1]}`;
  const opening = `${bundled.slice(0, start)} export const ${EVALUATE} = async () => {`;
  return `${opening}${body}return {${members}}; };\n${imports.join('\n')}\n`;
}

const RELATIVE_IMPORT = /\b(?:from|import)[\s(]*['"](\.\.?\/[^'"]+?)(?:\.[cm]?[jt]s)?['"]/g;

/** Compiling drops an import of types alone, so the files that hold those are looked for in the source's text. */
function withTypeImports(compiled: string[]): string[] {
  const files = new Set(compiled);
  for (const file of files) {
    if (!/\.[cm]?tsx?$/.test(file)) continue;
    for (const [, name] of fs.readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT)) {
      const stem = path.resolve(path.dirname(file), name);
      const imported = ['.ts', '.mts', '.cts', '.d.ts', '/index.ts'].map((ending) => stem + ending).find(isFile);
      if (imported) files.add(imported);
    }
  }
  return [...files];
}

/** The paths of the files that went into a bundle, and of the packages' files that it loads from where they are. */
function filesIn({ inputs }: Metafile, folder: string): string[] {
  const imported = Object.values(inputs).flatMap(({ imports }) => imports.map((each) => each.path));
  return [...new Set([...Object.keys(inputs), ...imported])]
    .map((name) => (name.startsWith('file:') ? fileURLToPath(name) : path.resolve(folder, name)))
    .filter(isFile);
}

export async function bundle(source: string, outfile: string, options: BuildOptions): Promise<Metafile> {
  // An import would have Node scan all its source for the names that it exports.
  const esbuild: typeof import('esbuild') = createRequire(import.meta.url)('esbuild');
  buildsUnderWay++;
  try {
    const { metafile } = await esbuild.build({
      entryPoints: [source],
      absWorkingDir: path.dirname(source),
      outfile,
      bundle: true,
      platform: 'node',
      format: 'esm',
      target: 'node20',
      sourcemap: 'external',
      logLevel: 'silent',
      ...options,
      metafile: true,
    });
    return metafile;
  } catch (error) {
    const { errors } = error as BuildFailure;
    if (!errors) throw error;
    const messages = await esbuild.formatMessages(
      errors.map((each) => ({ ...each, notes: [] })),
      { kind: 'error', color: false },
    );
    throw new JobError(`${source} does not compile.\n\n${messages.join('').trimEnd()}`);
  } finally {
    if (--buildsUnderWay === 0) await esbuild.stop();
  }
}
