import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import type { Sources } from '../../diagnosis/index.ts';
import type { BundledFile, FlatBundle } from '../../protocol/bundle.ts';

const SCRIPT_NAME = /^heddle-bundle-(\d+)\.js$/;

export function scriptNameOf(fileIndex: number): string {
  return `heddle-bundle-${fileIndex}.js`;
}

/** A comment that gives a debugger the source map of a file, with the user's sources in it. */
export function inlineMapOf({ sources }: FlatBundle, { map }: BundledFile): string {
  const whole = { version: 3, names: [], ...map, sourcesContent: map.sources.map((file) => sources[file] ?? null) };
  return `\n//# ${'sourceMappingURL'}=data:application/json;base64,${Buffer.from(JSON.stringify(whole)).toString('base64')}`;
}

export function bundleSources(bundle: FlatBundle): Sources {
  const maps: TraceMap[] = [];
  const lines = new Map<string, string[] | undefined>();
  return {
    frame({ path, line, column }) {
      const index = Number(SCRIPT_NAME.exec(path)?.[1]);
      const file = bundle.files[index] ?? bundle.workers?.[index - bundle.files.length];
      if (file === undefined) return undefined;
      maps[index] ??= new TraceMap({ version: 3, names: [], ...file.map });
      const original = originalPositionFor(maps[index], { line, column: Math.max(0, column - 1) });
      if (original.source === null || original.source.includes('heddle-stub:')) return undefined;
      return { file: original.source, line: original.line };
    },
    site(id) {
      const site = bundle.sites[id];
      return site && { file: site[0], line: site[1] };
    },
    lines(file) {
      if (!lines.has(file)) {
        lines.set(file, Object.hasOwn(bundle.sources, file) ? bundle.sources[file]!.split(/\r\n|[\n\r]/) : undefined);
      }
      return lines.get(file);
    },
  };
}
