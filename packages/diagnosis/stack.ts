import type { Place } from '../engine/index.ts';
import type { Site } from '../protocol/index.ts';
import type { RawFrame, Sources } from './sources.ts';

const FRAME = /^\s+at (async )?(?:(.*?) \()?(.+?):(\d+):(\d+)\)?$/;
const STACK_DEPTH = 40;

export interface Frame {
  name: string;
  isAsync: boolean;
  site: Site;
}

export function isLibrary({ file }: Site): boolean {
  return /(^|\/)node_modules\//.test(file);
}

/** The frames that are neither Node's nor Heddle's, from the top. */
export function framesOf(stack: string, sources: Sources): Frame[] {
  const frames: Frame[] = [];
  for (const text of stack.split('\n')) {
    const [, isAsync, name = '', path, line, column] = FRAME.exec(text) ?? [];
    if (path === undefined) continue;
    const raw: RawFrame = { name, isAsync: isAsync !== undefined, path, line: Number(line), column: Number(column) };
    const site = sources.frame(raw);
    if (site !== undefined) frames.push({ name, isAsync: raw.isAsync, site });
  }
  return frames;
}

/** The stack of an error without its message, which may itself quote a stack. */
export function stackOf(error: unknown): string {
  const { stack, message } = Object(error) as Partial<Error>;
  if (typeof stack !== 'string') return '';
  const start = typeof message === 'string' ? stack.indexOf(message) : -1;
  return start < 0 ? stack : stack.slice(start + message!.length);
}

export function captureStack(depth = STACK_DEPTH): { stack?: string } {
  const { stackTraceLimit } = Error;
  const holder = {};
  Error.stackTraceLimit = depth;
  Error.captureStackTrace(holder);
  Error.stackTraceLimit = stackTraceLimit;
  return holder;
}

export function placeIn(frames: Frame[]): Place {
  const top = frames[0]?.site;
  return { site: frames.find(({ site }) => !isLibrary(site))?.site, origin: top && isLibrary(top) ? top : undefined };
}

/** The name of a frame's function, unless V8 has made it up or a minifier has. */
export function functionOf({ name, site }: Frame): string | undefined {
  const own = name.replace(/ \[as .*/, '').replace(/^(Object|Module|Function|EventEmitter|exports)\./, '');
  const isMadeUp = /^(Timeout|Immediate|Test|TestContext|Context|__heddle)\./.test(own);
  const isMinified = isLibrary(site) && /(^|[. ])[\w$]{1,2}$/.test(own);
  return /^(new )?([\w$]+\.)?[\w$]+$/.test(own) && !isMadeUp && !isMinified ? own : undefined;
}

export function codeAt(site: Site | undefined, sources: Sources): string | undefined {
  return site && sources.lines(site.file)?.[site.line - 1]?.trim();
}

export function at(site: Site | undefined): string {
  return site ? ` at ${site.file}:${site.line}` : '';
}
