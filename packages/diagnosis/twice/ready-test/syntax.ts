// Finds tests, helpers and requests in the text of a test file.
import { parse, type ParserPlugin } from '@babel/parser';
import type { CallExpression, File, Function as FunctionNode, Node, Statement } from '@babel/types';

const TEST_NAME = /^(test|it|specify|tap|t)(\.(only|concurrent|serial|test))*$/;
const HOOK_NAME = /^(test\.|t\.|tap\.)?(before|beforeEach|beforeAll|setup)$/;
/** What a chain has after these is about the answer, and no part of the request. */
const AFTER_REQUEST = /^(expect|then|catch|finally|end)$/;

export const isFunction = (node: Node): node is FunctionNode => /^(Arrow)?Function|Method$/.test(node.type);

export function childrenOf(node: Node): Node[] {
  return Object.entries(node)
    .flatMap(([key, value]: [string, unknown]) => (key.endsWith('omments') ? [] : value))
    .filter((value): value is Node => typeof (value as Partial<Node> | null)?.type === 'string');
}

export function* nodesIn(node: Node, entersFunctions = true): Generator<Node> {
  yield node;
  for (const child of childrenOf(node))
    if (entersFunctions || !isFunction(child)) yield* nodesIn(child, entersFunctions);
}

export const callbackOf = ({ arguments: given }: CallExpression): FunctionNode => (given as Node[]).find(isFunction)!;

const spans = ({ loc }: Node, line: number): boolean => loc!.start.line <= line && line <= loc!.end.line;

/** A statement that sends a request, or calls what does. */
export interface Sending {
  /** From the file inwards, down to the statement, or to the body of an arrow function that has none. */
  lineage: Node[];
  statement: Node;
  owner: FunctionNode;
  call: CallExpression;
}

export class Syntax {
  readonly file: File;

  /** Throws if it cannot be read. */
  constructor(
    readonly text: string,
    path: string,
  ) {
    const language = /\.[cm]?ts$/.test(path) ? ['typescript'] : /\.tsx$/.test(path) ? ['typescript', 'jsx'] : ['jsx'];
    const plugins = [...language, 'decorators-legacy'] as ParserPlugin[];
    this.file = parse(text, { sourceType: 'unambiguous', plugins, allowReturnOutsideFunction: true });
  }

  textOf(node: Node): string {
    return this.text.slice(node.start!, node.end!);
  }

  indentOf(node: Node): string {
    return /^[ \t]*/.exec(this.text.slice(this.text.lastIndexOf('\n', node.start!) + 1))![0];
  }

  isTest(node: Node): node is CallExpression {
    return this.declares(node, TEST_NAME) && (node as CallExpression).arguments.length > 1;
  }

  isHook(node: Node): node is CallExpression {
    return this.declares(node, HOOK_NAME);
  }

  /** The outermost call that is made at a line, in the innermost function there that makes one. */
  sendingAt(line: number): Sending | undefined {
    let found: Sending | undefined;
    const visit = (node: Node, lineage: Node[]): void => {
      const owner = lineage.findLast(isFunction);
      const parent = lineage.at(-1);
      const isSimple = /^(Expression|Return)Statement$|^VariableDeclaration$/.test(node.type);
      if (owner && (isSimple || (parent === owner && node === owner.body && node.type !== 'BlockStatement'))) {
        const own = [...nodesIn(node, false)].filter((each) => spans(each, line));
        const awaited = own.find((each) => each.type === 'AwaitExpression' && this.isRequest(each.argument));
        const call = [...(awaited ? nodesIn(awaited, false) : own)].find((each) => this.isRequest(each));
        const isOuter =
          found?.statement.loc!.start.line === line &&
          !this.isTest(found.call) &&
          !/^describe/.test(this.textOf(found.call));
        if (call && !isOuter) found = { lineage: [...lineage, node], statement: node, owner, call };
      }
      for (const child of childrenOf(node)) if (spans(child, line)) visit(child, [...lineage, node]);
    };
    visit(this.file, []);
    return found;
  }

  /** The text of a chain, without what it says about the answer. */
  requestOf(call: Node): string {
    if (call.type !== 'CallExpression' || call.callee.type !== 'MemberExpression') return this.textOf(call);
    const { object, property } = call.callee;
    const isDropped = property.type === 'Identifier' && AFTER_REQUEST.test(property.name);
    return this.requestOf(object) + (isDropped ? '' : this.text.slice(object.end!, call.end!));
  }

  /** The statements after a sending in its function, by block, from the inside out. */
  statementsAfter({ lineage, owner }: Sending): Statement[] {
    const inside = lineage.slice(lineage.indexOf(owner));
    return inside.flatMap((node, place) =>
      node.type === 'BlockStatement' ? node.body.slice(node.body.indexOf(inside[place + 1] as Statement) + 1) : [],
    );
  }

  private isRequest(node: Node): node is CallExpression {
    return node.type === 'CallExpression' && !/^(assert|expect|t\.)|\.(json|text)\(\)$/.test(this.textOf(node));
  }

  private declares(node: Node, name: RegExp): boolean {
    return node.type === 'CallExpression' && name.test(this.textOf(node.callee)) && node.arguments.some(isFunction);
  }
}
