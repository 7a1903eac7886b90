// Makes a test of a failure under `--twice`: a copy of the test's file in which that test alone is left, sends its
// request twice, and expects what two calls in turn give.
import type { CallExpression, Function as FunctionNode, Node } from '@babel/types';
import type { Site, Twice } from '../../../protocol/index.ts';
import { MAX_MESSAGE_LENGTH, MAX_READY_TEST_LENGTH } from '../../../protocol/limits.ts';
import { readyTestPathOf } from '../../../protocol/paths.ts';
import { storable } from '../../../protocol/text.ts';
import type { RunnableTest } from '../../runnable-test.ts';
import type { Doubt } from '../doubled-run.ts';
import { checkOf, quoted } from './checks.ts';
import { FileSurroundings } from './surroundings.ts';
import { callbackOf, nodesIn, type Sending, Syntax } from './syntax.ts';

type Edit = [start: number, end: number, text: string];

const CLEAN_UP = /^(await )?[\w.$]*\b(close\w*|end|stop|destroy|quit|disconnect|teardown|cleanup|rm\w*)\(/;
const PLAN = /^(\w+\.plan|expect\.(assertions|hasAssertions)|t\.end)\(/;
const STATUSES = '(answer.response ?? answer).status ?? answer.statusCode';

function edited(text: string, edits: Edit[]): string {
  let [result, from] = ['', 0];
  for (const [start, end, replacement] of edits.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]))
    if (start >= from) [result, from] = [result + text.slice(from, start) + replacement, end];
  return result + text.slice(from);
}

class Writer {
  private readonly edits: Edit[] = [];

  constructor(private readonly syntax: Syntax) {}

  get code(): string {
    return edited(this.syntax.text, this.edits).replace(/\n{3,}/g, '\n\n');
  }

  insert(place: number, text: string): void {
    this.edits.push([place, place, text]);
  }

  /** With the line break before it. */
  remove(node: Node): void {
    const gap = /\n?[ \t]*$/.exec(this.syntax.text.slice(Math.max(0, node.start! - 200), node.start!))![0];
    this.edits.push([node.start! - gap.length, node.end!, '']);
  }

  /** Drops what follows a sending in its function, except what cleans up. Gives that. */
  cutAfter(sending: Sending): string[] {
    const { syntax } = this;
    const later = syntax.statementsAfter(sending);
    const plans = [...nodesIn(sending.owner.body, false)].filter(
      (node) => node.type === 'ExpressionStatement' && PLAN.test(syntax.textOf(node)),
    );
    for (const node of [...later, ...plans]) this.remove(node);
    return later.map((node) => syntax.textOf(node)).filter((text) => CLEAN_UP.test(text) && !PLAN.test(text));
  }

  replace({ statement, owner }: Sending, lines: string[]): void {
    const { syntax, edits } = this;
    const isBare = statement === owner.body;
    const indent = syntax.indentOf(statement);
    const gap = `\n${indent}${isBare ? '  ' : ''}`;
    const text = lines.join('\n').replaceAll('\n', gap);
    edits.push([statement.start!, statement.end!, isBare ? `{${gap}${text}\n${indent}}` : text]);
    this.makeAsync(owner);
  }

  private makeAsync(owner: FunctionNode): void {
    const last = owner.params.at(-1);
    if (last?.type === 'Identifier' && /^(done|cb)$/.test(last.name)) {
      const isBare = last.start === owner.start;
      this.edits.push([last.start!, last.end!, isBare ? '()' : '']);
    }
    if (!owner.async) this.insert(owner.start!, 'async ');
  }
}

/** The name under which a function is declared, and that declaration. */
function declarationOf({ lineage, owner }: Sending): { name: string; node: Node } | undefined {
  const [declaration, declarator] = lineage.slice(lineage.indexOf(owner) - 2);
  if (owner.type === 'FunctionDeclaration' && owner.id) return { name: owner.id.name, node: owner };
  const isVariable = declarator?.type === 'VariableDeclarator' && declarator.id.type === 'Identifier';
  return isVariable ? { name: (declarator.id as { name: string }).name, node: declaration! } : undefined;
}

function testOf(syntax: Syntax, title: string, sendings: Sending[]): CallExpression | undefined {
  const around = sendings.flatMap(({ lineage }) => lineage).find((node) => syntax.isTest(node));
  const isNamed = ({ arguments: [name] }: CallExpression): boolean =>
    name!.type === 'StringLiteral' && title.endsWith(name!.value);
  return around ?? [...nodesIn(syntax.file)].filter((node) => syntax.isTest(node)).find(isNamed);
}

/** How the file's runner says that two values are equal. */
function assertionOf(syntax: Syntax, test: CallExpression, around: FileSurroundings): string {
  const [, runner] = /['"](ava|tape|tap)['"]/.exec(syntax.text) ?? [];
  const [context] = callbackOf(test).params;
  if (runner && context?.type === 'Identifier') return `${context.name}.${runner === 'tap' ? 'same' : 'deepEqual'}`;
  return `${around.use('nodeAssert', 'node:assert')}.deepStrictEqual`;
}

/** Undefined if nothing that a test can see tells the two outcomes apart. */
function linesOf(
  request: string,
  doubt: Doubt,
  around: FileSurroundings,
  equal: string,
  cleanUps: string[],
): string[] | undefined {
  const { statuses, difference } = doubt;
  const needsCheck = String(difference?.atOnce.statuses) === String(statuses);
  let check;
  for (const measure of needsCheck ? difference!.measures : []) check ??= checkOf(measure, around);
  if (needsCheck && check === undefined) return undefined;
  return [
    ...(check ? [...check.opening, `const amount = async () => ${check.amount};`] : []),
    ...(check && !check.isTold ? ['const amountBefore = await amount();'] : []),
    `const sendOnce = () => ${request};`,
    'const answers = await Promise.all([sendOnce(), sendOnce()].map((sent) => Promise.resolve(sent).catch((error) => error)));',
    ...(check
      ? [
          `const ${check.isTold ? 'found = await amount()' : 'found = (await amount()) - amountBefore'};`,
          ...check.closing,
        ]
      : []),
    ...cleanUps,
    `${equal}(answers.map((answer) => ${STATUSES}).sort(), [${statuses.join(', ')}]);`,
    ...(check ? [`${equal}(found, ${check.expected});`] : []),
  ];
}

function write(
  { file, title, sources }: RunnableTest,
  doubt: Doubt,
  waits: Site[],
  needsOthers: boolean,
): Twice['test'] {
  const syntax = new Syntax(sources.lines(file)!.join('\n'), file);
  const sendings = [doubt.candidate.site, ...waits].flatMap(
    (site) => (site?.file === file && syntax.sendingAt(site.line)) || [],
  );
  const test = testOf(syntax, title, sendings);
  const isCallback = ({ lineage, owner }: Sending): boolean => {
    const parent = lineage[lineage.indexOf(owner) - 1]!;
    return parent === test || syntax.isHook(parent);
  };
  // A helper that only sends is doubled where it is called, and one that does more is doubled within.
  const isScenario = (each: Sending): boolean =>
    !isCallback(each) &&
    declarationOf(each) !== undefined &&
    each.owner.body.type === 'BlockStatement' &&
    each.statement.type !== 'ReturnStatement';
  const sending = sendings.find((each) => isCallback(each) || isScenario(each));
  if (test === undefined || sending === undefined) return undefined;

  const writer = new Writer(syntax);
  const around = new FileSurroundings(syntax, file, sending, doubt.candidate, sources);
  const request = syntax.requestOf(sending.call).replaceAll(`\n${syntax.indentOf(sending.statement)}`, '\n');
  const lines = linesOf(request, doubt, around, assertionOf(syntax, test, around), writer.cutAfter(sending));
  if (lines === undefined) return undefined;
  writer.replace(sending, lines);
  const caller = sendings.find((each) => each !== sending && each.owner !== sending.owner && isCallback(each));
  if (caller)
    writer.insert(
      caller.statement.end!,
      writer
        .cutAfter(caller)
        .map((text) => `\n${syntax.indentOf(caller.statement)}${text}`)
        .join(''),
    );
  const body = callbackOf(test).body;
  if (
    ![sending, caller].some((each) => each?.lineage.includes(test)) &&
    syntax.isHook((caller ?? sending).lineage.findLast((node) => syntax.isHook(node)) ?? test)
  )
    for (const statement of body.type === 'BlockStatement' ? body.body : []) writer.remove(statement);
  writer.insert(test.arguments[0]!.end!, ` + ${quoted(`, with ${doubt.candidate.label} twice at once`)}`);
  for (const node of nodesIn(syntax.file)) {
    if (node.type !== 'ExpressionStatement') continue;
    const other = node.expression.type === 'AwaitExpression' ? node.expression.argument : node.expression;
    const isApart = node.end! <= test.start! ? !needsOthers : node.start! >= test.end!;
    if (syntax.isTest(other) && isApart) writer.remove(node);
  }
  const { program } = syntax.file;
  const head = [...(/\.[cm]?tsx?$/.test(file) ? ['// @ts-nocheck'] : []), ...around.imports].map((line) => `${line}\n`);
  writer.insert(program.directives.length > 0 || program.interpreter ? program.body[0]!.start! : 0, head.join(''));
  const { code } = writer;
  if (code.length > MAX_READY_TEST_LENGTH) return undefined;
  return { file: readyTestPathOf(file), code, gist: storable(lines.join('\n'), MAX_MESSAGE_LENGTH) };
}

/** `waits` are the lines at which the user's code stood. Undefined if the file has no shape that is known here. */
export function readyTestFor(...args: Parameters<typeof write>): Twice['test'] {
  try {
    return write(...args);
  } catch {
    return undefined;
  }
}
