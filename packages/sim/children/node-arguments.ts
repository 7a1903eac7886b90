// Reads the command line of a child that is Node.
import { posix } from 'node:path';
import type { Run } from '../../engine/index.ts';
import { refuse } from '../core/errors.ts';
import type { Invocation } from './command.ts';

/** What a child that is Node has to do. With neither a script nor code, it reads its code from its input. */
export interface NodeProgram {
  cwd: string;
  script: string | undefined;
  code: string | undefined;
  prints: boolean;
  isModule: boolean;
  exposesGc: boolean;
  preloads: { specifier: string; kind: 'require' | 'import' }[];
  args: string[];
  flags: string[];
  env: Record<string, string>;
}

const TAKES_VALUE =
  /^(-[erC]|--(eval|require|import|input-type|conditions|title|(experimental-)?loader|env-file(-if-exists)?|unhandled-rejections|disable-warning))$/;

/** These change what the process does in a way that is not simulated. */
const UNSIMULATED =
  /^(-[cihC]|--(check|interactive|help|conditions|test|watch(-.*)?|run|inspect-(brk|wait)|env-file.*|(experimental-)?(loader|permission)|frozen-intrinsics|unhandled-rejections))$/;

const NEEDS_NOTHING = /^--(unhandled-rejections=(throw|strict)|(experimental-)?loader=(tsx|ts-node)\b.*)$/;

/** V8's own, which Node does not list. */
const OF_V8 =
  /^--(no[-_]?)?(harmony|max[-_]|stack[-_]|trace[-_]|allow[-_]natives|expose[-_]|use[-_]strict|opt|lazy|prof)/;

const { allowedNodeEnvironmentFlags: KNOWN } = process;
const { NODE_OPTIONS: MACHINES_OPTIONS } = process.env;

export function nodeProgramOf(run: Run, { api, args, env }: Invocation, cwd: string): NodeProgram {
  const program: NodeProgram = {
    cwd,
    script: undefined,
    code: undefined,
    prints: false,
    isModule: false,
    exposesGc: false,
    preloads: [],
    args: [],
    flags: [],
    env,
  };
  // The machine's own name files that a run does not have, such as a debugger's.
  const options = env.NODE_OPTIONS === MACHINES_OPTIONS ? undefined : env.NODE_OPTIONS;
  const inherited = (options?.match(/("[^"]*"|\S)+/g) ?? []).map((word) => word.replaceAll('"', ''));
  const words = [...inherited, ...args];
  while (/^-./.test(words[0] ?? '')) {
    const word = words.shift()!;
    if (word === '--') break;
    const [, flag = word, attached] = /^(--[^=]+)=(.*)$/s.exec(word) ?? [];
    const prints = /^(-pe?|--print)$/.test(flag);
    const takesValue = TAKES_VALUE.test(flag) || (prints && !/^(-e|--eval)$/.test(words[0] ?? '-e'));
    const value = attached ?? (takesValue ? words.shift() : undefined);
    program.prints ||= prints;
    if (prints || flag === '-e' || flag === '--eval') program.code = value ?? program.code;
    else if (flag === '-v' || flag === '--version') return { ...program, code: 'process.version', prints: true };
    else if (flag === '-r' || flag === '--require') program.preloads.push({ specifier: value ?? '', kind: 'require' });
    else if (flag === '--import') program.preloads.push({ specifier: value ?? '', kind: 'import' });
    else if (flag === '--input-type') program.isModule = value === 'module';
    else if (/^--expose[-_]gc$/.test(flag)) program.exposesGc = true;
    else if (UNSIMULATED.test(flag) && !NEEDS_NOTHING.test(`${flag}=${value}`))
      refuse(run, `${api} starts Node with ${flag}`, 'Leave the flag out in this test.');
    else if (!KNOWN.has(flag) && !OF_V8.test(flag)) {
      const complaint = JSON.stringify(`${process.execPath}: bad option: ${flag}`);
      return { ...program, preloads: [], prints: false, code: `console.error(${complaint}); process.exit(9)` };
    }
  }
  program.flags = args.slice(0, args.length - words.length).filter((word) => word !== '--');
  if (program.code === undefined && words[0] !== undefined && words[0] !== '-')
    words[0] = program.script = posix.resolve(cwd, words[0]);
  return Object.assign(program, { args: words });
}
