import { posix } from 'node:path';
import { current } from '../../engine/index.ts';
import { HeddleError } from '../../protocol/error.ts';
import { type Ask, isLack, type Lack, type Lookup, type Resolved } from '../../protocol/plan.ts';
import { simulateGlobalsOf } from '../../sim/index.ts';
import { Unit } from './unit.ts';

const MAX_WRITTEN_MODULES = 256;

/** Throws as Node would or, if only Heddle is at a loss, ends the run as refused. */
export function raise({ message, code }: Lack): never {
  if (code === 'SyntaxError') throw new SyntaxError(message);
  if (code !== undefined) throw Object.assign(new Error(message), { code });
  const error = new HeddleError(message);
  current.run?.end('refused', error);
  throw error;
}

/** What this process has learnt of the modules of one group. It asks for each thing once. */
export class Catalog {
  private readonly resolutions = new Map<Lookup, Map<string, Map<string, Resolved | Lack>>>();
  private readonly plain = new Map<string, Unit | Lack>();
  private readonly compiled = new Map<string, Unit | Lack>();
  private readonly written = new Map<string, Unit>();
  /** The module that was last used under each path, for reading stacks. */
  readonly latest = new Map<string, Unit>();

  constructor(
    private readonly ask: Ask,
    private readonly group: number,
  ) {}

  resolve(lookup: Lookup, from: string, specifier: string): Resolved | Lack {
    let places = this.resolutions.get(lookup);
    if (places === undefined) this.resolutions.set(lookup, (places = new Map<string, never>()));
    let names = places.get(from);
    if (names === undefined) places.set(from, (names = new Map<string, never>()));
    let answer = names.get(specifier);
    if (answer === undefined) names.set(specifier, (answer = this.ask('resolve', this.group, lookup, from, specifier)));
    return answer;
  }

  find(id: string, byRunner: boolean): Unit | Lack {
    const known = byRunner ? this.compiled : this.plain;
    let unit = known.get(id);
    if (unit === undefined) known.set(id, (unit = this.unitOf(id, this.ask('load', this.group, id, byRunner))));
    return unit;
  }

  load(id: string, byRunner: boolean): Unit {
    const unit = this.find(id, byRunner);
    return unit instanceof Unit ? unit : raise(unit);
  }

  /** For a file that the run has written. */
  translate(path: string, source: string): Unit {
    const key = `${path}\0${source}`;
    if (!this.written.has(key)) {
      if (this.written.size === MAX_WRITTEN_MODULES) this.written.clear();
      const extension = posix.extname(path);
      const isPlain = extension === '.json' || (/^\.c?js$/.test(extension) && !/\b(import|export)\b/.test(source));
      const compiled = isPlain
        ? ({ format: extension === '.json' ? 'json' : 'commonjs', code: source } as const)
        : this.ask('translate', this.group, path, source);
      const unit = this.unitOf(path, compiled);
      this.written.set(key, unit instanceof Unit ? unit : raise(unit));
    }
    return this.written.get(key)!;
  }

  private unitOf(id: string, compiled: ReturnType<Ask>): Unit | Lack {
    if (isLack(compiled)) return compiled;
    const unit = new Unit(id, compiled as Unit['compiled']);
    if (unit.compiled.format !== 'json') simulateGlobalsOf(unit.compiled.code);
    this.latest.set(unit.path, unit);
    return unit;
  }
}
