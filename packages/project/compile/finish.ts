// The last step for every module, whoever has compiled it.
import { parseSync, type ParseResult } from 'oxc-parser';
import type { CompiledModule } from '../../protocol/plan.ts';
import { Edits, linesFrom } from './edits.ts';
import { instrument, LOADS_LATER } from './instrument.ts';
import { link } from './linking.ts';

/** JavaScript, and how it came about. */
export interface Script {
  code: string;
  /** Of its source map. Without any, one inside the code is used if `isCompiled`. */
  mappings?: string | undefined;
  isCompiled?: boolean;
  /** `either` goes by the syntax. */
  format: 'commonjs' | 'module' | 'either' | 'vite';
  interop?: boolean;
  /** Its path in the project, unless it is a library's. */
  ownFile: string | undefined;
}

export class SyntaxFault extends Error {
  constructor(
    message: string,
    readonly line: number | undefined,
  ) {
    super(message);
  }
}

const MAP_COMMENT = /^[ \t]*\/\/[#@] source(Mapping)?URL=.*$/gm;
const INLINE_MAP = /\/\/[#@] sourceMappingURL=data:application\/json[^,\n]*;base64,([\w+/=]+)\s*$/;
const MAY_BE_MODULE = /^\s*(import|export)\b(?!\s*[(:=,])|[;}]\s*(import|export)\s*[{*"']|\bimport\.meta\b/m;

function mappingsIn(code: string): string | undefined {
  const [, base64] = INLINE_MAP.exec(code.slice(code.lastIndexOf('//# sourceMappingURL='))) ?? [];
  return base64 && (JSON.parse(Buffer.from(base64, 'base64').toString()) as { mappings?: string }).mappings;
}

function parse(code: string, format: Script['format']): ParseResult {
  const as = (sourceType: 'module' | 'commonjs'): ParseResult =>
    parseSync('module.js', code, { sourceType, preserveParens: true });
  if (format === 'module' || format === 'vite') return as('module');
  const parsed = as('commonjs');
  if (parsed.errors.length === 0 || format === 'commonjs') return parsed;
  return as('module');
}

/** Throws a `SyntaxFault` for what is not JavaScript. */
export function finish(script: Script): CompiledModule {
  const { ownFile, format, interop = false } = script;
  const mappings = script.mappings ?? (script.isCompiled ? mappingsIn(script.code) : undefined);
  // Lines are those of the file that the test loads, whatever that was once compiled from.
  const text = script.code.replace(MAP_COMMENT, '').replace(/^#!/, '//');
  const lines = mappings ? linesFrom(mappings) : undefined;
  const isScript = format === 'commonjs' || (format === 'either' && !MAY_BE_MODULE.test(text));
  if (isScript && ownFile === undefined && !LOADS_LATER.test(text))
    return { format: 'commonjs', code: text, ...(lines && { lines }) };
  const edits = new Edits(text, lines);
  const { program, errors, module } = parse(text, format);
  const [fault] = errors;
  if (fault !== undefined) throw new SyntaxFault(fault.message, edits.sourceLineAt(fault.labels[0]?.start ?? 0));
  const sites = ownFile !== undefined || LOADS_LATER.test(text) ? instrument(program, edits, ownFile) : [];
  const isModule =
    format === 'module' || (format === 'either' && (module.hasModuleSyntax || program.sourceType === 'module'));
  const linking = isModule ? link(program, edits, interop) : undefined;
  return {
    format: format === 'vite' ? format : isModule ? 'module' : 'commonjs',
    ...edits.apply(),
    ...(sites.length > 0 && { sites }),
    ...(linking && { linking }),
  };
}
