import { getSystemErrorMap } from 'node:util';

const BY_CODE = new Map([...getSystemErrorMap()].map(([errno, [code, text]]) => [code, { errno, text }]));

/** What a simulated system call throws. Its caller turns it into the error that Node would give. */
export class Errno {
  constructor(readonly code: string) {}
}

export function fail(code: string): never {
  throw new Errno(code);
}

export function errnoOf(code: string): number {
  return BY_CODE.get(code)!.errno;
}

export function fileError(code: string, syscall: string, path?: string, dest?: string): Error {
  const { errno, text } = BY_CODE.get(code)!;
  const paths = `${path === undefined ? '' : ` '${path}'`}${dest === undefined ? '' : ` -> '${dest}'`}`;
  const error = Object.assign(new Error(`${code}: ${text}, ${syscall}${paths}`), { errno, code, syscall });
  return Object.assign(error, path !== undefined && { path }, dest !== undefined && { dest });
}

export function codeOfErrno(errno: number): string {
  return getSystemErrorMap().get(errno)![0];
}

export function socketError(code: string, syscall: string): Error {
  return Object.assign(new Error(`${syscall} ${code}`), { errno: errnoOf(code), code, syscall });
}

/** One of Node's own errors, which have a code that starts with ERR_. */
export function nodeError(code: string, message: string, Type: ErrorConstructor = Error): Error {
  return Object.assign(new Type(message), { code });
}
