import { encode, type SourceMapSegment } from '@jridgewell/sourcemap-codec';
import type { RawFrame, Sources } from '../diagnosis/index.ts';
import type { Site } from '../protocol/index.ts';
import { isLibraryPath, PROJECT_FOLDER, projectPathOf, virtualPathOf } from '../protocol/paths.ts';
import { type Ask, isLack } from '../protocol/plan.ts';
import type { Catalog } from './modules/catalog.ts';
import { Unit } from './modules/unit.ts';

/** The packages of runners. Their frames say nothing about a test, and differ from version to version. */
const RUNNER =
  /\/node_modules\/(@(jest|vitest|tapjs)\/[^/]+|jest-[^/]+|expect|vitest|mocha|ava|tape|(lib)?tap)\/(?!.*node_modules\/)/;

/** Leads from the modules of a group back to their sources. */
export class ProjectSources implements Sources {
  private readonly sites = new Map<number, Site | undefined>();
  private readonly texts = new Map<string, string[] | undefined>();

  constructor(
    private readonly ask: Ask,
    private readonly catalog: Catalog,
  ) {}

  frame({ path, line, column }: RawFrame): Site | undefined {
    if (RUNNER.test(path)) return undefined;
    // A module that only a thread has loaded is not known here yet.
    const unit =
      this.catalog.latest.get(path) ?? (path.startsWith(`${PROJECT_FOLDER}/`) && this.catalog.find(path, false));
    const sourceLine = unit instanceof Unit ? unit.sourceLineOf(line, column) : undefined;
    return sourceLine === undefined || !path.startsWith('/')
      ? undefined
      : { file: projectPathOf(path), line: sourceLine };
  }

  site(id: number): Site | undefined {
    if (id !== 0 && !this.sites.has(id)) {
      const answer = this.ask('site', id);
      this.sites.set(id, isLack(answer) ? undefined : { file: projectPathOf(answer.path), line: answer.line });
    }
    return this.sites.get(id);
  }

  lines(file: string): string[] | undefined {
    if (!this.texts.has(file) && !isLibraryPath(file)) {
      const answer = this.ask('source', virtualPathOf(file));
      this.texts.set(file, isLack(answer) ? undefined : answer.text.split(/\r\n|[\n\r]/));
    }
    return this.texts.get(file);
  }

  /** A comment that gives a debugger the source of a module, line by line. */
  inlineMapOf({ path, compiled }: Unit): string {
    const file = projectPathOf(path);
    const source = this.lines(file);
    if (source === undefined) return '';
    const segments = (compiled.lines ?? source.map((_, index) => [0, index + 1])).map((pairs) =>
      pairs.flatMap((column, place): SourceMapSegment[] =>
        place % 2 === 0 ? [[column, 0, pairs[place + 1]! - 1, 0]] : [],
      ),
    );
    const map = {
      version: 3,
      names: [],
      sources: [file],
      sourcesContent: [source.join('\n')],
      mappings: encode(segments),
    };
    return `\n//# ${'sourceMappingURL'}=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
  }
}
