// Compiles a file as Node would read it. For what Node cannot read, such as TypeScript, it does as tsx does.
import { extname } from 'node:path';
import type { Loader, TransformFailure } from 'esbuild';
import { isLibraryPath } from '../../protocol/paths.ts';
import type { CompiledModule } from '../../protocol/plan.ts';
import { manifestFor } from '../manifest.ts';
import { cached } from './cache.ts';
import { withDecoratorMetadata } from './decorators.ts';
import { finish, type Script, SyntaxFault } from './finish.ts';
import { tsconfigFor } from './tsconfig.ts';

const LOADERS: Record<string, Loader> = { '.ts': 'ts', '.mts': 'ts', '.cts': 'ts', '.tsx': 'tsx', '.jsx': 'jsx' };

/** Syntax that parses, but that this Node may lack. */
const NEWER_SYNTAX = /(^|[;{(])\s*(await )?using [\w$]+\s*(=|of)|^\s*@[\w$]+[\s(.]/m;

export function finished(script: Script): Promise<CompiledModule> {
  return cached([script], () => finish(script));
}

export function formatOf(path: string): Pick<Script, 'format' | 'interop'> {
  const isModule = /\.[cm][jt]s$/i.test(path) ? /\.m[jt]s$/i.test(path) : manifestFor(path)?.contents.type === 'module';
  return { format: isModule ? 'module' : 'either', interop: !isModule };
}

async function lower(
  source: string,
  path: string,
  loader: Loader,
  tsconfigRaw: object,
): Promise<Pick<Script, 'code' | 'mappings'>> {
  const { transform } = await import('esbuild');
  const { code, map } = await transform(loader === 'ts' ? withDecoratorMetadata(source, path) : source, {
    loader,
    tsconfigRaw,
    target: `node${process.versions.node}`,
    supported: { using: false },
    sourcemap: 'external',
    sourcesContent: false,
    charset: 'utf8',
    logLevel: 'silent',
  }).catch((error: TransformFailure) => {
    const [first] = error.errors ?? [];
    throw first ? new SyntaxFault(first.text, first.location?.line) : error;
  });
  return { code, mappings: (JSON.parse(map) as { mappings: string }).mappings };
}

/** `file` is its path in the project. */
export async function compilePlainly(source: string, path: string, file: string): Promise<CompiledModule> {
  const extension = extname(path).toLowerCase();
  if (extension === '.json') return { format: 'json', code: source };
  const isOwn = !isLibraryPath(file);
  const script = { code: source, ownFile: isOwn ? file : undefined, ...formatOf(path) };
  const loader = LOADERS[extension];
  if (loader === undefined && !(isOwn && NEWER_SYNTAX.test(source))) return finished(script);
  const { compilerOptions = {} } = (isOwn && tsconfigFor(path)?.config) || {};
  const text = source.replace(/^\/\/[#@] sourceMappingURL=.*$/gm, '');
  return cached([script, extension, compilerOptions], async () =>
    finish({ ...script, ...(await lower(text, path, loader ?? 'js', { compilerOptions })) }),
  );
}
